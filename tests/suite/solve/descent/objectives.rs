//! The solver for a caller's objective.

use std::sync::Mutex;

use ttcone::{
    Descent, DescentOptions, DescentProgress, DescentStop, Error, Form, Gradient, Objective, Order,
    OwnedTrain, Result, Scalar, Sparse, Tensor, Train, size,
};

use crate::support::bridge::{Cores, by_type, narrow, narrowed, poisoned, split_at, wide};
use crate::support::oracle::{Mat, Ten};
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    the_trap_is_escaped,
    scaling_changes_only_the_scale,
    a_logistic_loss_predicts_unseen_signs,
    the_slope_bound_holds,
    failures_keep_the_last_good_train,
    bad_options_and_buffers_are_refused,
);

/// An objective from the value and the gradient at a dense tensor.
struct Dense<T, F> {
    function: F,
    gradient: Vec<T>,
}

fn dense<T, F: FnMut(&Ten) -> (f64, Ten)>(function: F) -> Dense<T, F> {
    Dense { function, gradient: Vec::new() }
}

impl<T: Scalar, F: FnMut(&Ten) -> (f64, Ten)> Objective<T> for Dense<T, F> {
    type Error = Error;

    fn value(&mut self, x: Train<'_, T>) -> Result<T> {
        Ok(narrow((self.function)(&Cores::of(x).full()).0))
    }

