//! What the solvers promise on any input.

use ttcone::nd::{
    self, Completion, CompletionOptions, CompletionProblem, Descent, DescentStop, Order, size,
};
use ttcone::{CompletionStop, Scalar};

use super::super::assert_at_most;
use super::super::bridge::{narrow, poisoned, wide};
use super::super::random::Random;
use super::{Case, Separable, distance, every_index, full, norm, planted};

/// Any samples give a finite fill that keeps them, within the bound and in the stated buffer. A
/// planted tensor that is fully seen comes back, whatever its offset and its weights.
pub fn completion<T: Scalar>(case: &Case) {
    let (shape, order, mut random) = (&case.shape[..], case.shape.len(), Random::new(case.seed));
    let [share, offset, flags, axes, unit, _] = case.choices;
    let (share, offset, unit) = (
        [1.0, 0.6, 0.2, 0.03][share % 4],
        [0.0, 3.0, -300.0][offset % 3],
        [1.0, 1e-20, 1e20][unit % 3],
    );
    let truth: Vec<_> = planted(&mut random, shape, &case.width)
        .iter()
        .map(|entry| unit * (entry + offset))
        .collect();
    let seen: Vec<_> = (0..truth.len()).filter(|&at| at == 0 || random.chance(share)).collect();
    let all = every_index(shape);
    let indices: Vec<_> = seen.iter().flat_map(|at| &all[at * order..][..order]).copied().collect();
    let values: Vec<T> = seen.iter().map(|&at| narrow(truth[at])).collect();
    let weights: Vec<T> = seen.iter().map(|_| narrow([1.0, 1e3, 1e-3][random.below(3)])).collect();

    let bound: Vec<_> = case.bound().iter().map(|bound| (bound + 1).min(6)).collect();
    let (units, time) =
        ((flags & 1 == 1).then_some(axes % order), [(axes + 1) % order, (axes + 2) % order]);
    let time = &time[..(flags >> 1 & 3) % order.min(3)];
    let mut problem = CompletionProblem::new(nd::Sparse::new(shape, &indices, &values).unwrap())
        .bound(&bound)
        .time(time);
    problem = units.map_or(problem, |axis| problem.units(axis));
    let is_weighted = flags & 8 == 8;
    problem = if is_weighted { problem.weights(&weights) } else { problem };
    let is_robust = flags & 48 == 48;
    let options = CompletionOptions::new().seed(case.seed as u32).robust(is_robust);
    let mut buffer = poisoned(size::completion_with(shape, &bound, values.len(), units, time));
    let mut completion = Completion::from_problem_in(problem, &options, &mut buffer).unwrap();
    let progress = completion.run().unwrap();

    let filled: Vec<_> = completion.fill(Order::RowMajor).unwrap().into_iter().map(wide).collect();
    assert!(filled.iter().all(|entry| entry.is_finite()) && progress.training_error.is_finite());
    assert!(progress.rank.iter().zip(&bound).all(|(rank, bound)| rank <= bound));
    let rounding = wide(T::epsilon()) * norm(&truth);
    for &at in seen.iter().filter(|_| !is_robust) {
        assert_at_most("the change of a sample", (filled[at] - truth[at]).abs(), 8.0 * rounding);
    }
    if progress.stop == Some(CompletionStop::Converged) {
        let tolerance = (32.0 * wide(T::epsilon())).max(1e-11);
        assert_at_most("the error at convergence", wide(progress.training_error), tolerance);
    }
    // A minority of light samples may be taken for errors.
    let heavy = weights.iter().filter(|&&weight| weight > T::one()).count();
    let is_discounted = is_weighted && heavy >= weights.len() / 2;
    if share == 1.0 && !is_robust && !is_discounted {
        let allowed = (rounding * norm(&truth)).sqrt();
        assert_at_most("the error", distance(&full(completion.train()), &truth), allowed);
    }
}

/// On a convex objective the value never rises and the run ends. Where the bound is no limit,
/// "converged" means the one minimum.
pub fn descent<T: Scalar>(case: &Case) {
    let (shape, mut random) = (&case.shape[..], Random::new(case.seed));
    let [loss, offset, level, is_free, ..] = case.choices;
    let (offset, level, is_free) =
        ([0.0, 30.0][offset % 2], [0.0, 1.0, -50.0][level % 3], is_free % 2 == 0);
    let target: Vec<_> = planted(&mut random, shape, &vec![2; shape.len() - 1])
        .iter()
        .map(|entry| entry + offset)
        .collect();
    let weights: Vec<_> = target.iter().map(|_| 1.0 + random.below(4) as f64).collect();
    let term = |at: usize, entry: f64| {
        let misfit = entry - target[at];
        let [value, slope] = match loss % 3 {
            0 => [0.5 * misfit * misfit, misfit],
            1 => [misfit * misfit / (misfit.hypot(1.0) + 1.0), misfit / misfit.hypot(1.0)],
            _ => [misfit.exp_m1() - misfit, misfit.exp_m1()],
        };
        [weights[at] * value + level, weights[at] * slope]
    };
    let bound = if is_free { vec![usize::MAX] } else { case.bound() };
    let start = random.long_train::<T>(shape, &case.width);
    let start = start.view().scaled(narrow(1.0 / (1.0 + norm(&full(start.view()))))).unwrap();
    let widest = size::train_workspace(shape, &case.width);
    let mut buffer = poisoned(size::descent(shape, &bound, nd::Form::Dense) + widest);
    let mut descent = Descent::new_in(
        start.view(),
        &bound,
        &nd::DescentOptions::new().max_steps(150),
        &mut buffer,
    )
    .unwrap();
    let (mut objective, mut least) = (Separable::new(shape, term), f64::INFINITY);
    // Dropping a rank of rounding errors may move the value by as much.
    let scale =
        (0..target.len()).map(|at| term(at, 0.0)[0].abs().min(1e4) + level.abs()).sum::<f64>();
    let rounding = 16.0 * wide(T::epsilon()) * scale;
    let stop = loop {
        let progress = descent.step(&mut objective).unwrap();
        assert_at_most("the value", wide(progress.value), least + rounding);
        least = least.min(wide(progress.value));
        if let Some(stop) = progress.stop {
            break stop;
        }
    };
    assert_ne!(stop, DescentStop::Stalled, "the gradient is right");
    if is_free && stop == DescentStop::Converged {
        assert_at_most(
            "the gap to the minimum",
            least - level * target.len() as f64,
            10.0 * rounding,
        );
    }
}
