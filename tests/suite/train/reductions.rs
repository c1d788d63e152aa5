//! Indexing and summing, against loops over the entries.

use ttcone::nd::{Index, OwnedTrain, Reduced, Train, size};
use ttcone::{Error, Scalar};

use crate::harness::for_cases;
use crate::support::any_order::wide::{changed, entry, tall_cores};
use crate::support::any_order::{Case, bulk, distance, every_index, flat, full, norm};
use crate::support::bridge::{by_type, narrow, wide, widen};
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    indices_select_the_entries,
    sums_and_means_follow_their_weights,
    long_trains_are_indexed_and_summed,
    scales_at_the_ends_of_the_range_cancel,
);

type Left<T> = Reduced<T, Vec<T>, OwnedTrain<T>>;

fn shape_and_entries<T: Scalar>(left: &Left<T>) -> (Vec<usize>, Vec<f64>) {
    match left {
        Reduced::Number(number) => (vec![], vec![wide(*number)]),
        Reduced::Vector(entries) => (vec![entries.len()], widen(entries)),
        Reduced::Train(x) => (x.shape().to_vec(), full(x.view())),
    }
}

fn indices_select_the_entries<T: Scalar>() {
    for_cases(60, |case: &Case| {
        let mut random = Random::new(case.seed);
        let x = random.long_train::<T>(&case.shape, &case.width);
        let choose = |&n: &usize| match random.below(6) {
            0 => (Index::All, Vec::from_iter(0..n)),
            1 => (Index::List(&[-1, 0, -1]), vec![n - 1, 0, n - 1]),
            2 => (
                Index::Slice { start: None, stop: Some(-99), step: -2 },
                (0..n).rev().step_by(2).collect(),
            ),
            3 => (
                Index::Slice { start: Some(-2), stop: Some(99), step: 1 },
                (n.max(2) - 2..n).collect(),
            ),
            _ => (Index::At(-1), vec![n - 1]),
        };
        let (indices, taken): (Vec<_>, Vec<_>) = case.shape.iter().map(choose).unzip();
        let (all, counts) = (full(x.view()), Vec::from_iter(taken.iter().map(Vec::len)));
        let at = |index: &[usize]| {
            all[flat(index.iter().zip(&taken).map(|(&k, own)| own[k]), &case.shape)]
        };
        let truth = Vec::from_iter(every_index(&counts).chunks(counts.len()).map(at));
        let kept = indices.iter().zip(&counts).filter(|(index, _)| **index != Index::At(-1));

        let (shape, entries) = shape_and_entries(&x.view().index(&indices).unwrap());
        assert_eq!(shape, Vec::from_iter(kept.map(|(_, &count)| count)));
        assert_at_most("a part", distance(&entries, &truth), tolerance::<T>() * bulk(&x));
    });
}

fn sums_and_means_follow_their_weights<T: Scalar>() {
    for_cases(60, |case: &Case| {
        let (mut random, shape) = (Random::new(case.seed), &case.shape);
        let x = random.long_train::<T>(shape, &case.width);
        let axes = Vec::from_iter((0..shape.len()).rev().filter(|_| random.chance(0.6)));
        let mut draw =
            |n: usize| (0..n).map(|_| narrow(1.0 + random.below(9) as f64)).collect::<Vec<T>>();
        let lists = Vec::from_iter(axes.iter().map(|&axis| draw(shape[axis])));
        let weights = Vec::from_iter(lists.iter().map(Vec::as_slice));
        let kept = Vec::from_iter((0..shape.len()).filter(|axis| !axes.contains(axis)));
        let left = Vec::from_iter(kept.iter().map(|&axis| shape[axis]));
        let mut sums = vec![0.0; left.iter().product()];
        for (index, entry) in every_index(shape).chunks(shape.len()).zip(full(x.view())) {
            let weight: f64 =
                axes.iter().zip(&lists).map(|(&axis, list)| wide(list[index[axis]])).product();
            sums[flat(kept.iter().map(|&axis| index[axis]), &left)] += weight * entry;
        }
        let total: f64 = lists.iter().map(|list| widen(list).iter().sum::<f64>()).product();
        let means = Vec::from_iter(sums.iter().map(|sum| sum / total));

        let found =
            [x.view().sum_over(&axes, Some(&weights)), x.view().mean_over(&axes, Some(&weights))];
        let [sum, mean] = found.map(|left| shape_and_entries(&left.unwrap()));
        assert!(sum.0 == left && mean.0 == left);
        assert_at_most("a sum", distance(&sum.1, &sums), tolerance::<T>() * bulk(&x) * total);
        assert_at_most("a mean", distance(&mean.1, &means), tolerance::<T>() * bulk(&x));
        let workspace = &mut vec![T::nan(); size::train_workspace(shape, x.rank())];
        let (whole, truth) =
            (x.view().sum_in(None, workspace).unwrap(), full(x.view()).iter().sum());
        assert_close("the whole", wide(whole), truth, tolerance::<T>() * bulk(&x));
    });
}