    fn gradient(&mut self, x: Train<'_, T>) -> Result<Gradient<'_, T>> {
        self.gradient = narrowed(&(self.function)(&Cores::of(x).full()).1.data);
        Tensor::new(&self.gradient, x.shape(), Order::ColumnMajor).map(Gradient::Dense)
    }
}

/// Runs in a buffer of exactly the stated size, and checks that the value never rises.
fn minimize<T: Scalar>(
    objective: &mut impl Objective<T, Error = Error>,
    start: Train<'_, T>,
    bound: [usize; 2],
    form: Form,
    options: DescentOptions<T>,
) -> (OwnedTrain<T>, DescentProgress<T>) {
    let mut buffer = poisoned(size::descent(start.shape(), bound, form));
    let mut descent = Descent::new_in(start, bound, &options, &mut buffer).unwrap();
    let mut progress = descent.step(objective).unwrap();
    let first = wide(progress.value).abs();
    while progress.stop.is_none() {
        let before = std::mem::replace(&mut progress, descent.step(objective).unwrap());
        // Only a cut of the rank may cost a rounding error.
        let slack = if progress.rank == before.rank { 0.0 } else { tolerance::<T>() * first };
        assert_at_most("the value", wide(progress.value), wide(before.value) + slack);
    }
    assert_eq!(descent.step(objective), Ok(progress));
    (descent.train().to_owned_train().unwrap(), progress)
}

/// The example of Olikier, Gallivan and Absil, on the diagonal of a tensor.
fn trap(t: &Ten) -> (f64, Ten) {
    let [x, y, z] = [0, 1, 2].map(|n| t.at([n; 3]));
    let others = t.energy() - x * x - y * y - z * z;
    let value = 0.5 * (x - 1.0).powi(2) + y * y / 8.0 - 0.5 * (z + 1.0).powi(2)
        + z.powi(4) / 4.0
        + 0.5 * others;
    let slopes = [x - 1.0, y / 4.0, z.powi(3) - z - 1.0];
    (
        value,
        Ten::from_fn(
            t.shape,
            |[i, j, k]| if i == j && j == k { slopes[i] } else { t.at([i, j, k]) },
        ),
    )
}

fn the_trap_is_escaped<T: Scalar>() {
    let frame = Mat::identity(3).columns(0..2);
    let middle =
        Ten::from_fn([2, 3, 2], |[a, j, b]| if a == j && j == b { 2.0 - a as f64 } else { 0.0 });
    let start = Cores(frame.clone(), middle, frame.t()).train::<T>(Order::RowMajor);
    let plain = DescentOptions::new().step_rule(narrow(1.6), narrow(0.5), narrow(0.2));
    for (options, expected) in [
        (DescentOptions::new(), -1.9322578845),
        (plain.rank_reduction(T::zero()), -0.5),
        (plain, -1.9322578845),
    ] {
        let (_, progress) = minimize(&mut dense(trap), start.view(), [2, 2], Form::Dense, options);
        assert_close("the value", wide(progress.value), expected, by_type::<T, _>(1e-4, 1e-10));
    }
}

fn scaling_changes_only_the_scale<T: Scalar>() {
    let (shape, mut random) = ([9, 8, 10], Random::new(0));
    let target = random.cores(shape, [2, 3]).full();
    for (value_unit, unit, offset) in [
        (1.0, 1.0, 0.0),
        (1e8, 1.0, 0.0),
        (1e-8, 1e8, 0.0),
        (1e8, 1e-8, 0.0),
        (1.0, 1e-8, 1.0),
        (1e-8, 1e8, 1.0),
    ] {
        // With the offset, the value at the start is zero. cosh overflows far from the target.
        let function = |x: &Ten| {
            let misfit = x.scaled(1.0 / unit).plus(-1.0, &target).scaled(0.2);
            let sum =
                |misfit: &Ten| misfit.data.iter().map(|entry| entry.cosh() - 1.0).sum::<f64>();
            let gradient =
                Ten::from_fn(shape, |index| 0.2 * value_unit / unit * misfit.at(index).sinh());
            (value_unit * (sum(&misfit) - offset * sum(&target.scaled(0.2))), gradient)
        };
        let (x, progress) = minimize(
            &mut dense(function),
            Train::<T>::zero(shape).unwrap(),
            [4, 4],
            Form::Dense,
            DescentOptions::new(),
        );
        assert!(progress.rank == [2, 3] && progress.steps < 60, "{progress:?}");
        assert_at_most(
            "the error",
            Cores::of(x.view()).full().scaled(1.0 / unit).distance(&target),
            by_type::<T, _>(2e-2, 1e-6) * target.norm(),
        );
    }
}

/// ½⟨X, L·X⟩ − ⟨B, X⟩, where L is the identity plus the three second differences.
struct Laplace {
    right_side: OwnedTrain<f64>,
    gradient: OwnedTrain<f64>,
}

fn apply_laplace(x: Train<'_, f64>) -> Result<OwnedTrain<f64>> {
    let (shape, [r1, r2]) = (x.shape(), x.rank());
    (0..3).try_fold(x.to_owned_train()?, |sum, mode| {
        let (mut cores, stride) = (x.cores(), [1, r1, r2][mode]);
        let (core, n) = (cores[mode], shape[mode]);
        let difference = Vec::from_iter((0..core.len()).map(|at| {
            let (before, after) = (at / stride % n > 0, at / stride % n + 1 < n);
            2.0 * core[at]
                - if before { core[at - stride] } else { 0.0 }
                - if after { core[at + stride] } else { 0.0 }
        }));
        cores[mode] = &difference;
        sum.view().add_scaled(1.0, Train::new(shape, [r1, r2], cores, Order::ColumnMajor)?)
    })
}

impl Objective<f64> for Laplace {
    type Error = Error;

    fn value(&mut self, x: Train<'_, f64>) -> Result<f64> {
        Ok(0.5 * x.dot(apply_laplace(x)?.view())? - x.dot(self.right_side.view())?)
    }

    fn gradient(&mut self, x: Train<'_, f64>) -> Result<Gradient<'_, f64>> {
        self.gradient = apply_laplace(x)?.view().add_scaled(-1.0, self.right_side.view())?;
        Ok(Gradient::Train(self.gradient.view()))
    }
}

#[test]
fn a_large_linear_system_is_solved_in_little_memory() {
    let (shape, form) = ([500; 3], Form::Train { rank: [40, 40] });
    let truth = Random::new(0).train::<f64>(shape, [4, 4]);
    let right_side =
        apply_laplace(truth.view()).unwrap().view().round(Default::default()).unwrap().train;
    let mut objective = Laplace { gradient: right_side.clone(), right_side };
    let (x, progress) =
        minimize(&mut objective, Train::zero(shape).unwrap(), [8, 8], form, DescentOptions::new());
    let error = x.view().add_scaled(-1.0, truth.view()).unwrap().view().norm().unwrap();
    assert_at_most("the error", error, 1e-6 * truth.view().norm().unwrap());
    assert_eq!(progress.rank, [4, 4], "{progress:?}");
    assert!(8 * size::descent(shape, [8, 8], form) < 70_000_000);
}

struct Logistic<T> {
    indices: Vec<[usize; 3]>,
    signs: Vec<T>,
    entries: Vec<T>,
}

impl<T: Scalar> Objective<T> for Logistic<T> {
    type Error = Error;

