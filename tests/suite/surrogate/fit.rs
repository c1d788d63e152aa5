//! Surrogates from measurements.

use ttcone::nd::{
    CompletionOptions, CompletionStop, Fit, FitProblem, FitProgress, Outside, OwnedTrain,
    Surrogate, Verdict,
};
use ttcone::{Error, Scalar};

use super::{CUBE, Function, box_in, draw, errors, in_type, ishigami};
use crate::support::bridge::wide;

in_both_precisions!(exact_rows_give_the_function, a_planted_table_is_found_between_its_breakpoints);

fn fitted<T: Scalar>(
    problem: FitProblem<'_, T>,
    options: CompletionOptions<T>,
) -> (Surrogate<T>, FitProgress<T>) {
    let mut fit = Fit::new(problem, &options).unwrap();
    let progress = fit.run().unwrap();
    (fit.surrogate().unwrap(), progress)
}

/// With uniform noise of this standard deviation.
fn rows(domain: &[[f64; 2]], count: usize, function: Function<'_>, noise: f64) -> [Vec<f64>; 2] {
    let (points, reach) = (draw(domain, count, 1), noise * 3_f64.sqrt());
    let pairs = points.chunks(domain.len()).zip(draw(&[[-reach, reach]], count, 2));
    let values = pairs.map(|(point, noise)| function(point) + noise).collect();
    [points, values]
}

fn exact_rows_give_the_function<T: Scalar>() {
    let [points, values] = rows(&CUBE, 2000, &ishigami, 0.0).map(|own| in_type::<T>(&own));
    let domain = box_in(&CUBE);
    let (own, progress) =
        fitted(FitProblem::new(3, &points, &values).domain(&domain), CompletionOptions::new());
    assert!(errors(&own, &CUBE, &ishigami)[1] < (100.0 * wide(T::epsilon())).max(1e-9));
    assert_eq!(
        (progress.stop, progress.verdict),
        (Some(CompletionStop::Converged), Verdict::Supported)
    );
    assert_eq!(*progress.rank, [2, 2]);
}

fn a_planted_table_is_found_between_its_breakpoints<T: Scalar>() {
    let lists = [7, 12, 5, 9]
        .map(|n| Vec::from_iter((0..n).map(|at| (f64::from(at) / f64::from(n - 1)).powf(1.3))));
    let table = OwnedTrain::<f64>::random(&[7, 12, 5, 9], &[2], 4).unwrap();
    // The oracle reads the train at fractional indices.
    let position = |(list, at): (&Vec<f64>, &f64)| {
        let cell = list.partition_point(|end| end < at).max(1) - 1;
        cell as f64 + (at - list[cell]) / (list[cell + 1] - list[cell])
    };
    let function = |x: &[f64]| {
        table.view().interpolate(&Vec::from_iter(lists.iter().zip(x).map(position))).unwrap()[0]
    };
    let [points, values] =
        rows(&[[0.0, 1.0]; 4], 2500, &function, 0.0).map(|own| in_type::<T>(&own));
    let breakpoints = lists.each_ref().map(|list| in_type::<T>(list));
    let breakpoints = breakpoints.each_ref().map(Vec::as_slice);
    let (own, _) = fitted(
        FitProblem::new(4, &points, &values).breakpoints(&breakpoints),
        CompletionOptions::new(),
    );
    let difference = table.view().add_scaled(-1.0, own.train().astype().unwrap().view()).unwrap();
    assert!(
        difference.view().norm().unwrap()
            < wide(T::epsilon()).sqrt() * table.view().norm().unwrap()
    );
}

#[test]
fn noise_is_averaged_out_and_reported() {
    let [points, values] = rows(&CUBE, 2000, &ishigami, 0.1);
    let (own, progress) = fitted(FitProblem::new(3, &points, &values), CompletionOptions::new());
    // The function has a spread of 3.7, and a root mean square of 5.1.
    assert!(errors(&own, &CUBE, &ishigami)[1] < 0.25 * 0.1 / 3.7);
    for error in [progress.training_error, progress.validation_error.unwrap()] {
        assert!((0.9..1.15).contains(&(error * 5.1 / 0.1)), "{progress:?}");
    }
}

/// Its rank is high, as it couples inputs that lie far apart.
#[test]
fn few_rows_of_a_smooth_function_are_served_by_the_linear_fit() {
    let (domain, function) =
        ([[0.0, 1.0]; 6], |x: &[f64]| (2.0 + x[0] * x[3] + x[1] * x[4] + x[2] * x[5]).ln());
    let [points, values] = rows(&domain, 100, &function, 0.0);
    let problem = FitProblem::new(6, &points, &values).domain(&domain);
    let options = CompletionOptions::new().validation_share(0.25);
    let (own, progress) = fitted(problem, options);
    assert!(errors(&own, &domain, &function)[1] < 0.04 && progress.verdict == Verdict::Supported);

    let (cut, progress) = fitted(problem.bound(&[2]), options);
    let ratio = errors(&cut, &domain, &function)[0] / progress.validation_error.unwrap();
    assert!(progress.rank.iter().all(|&rank| rank <= 2) && (0.5..2.0).contains(&ratio), "{ratio}");
    assert_eq!(progress.stop, Some(CompletionStop::RankBound));
}