fn long_trains_are_indexed_and_summed<T: Scalar>() {
    let x = OwnedTrain::<T>::random(&[10; 100], &[4], 0).unwrap();
    let mut indices = [Index::At(3); 100];
    indices[50] = Index::All;
    let (_, fibre) = shape_and_entries(&x.view().index(&indices).unwrap());
    let cores = tall_cores(&x);
    let truth =
        Vec::from_iter((0..10).map(|j| entry(&cores, &[&[3; 50][..], &[j], &[3; 49]].concat())));
    assert_at_most("a fibre", distance(&fibre, &truth), tolerance::<T>() * norm(&truth));

    let shifted = x.view().add_constant(narrow(3.0)).unwrap();
    assert_close("the mean", wide(shifted.view().mean(None).unwrap()), 3.0, 1e-12);
    let axes = Vec::from_iter(0..60);
    let Ok(Reduced::Train(sum)) = shifted.view().sum_over(&axes, None) else {
        panic!("not a train")
    };
    let logarithm = wide(sum.view().log_norm().unwrap());
    assert_close("a sum beyond f32", logarithm, 3e80_f64.ln(), tolerance::<T>());
    assert_eq!(shifted.view().sum(None).is_err(), by_type::<T, bool>(true, false));

    let tenths = vec![narrow::<T>(0.1); 300_000];
    let mean = OwnedTrain::outer(&[&tenths, &[T::one()]]).unwrap().view().mean(None).unwrap();
    assert_close("a long mode", wide(mean), 0.1, wide(T::epsilon()));
}

fn scales_at_the_ends_of_the_range_cancel<T: Scalar>() {
    let (x, far) =
        (Random::new(1).long_train::<T>(&[4; 4], &[2; 3]), by_type::<T, f64>(1e17, 1e150));
    let tilted =
        |scale: f64| changed(&x, |i, _, value| value * if i < 2 { scale } else { 1.0 / scale });
    let twice = tilted(far).view().add_scaled(T::one(), tilted(1.0 / far).view()).unwrap();
    let (all, slack) = (full(x.view()), tolerance::<T>() * bulk(&x));
    assert_close(
        "a sum",
        wide(twice.view().sum(None).unwrap()),
        2.0 * all.iter().sum::<f64>(),
        slack,
    );
    let (_, part) = shape_and_entries(&twice.view().index(&[Index::At(0); 2]).unwrap());
    assert_at_most(
        "a part",
        distance(&part, &Vec::from_iter(all[..16].iter().map(|a| 2.0 * a))),
        slack,
    );

    let ends = [[T::max_value(); 4], [T::min_positive_value(); 4]];
    let mean =
        OwnedTrain::outer(&[&ends[0], &ends[1]]).unwrap().view().mean(Some(&[&ends[0], &ends[1]]));
    assert_close("the largest times the least", wide(mean.unwrap()), 4.0, tolerance::<T>());
}

#[test]
fn bad_indices_axes_and_weights_are_named() {
    let x = Train::<f64>::zero(&[3, 2]).unwrap();
    let refusal = |indices: &[Index<'_>]| x.index(indices).unwrap_err();
    let slice = |start, step| Index::Slice { start: Some(start), stop: None, step };
    for index in [3, -4, isize::MIN] {
        assert_eq!(
            refusal(&[Index::List(&[0, index])]),
            Error::OutsideAxis { mode: 0, index, length: 3 }
        );
    }
    assert_eq!(refusal(&[Index::All, slice(0, 0)]), Error::ZeroStep { mode: 1 });
    assert_eq!(refusal(&[slice(isize::MAX, 1)]), Error::EmptyMode { mode: 0 });
    assert!(matches!(refusal(&[Index::All; 3]), Error::LengthMismatch { given: 3, .. }));
    assert_eq!(
        x.index(&[slice(isize::MAX, isize::MIN), Index::At(0)]),
        Ok(Reduced::Vector(vec![0.0]))
    );

    assert_eq!(x.sum_over(&[1, 1], None), Err(Error::InvalidAxis { name: "axes", axis: 1 }));
    assert_eq!(
        x.sum_over(&[1], Some(&[&[1.0; 3]])),
        Err(Error::ModeMismatch { mode: 1, expected: 2, given: 3 })
    );
    assert_eq!(x.mean_over(&[0], Some(&[&[0.1, 0.2, -0.3]])), Err(Error::ZeroWeights { mode: 0 }));
    assert!(matches!(
        x.sum(Some(&[&[1.0; 3], &[1.0, f64::NAN]])),
        Err(Error::NotFinite { index: 1, .. })
    ));
}