    fn value(&mut self, x: Train<'_, T>) -> Result<T> {
        x.entries(&self.indices, &mut self.entries)?;
        let margins =
            self.entries.iter().zip(&self.signs).map(|(&entry, &sign)| wide(entry * sign));
        Ok(narrow(margins.map(|margin| (-margin).max(0.0) + (-margin.abs()).exp().ln_1p()).sum()))
    }

    fn gradient(&mut self, x: Train<'_, T>) -> Result<Gradient<'_, T>> {
        x.entries(&self.indices, &mut self.entries)?;
        self.entries
            .iter_mut()
            .zip(&self.signs)
            .for_each(|(entry, &sign)| *entry = -sign / (T::one() + (sign * *entry).exp()));
        Sparse::new(x.shape(), &self.indices, &self.entries).map(Gradient::Sparse)
    }
}

fn a_logistic_loss_predicts_unseen_signs<T: Scalar>() {
    let (shape, count, mut random) = ([24; 3], 4000, Random::new(1));
    let truth = random.cores(shape, [2, 2]).full();
    let indices = Vec::from_iter((0..count).map(|_| shape.map(|n| random.below(n))));
    let signs = indices.iter().map(|&index| narrow(truth.at(index).signum())).collect();
    let mut objective = Logistic::<T> { indices, signs, entries: poisoned(count) };
    let (form, options) = (Form::Sparse { entries: count }, DescentOptions::new().max_steps(60));
    let (x, _) = minimize(&mut objective, Train::zero(shape).unwrap(), [2, 2], form, options);
    let (result, unseen) =
        (Cores::of(x.view()).full(), (0..3000).map(|_| shape.map(|n| random.below(n))));
    let unseen = Vec::from_iter(unseen.filter(|index| !objective.indices.contains(index)));
    let right = unseen.iter().filter(|&&index| result.at(index) * truth.at(index) > 0.0).count();
    assert_at_most("the share of right signs", 0.85, right as f64 / unseen.len() as f64);
}

fn distance_to(target: &Ten) -> impl Fn(&Ten) -> (f64, Ten) {
    move |x| (0.5 * x.distance(target).powi(2), x.plus(-1.0, target))
}

fn the_slope_bound_holds<T: Scalar>() {
    for seed in 0..5 {
        let target = Random::new(seed).ten([4, 3, 5]);
        let mut descent =
            Descent::<T>::new(Train::zero(target.shape).unwrap(), [2, 2], &DescentOptions::new())
                .unwrap();
        let progress = descent.step(&mut dense(distance_to(&target))).unwrap();
        let x = Cores::of(descent.train());
        let split = split_at(&x.base::<T>(), &target.plus(-1.0, &x.full()));
        let exact = (split.tangent.energy() + split.exact_eta(1)).sqrt();
        assert_eq!(progress.rank, [1, 1]);
        assert_at_most("the slope", wide(progress.slope), exact + tolerance::<T>());
        assert_at_most("the exact slope", exact, wide(progress.slope_bound) + tolerance::<T>());
    }
}

#[derive(Debug, PartialEq)]
enum Trouble {
    Own,
    Library(Error),
}

impl From<Error> for Trouble {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

struct Refusing;

impl<T: Scalar> Objective<T> for Refusing {
    type Error = Trouble;

    fn value(&mut self, _: Train<'_, T>) -> std::result::Result<T, Trouble> {
        Err(Trouble::Own)
    }