#[test]
fn constant_repeated_and_irrelevant_inputs_and_odd_units_cost_little() {
    let [points, values] = rows(&CUBE, 2000, &ishigami, 0.1);
    let plain = errors(
        &fitted(FitProblem::new(3, &points, &values), CompletionOptions::new()).0,
        &CUBE,
        &ishigami,
    )[1];
    let disguised =
        |x: &[f64]| [7.0, 1e-30 * x[0], (1e4 * x[2]).sin(), 1e6 + x[1], 1e30 * x[2], -x[0]];
    let points = Vec::from_iter(points.chunks(3).flat_map(disguised));
    let values = Vec::from_iter(values.iter().map(|value| 1e-200 * (1e7 + value)));
    let (own, progress) = fitted(FitProblem::new(6, &points, &values), CompletionOptions::new());
    let fresh = draw(&CUBE, 4000, 5);
    let found =
        own.values(&Vec::from_iter(fresh.chunks(3).flat_map(disguised)), Outside::Clamp).unwrap();
    let squares =
        fresh.chunks(3).zip(found).map(|(x, found)| (1e200 * found - 1e7 - ishigami(x)).powi(2));
    let error = (squares.sum::<f64>() / 4000.0).sqrt() / 3.7;
    assert!(
        error < 1.6 * plain && progress.verdict == Verdict::Supported,
        "{error} against {plain}"
    );
}

#[test]
fn gross_errors_yield_to_weights_or_a_robust_loss() {
    let [points, mut values] = rows(&CUBE, 2000, &ishigami, 0.01);
    let weights = Vec::from_iter((0..2000).map(|row| if row % 20 == 0 { 1e-8 } else { 1.0 }));
    values.iter_mut().step_by(20).for_each(|value| *value += 30.0);
    let (problem, options) = (FitProblem::new(3, &points, &values), CompletionOptions::new());
    for (problem, options) in
        [(problem.weights(&weights), options), (problem, options.robust(true))]
    {
        assert!(errors(&fitted(problem, options).0, &CUBE, &ishigami)[1] < 0.002);
    }
}

#[test]
fn rows_that_show_nothing_are_undetermined() {
    let [points, noise] = rows(&CUBE, 2000, &|_| 0.0, 1.0);
    let copies = [points[..300].repeat(5), noise[..100].repeat(5)];
    for (points, values) in
        [(&points[..], &noise[..]), (&points[..3], &noise[..1]), (&copies[0], &copies[1])]
    {
        let (_, progress) =
            fitted(FitProblem::new(3, points, values), CompletionOptions::new().max_steps(60));
        assert_eq!(progress.verdict, Verdict::Undetermined, "{} rows", values.len());
    }
    let (zero, progress) =
        fitted(FitProblem::new(3, &points, &[0.0; 2000]), CompletionOptions::new());
    assert_eq!(
        (zero.train().rank(), progress.stop),
        (&[0, 0][..], Some(CompletionStop::Converged))
    );
}

#[test]
fn bad_rows_are_named() {
    let refusal = |problem| Fit::<f64>::new(problem, &CompletionOptions::new()).unwrap_err();
    let problem = FitProblem::new(2, &[0.0, 1.0, 2.0, 3.0], &[1.0, 2.0]);
    assert_eq!(refusal(FitProblem::new(2, &[], &[])), Error::NoSamples);
    assert_eq!(
        refusal(FitProblem::new(0, &[], &[1.0])),
        Error::UnsupportedInputs { inputs: 0, most: 128 }
    );
    assert_eq!(
        refusal(FitProblem::new(1, &[0.0], &[f64::NAN])),
        Error::NotFinite { name: "values", index: 0 }
    );
    assert_eq!(
        refusal(problem.domain(&[[0.0, 2.0]; 2])),
        Error::OutsideDomain { point: 1, axis: 1 }
    );
    assert_eq!(
        refusal(problem.domain(&[[0.0, 3.0]])),
        Error::LengthMismatch { name: "domain", expected: 2, given: 1 }
    );
    assert_eq!(
        refusal(problem.breakpoints(&[&[0.0, 3.0], &[]])),
        Error::InvalidBreakpoints { axis: 1 }
    );
    assert_eq!(refusal(problem.weights(&[1.0, -1.0])), Error::NegativeWeight { index: 1 });
    assert_eq!(refusal(problem.bound(&[0])), Error::ZeroLimit { name: "bound" });
}

#[test]
fn a_constant_of_any_size_is_fitted_exactly() {
    let points = draw(&CUBE, 40, 1);
    for constant in [-1e300, 3.0, 1e-300] {
        let values = [constant; 40];
        let (own, progress) =
            fitted(FitProblem::new(3, &points, &values), CompletionOptions::new());
        assert!((own.mean().unwrap() / constant - 1.0).abs() < 1e-14);
        assert!(progress.training_error < 1e-14 && progress.validation_error.unwrap() < 1e-14);
    }
}
