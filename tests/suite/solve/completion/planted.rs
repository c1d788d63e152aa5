//! Completion of planted tensors.

use ttcone::{
    Completion, CompletionOptions, CompletionStop, Order, Progress, Scalar, Sparse, Verdict,
};

use crate::support::bridge::{by_type, narrow, poisoned, wide};
use crate::support::oracle::Ten;
use crate::support::random::{Random, all_indices};
use crate::support::sampled::Sampled;
use crate::support::{assert_at_most, assert_close};

in_both_precisions!(
    planted_ranks_are_found_at_any_scale,
    noise_is_not_fitted,
    it_can_be_stepped_and_cut_short,
    repeats_are_averaged_and_empty_slices_counted,
    degenerate_samples_end_at_once,
    decaying_spectra_gain_from_shrinkage,
    missing_fibres_are_validated_as_such,
);

const SHAPE: [usize; 3] = [30, 28, 32];

fn sample<T: Scalar>(truth: &Ten, share: f64, unit: f64) -> (Vec<[usize; 3]>, Vec<T>) {
    let mut random = Random::new(9);
    all_indices(truth.shape, Order::RowMajor)
        .filter(|_| random.chance(share))
        .map(|i| (i, narrow::<T>(unit * truth.at(i))))
        .unzip()
}

fn complete<T: Scalar>(
    shape: [usize; 3],
    (indices, values): &(Vec<[usize; 3]>, Vec<T>),
    bound: [usize; 2],
) -> (Ten, Progress<T>) {
    Sampled { shape, indices: indices.clone(), values: values.clone() }.complete(bound)
}

fn planted_ranks_are_found_at_any_scale<T: Scalar>() {
    for (seed, rank) in [[1, 1], [3, 3], [2, 8], [7, 2], [5, 4]].into_iter().enumerate() {
        let truth = Random::new(seed as u64).cores(SHAPE, rank).full();
        for unit in [1.0, 1e30, 1e-30] {
            let (result, progress) = complete(SHAPE, &sample::<T>(&truth, 0.25, unit), [10, 10]);
            assert_eq!((progress.rank, progress.stop), (rank, Some(CompletionStop::Converged)));
            assert_at_most(
                "the error",
                result.scaled(1.0 / unit).distance(&truth),
                by_type::<T, _>(1e-4, 1e-9) * truth.norm(),
            );
        }
    }
}

fn noise_is_not_fitted<T: Scalar>() {
    let mut random = Random::new(1);
    let truth = random.cores(SHAPE, [3, 2]).full();
    let noisy =
        truth.plus(0.05 * truth.norm() / (truth.data.len() as f64).sqrt(), &random.ten(SHAPE));
    let (result, progress) = complete(SHAPE, &sample::<T>(&noisy, 0.25, 1.0), [10, 10]);
    assert_eq!((progress.rank, progress.stop), ([3, 2], Some(CompletionStop::NoImprovement)));
    assert_close("the validation error", wide(progress.validation_error.unwrap()), 0.05, 0.01);
    assert_at_most("the error", result.distance(&truth), 0.02 * truth.norm());
    assert_eq!(
        complete(SHAPE, &sample::<T>(&noisy, 0.25, 1.0), [2, 2]).1.stop,
        Some(CompletionStop::RankBound)
    );
}

fn it_can_be_stepped_and_cut_short<T: Scalar>() {
    let (indices, values) = sample::<T>(&Random::new(2).cores(SHAPE, [4, 4]).full(), 0.25, 1.0);
    let options = CompletionOptions::default().max_steps(12).validation_share(T::zero());
    let mut completion =
        Completion::new(Sparse::new(SHAPE, &indices, &values).unwrap(), [6, 6], &options).unwrap();
    for step in 1..=14 {
        let (progress, mut fitted) = (completion.step().unwrap(), poisoned(values.len()));
        assert_eq!((progress.steps, progress.validation_error), (step.min(12), None));
        assert_eq!(progress.stop, (step >= 12).then_some(CompletionStop::StepLimit));
        completion.train().entries(&indices, &mut fitted).unwrap();
        let misfit = fitted.iter().zip(&values).map(|(&a, &b)| wide(a - b).powi(2)).sum::<f64>();
        let error = (misfit / values.iter().map(|&value| wide(value).powi(2)).sum::<f64>()).sqrt();
        assert_close(
            "the training error",
            wide(progress.training_error),
            error,
            crate::support::tolerance::<T>(),
        );
    }
}