    fn gradient(&mut self, _: Train<'_, T>) -> std::result::Result<Gradient<'_, T>, Trouble> {
        Err(Trouble::Own)
    }
}

fn failures_keep_the_last_good_train<T: Scalar>() {
    let target = Random::new(2).cores([5, 4, 6], [3, 3]).full();
    let mut descent =
        Descent::<T>::new(Train::zero(target.shape).unwrap(), [3, 3], &DescentOptions::new())
            .unwrap();
    assert_eq!((descent.step(&mut Refusing), descent.progress()), (Err(Trouble::Own), None));
    let good = descent.step(&mut dense(distance_to(&target))).unwrap();
    let train = descent.train().to_owned_train();

    let bad_value = |x: &Ten| (f64::INFINITY, x.clone());
    let bad_gradient = |x: &Ten| (distance_to(&target)(x).0, x.scaled(f64::NAN));
    assert_eq!(
        descent.step(&mut dense(bad_value)),
        Err(Error::NotFinite { name: "value", index: 0 })
    );
    assert_eq!(
        descent.step(&mut dense(bad_gradient)),
        Err(Error::NotFinite { name: "gradient", index: 0 })
    );
    assert_eq!(descent.step(&mut Refusing), Err(Trouble::Own));
    assert_eq!(
        (descent.train().to_owned_train(), descent.progress().unwrap().value),
        (train, good.value)
    );
    assert_eq!(
        descent.run(&mut dense(distance_to(&target))).unwrap().stop,
        Some(DescentStop::Converged)
    );
}

fn bad_options_and_buffers_are_refused<T: Scalar>() {
    let (start, options, half) =
        (Random::new(3).train::<T>([40; 3], [2, 2]), DescentOptions::<T>::new(), narrow::<T>(0.5));
    for (options, bound, expected) in [
        (options, [1, 2], Error::BoundBelowRank { bound: [1, 2], rank: [2, 2] }),
        (options.max_steps(0), [2, 2], Error::ZeroLimit { name: "max_steps" }),
        (options.tolerance(T::nan()), [2, 2], Error::InvalidTolerance { name: "tolerance" }),
        (options.rank_reduction(-half), [2, 2], Error::InvalidFraction { name: "rank_reduction" }),
        (options.step_rule(T::zero(), half, half), [2, 2], Error::NotPositive { name: "first" }),
        (
            options.step_rule(half, T::one(), half),
            [2, 2],
            Error::InvalidFraction { name: "shrink" },
        ),
    ] {
        assert_eq!(Descent::new(start.view(), bound, &options).err(), Some(expected));
    }
    let mut buffer = poisoned(size::descent([40; 3], [2, 2], Form::Train { rank: [1, 1] }));
    assert!(matches!(
        Descent::new_in(start.view(), [2, 2], &options, &mut buffer[..100]),
        Err(Error::BufferTooShort { .. })
    ));
    let mut descent = Descent::new_in(start.view(), [2, 2], &options, &mut buffer).unwrap();
    assert!(matches!(descent.step(&mut dense(half_energy)), Err(Error::BufferTooShort { .. })));
}

fn half_energy(x: &Ten) -> (f64, Ten) {
    (0.5 * x.energy(), x.clone())
}

#[test]
fn it_can_be_kept_in_a_static() {
    const OPTIONS: DescentOptions<f64> = DescentOptions::new().max_steps(2);
    static SOLVER: Mutex<Option<Descent<'static, f64>>> = Mutex::new(None);
    let (target, buffer) =
        (Random::new(4).ten([6; 3]), poisoned(size::descent([6; 3], [4, 4], Form::Dense)).leak());
    *SOLVER.lock().unwrap() =
        Descent::new_in(Train::zero([6; 3]).unwrap(), [4, 4], &OPTIONS, buffer).ok();
    let step =
        || SOLVER.lock().unwrap().as_mut().unwrap().step(&mut dense(distance_to(&target))).unwrap();
    assert_eq!((step().stop, step().stop), (None, Some(DescentStop::StepLimit)));
    assert!(format!("{:.2}", step()).starts_with("rank: 1 1\nvalue: "));
}
