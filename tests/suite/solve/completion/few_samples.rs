//! Completion from few samples: exact where they determine the tensor, and bounded where not.

use ttcone::{CompletionStop, Order, Scalar, Verdict};

use crate::harness::quick_or_all;
use crate::support::assert_at_most;
use crate::support::bridge::by_type;
use crate::support::oracle::Ten;
use crate::support::random::{Random, all_indices};
use crate::support::sampled::Sampled;

in_both_precisions!(
    one_gap_in_a_small_tensor_is_filled,
    small_tensors_at_their_bound_come_back,
    constants_come_back,
    samples_near_the_limit_suffice,
    uneven_factors_get_the_least_rank,
    two_samples_determine_nothing,
    too_few_samples_give_bounded_fills,
);

fn is_exact<T: Scalar>(result: &Ten, truth: &Ten) -> bool {
    result.distance(truth) <= by_type::<T, _>(1e-3, 1e-7) * truth.norm()
}

/// The seeds for which `works` fails.
fn failures(seeds: u64, works: impl Fn(&mut Random) -> bool) -> Vec<u64> {
    (0..seeds).filter(|&seed| !works(&mut Random::new(seed))).collect()
}

fn one_gap_in_a_small_tensor_is_filled<T: Scalar>() {
    let entries = [
        [[4, 2, 4], [-8, -4, -1], [-6, -3, 0]],
        [[-4, -2, -4], [8, 4, 2], [4, 2, -2]],
        [[-4, -2, -4], [8, 4, 4], [0, 0, -6]],
    ];
    let truth = Ten::from_fn([3; 3], |[i, j, k]| f64::from(entries[i][j][k]));
    let (result, progress) =
        Sampled::<T>::at(&truth, all_indices([3; 3], Order::RowMajor).take(26)).complete([2, 2]);
    assert!(is_exact::<T>(&result, &truth), "{progress:?}");
    assert_eq!((progress.rank, progress.verdict), ([2, 2], Verdict::Supported));
}

fn small_tensors_at_their_bound_come_back<T: Scalar>() {
    let failed = failures(100, |random| {
        let truth = random.cores([5; 3], [3, 3]).full();
        is_exact::<T>(&Sampled::<T>::count(&truth, 120, random).complete([3, 3]).0, &truth)
    });
    assert!(failed.is_empty(), "{failed:?}");
}

fn constants_come_back<T: Scalar>() {
    for (n, seen) in [
        (4, "000 011 021 022 101 102 120 123 130 200 203 212 301 302 313 321"),
        (3, "010 011 020 021 110 120 121 201 202 212"),
    ] {
        let truth = Ten::from_fn([n; 3], |_| 7.0);
        let indices = seen
            .split(' ')
            .map(|digits| [0, 1, 2].map(|mode| usize::from(digits.as_bytes()[mode] - b'0')));
        let (result, progress) = Sampled::<T>::at(&truth, indices).complete([3, 3]);
        assert!(is_exact::<T>(&result, &truth) && progress.rank == [1, 1], "{progress:?}");
    }
    let truth = Ten::from_fn([100; 3], |_| -0.3);
    let failed = failures(10, |random| {
        let indices = Vec::from_iter((0..2000).map(|_| [100; 3].map(|n| random.below(n))));
        is_exact::<T>(&Sampled::<T>::at(&truth, indices).complete([3, 3]).0, &truth)
    });
    assert!(failed.is_empty(), "{failed:?}");
}

/// There are two or three samples for each parameter.
fn samples_near_the_limit_suffice<T: Scalar>() {
    let cases = [(40, 4, 2560, 10, 1), (100, 6, 15_000, 1, 0), (100, 6, 11_500, 1, 0)];
    for (n, rank, count, seeds, allowed) in cases.into_iter().take(quick_or_all(1, 3)) {
        let failed = failures(seeds, |random| {
            let truth = random.cores([n; 3], [rank; 2]).full();
            let (result, progress) =
                Sampled::<T>::count(&truth, count, random).complete([2 * rank; 2]);
            is_exact::<T>(&result, &truth) && progress.rank == [rank; 2]
        });
        assert!(failed.len() <= allowed, "{n}³: {failed:?}");
    }
}

fn uneven_factors_get_the_least_rank<T: Scalar>() {
    let failed = failures(30, |random| {
        let factors = random.mat(20, 3);
        let truth = Ten::from_fn([20; 3], |[i, j, k]| {
            (factors.at(i, 0) + factors.at(j, 1) + factors.at(k, 2)).exp()
        });
        let (result, progress) = Sampled::<T>::share(&truth, 0.3, random).complete([4, 4]);
        is_exact::<T>(&result, &truth)
            && (progress.rank, progress.stop) == ([1, 1], Some(CompletionStop::Converged))
    });
    assert!(failed.is_empty(), "{failed:?}");
}

fn two_samples_determine_nothing<T: Scalar>() {
    let samples =
        Sampled::<T>::at(&Ten::from_fn([2; 3], |[i, ..]| 1.0 + i as f64), [[0; 3], [1; 3]]);
    let (result, progress) = samples.complete([2, 2]);
    samples.assert_bounded(&result);
    assert_eq!(progress.verdict, Verdict::Undetermined);
}

fn too_few_samples_give_bounded_fills<T: Scalar>() {
    let failed = failures(quick_or_all(6, 100), |random| {
        let truth = random.cores([30; 3], [2, 2]).full();
        let samples = Sampled::<T>::count(&truth, 200, random);
        let (result, progress) = samples.complete([4, 4]);
        samples.assert_bounded(&result);
        assert_at_most("the norm", result.norm(), 10.0 * truth.norm());
        progress.verdict == Verdict::Undetermined
    });
    assert!(failed.is_empty(), "{failed:?}");
}