fn repeats_are_averaged_and_empty_slices_counted<T: Scalar>() {
    let truth = Random::new(3).cores([9, 8, 10], [1, 1]).full();
    let seen = all_indices(truth.shape, Order::RowMajor)
        .filter(|&[i, j, k]| i != 4 && j > 1 && k != 0 && k < 8);
    let samples = seen
        .flat_map(|index| [0.5, 1.5].map(|factor| (index, narrow::<T>(factor * truth.at(index)))))
        .unzip();
    let (result, progress) = complete(truth.shape, &samples, [3, 3]);
    assert_eq!((progress.rank, progress.empty_slices), ([1, 1], [1, 2, 3]));
    for &index in &samples.0 {
        assert_close(
            "an entry",
            result.at(index),
            truth.at(index),
            by_type::<T, _>(1e-4, 1e-9) * truth.norm(),
        );
    }
}

fn degenerate_samples_end_at_once<T: Scalar>() {
    let (result, progress) =
        complete([3; 3], &(vec![[0, 1, 2], [1, 1, 1]], vec![T::zero(); 2]), [2, 2]);
    assert_eq!(
        (result.norm(), progress.rank, progress.stop),
        (0.0, [0, 0], Some(CompletionStop::Converged))
    );
    // However the samples fall between training and validation, the final fit must find them.
    for seed in 0..40 {
        let (value, options) = ([narrow::<T>(3.0)], CompletionOptions::default().seed(seed));
        let mut completion =
            Completion::new(Sparse::new([3; 3], &[[0, 1, 2]], &value).unwrap(), [2, 2], &options)
                .unwrap();
        assert_eq!(completion.run().unwrap().stop, Some(CompletionStop::Converged));
        assert_close(
            "the one sample",
            wide(completion.train().entry([0, 1, 2]).unwrap()),
            3.0,
            1e-5,
        );
    }
}

/// A sum of 40 tensors of rank one with falling weights, so that no rank is the right one.
fn decaying(shape: [usize; 3], random: &mut Random) -> Ten {
    let zero = Ten::from_fn(shape, |_| 0.0);
    (1..=40).fold(zero, |sum, term| {
        let next = random.cores(shape, [1, 1]).full();
        sum.plus(f64::from(term).powf(-1.5) / next.norm(), &next)
    })
}

fn decaying_spectra_gain_from_shrinkage<T: Scalar>() {
    let mut random = Random::new(5);
    let truth = decaying([24, 20, 26], &mut random);
    let (result, progress) = Sampled::<T>::share(&truth, 0.3, &mut random).complete([14, 14]);
    assert_at_most("the error", result.distance(&truth), truth.distance_to_variety([7, 7]).1);
    assert_eq!(progress.verdict, Verdict::Supported);
}

fn missing_fibres_are_validated_as_such<T: Scalar>() {
    // Each fibre is a common curve times a number of its own, which no other fibre tells.
    let (shape @ [n1, n2, _], mut random) = ([24, 20, 16], Random::new(6));
    let (own, seen) =
        (random.mat(n1, n2), Vec::from_iter((0..n1 * n2).map(|_| random.chance(0.6))));
    let truth =
        Ten::from_fn(shape, |[i, j, k]| (1.0 + 0.3 * own.at(i, j)) * (2.0 + (k as f64).sin()));
    let samples = Sampled::<T>::at(
        &truth,
        all_indices(shape, Order::RowMajor).filter(|&[i, j, _]| seen[i + n1 * j]),
    );
    let (result, progress) = samples.complete([20, 4]);
    let gaps = |x: &Ten| {
        Ten::from_fn(shape, |index @ [i, j, _]| if seen[i + n1 * j] { 0.0 } else { x.at(index) })
    };
    let error = gaps(&result).distance(&gaps(&truth)) / gaps(&truth).norm();
    assert_close(
        "the validation error",
        wide(progress.validation_error.unwrap()),
        error,
        0.4 * error,
    );
}
