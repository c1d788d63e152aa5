//! Reshaping and transposing, against the entries.

use ttcone::nd::{Order, OwnedTrain, Train, Truncated, Truncation};
use ttcone::{Error, Scalar};

use crate::harness::for_cases;
use crate::support::any_order::wide::{entry, tall_cores};
use crate::support::any_order::{Case, bulk, distance, every_index, flat, full, norm};
use crate::support::bridge::{by_type, narrow, wide};
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    rearranged_trains_meet_their_tolerance,
    a_sine_keeps_rank_two_in_any_shape_and_order,
);

fn shuffled(mut items: Vec<usize>, random: &mut Random) -> Vec<usize> {
    for end in (1..items.len()).rev() {
        items.swap(end, random.below(end + 1));
    }
    items
}

/// Returns the error of a `cut`, which must be within the `allowed` share and what it reports.
fn checked_error<T: Scalar>(
    cut: &Truncated<T, OwnedTrain<T>>,
    truth: &[f64],
    allowed: f64,
    slack: f64,
) -> f64 {
    let error = distance(&full(cut.train.view()), truth);
    assert_at_most("the error", error, allowed * norm(truth) + slack);
    assert_at_most("what is not reported", error, wide(cut.discarded) + slack);
    assert_close("its share", wide(cut.error) * norm(truth), wide(cut.discarded), slack);
    error
}

fn rearranged_trains_meet_their_tolerance<T: Scalar>() {
    for_cases(60, |case: &Case| {
        let (mut random, order) = (Random::new(case.seed), case.shape.len());
        let x = random.long_train::<T>(&case.shape, &case.width);
        let (entries, slack) = (full(x.view()), tolerance::<T>() * bulk(&x));
        let allowed = [0.0, 1e-3, 0.3][case.choices[0] % 3];
        let truncation = Truncation::default().tolerance(narrow(allowed));

        let halves = case.shape.iter().flat_map(|&n| if n % 2 == 0 { [2, n / 2] } else { [1, n] });
        let factors = shuffled(halves.collect(), &mut random);
        let shape = Vec::from_iter(
            factors.chunks(1 + case.choices[1] % 3).map(|part| part.iter().product()),
        );
        let cut = x.view().reshape(&shape, truncation).unwrap();
        assert_eq!(cut.train.shape(), shape);
        assert_close(
            "discarded",
            wide(cut.discarded),
            checked_error(&cut, &entries, allowed, slack),
            slack,
        );

        let axes = shuffled((0..order).collect(), &mut random);
        let shape = Vec::from_iter(axes.iter().map(|&axis| case.shape[axis]));
        let mut truth = entries.clone();
        for (index, entry) in every_index(&case.shape).chunks(order).zip(entries) {
            truth[flat(axes.iter().map(|&axis| index[axis]), &shape)] = entry;
        }
        let cut = x.view().transpose(&axes, truncation).unwrap();
        assert_eq!(cut.train.shape(), shape);
        checked_error(&cut, &truth, allowed, slack);
        let cut = x.view().transpose(&axes, Truncation::to_rank(&[2])).unwrap();
        assert!(cut.train.rank().iter().all(|&rank| rank <= 2));
        checked_error(&cut, &truth, 1.0, slack);
    });
}

/// sin(Σ angle(mode, index)), as a product of rotations.
fn sine<T: Scalar>(shape: &[usize], angle: impl Fn(usize, usize) -> f64) -> OwnedTrain<T> {
    let mut cores = Vec::new();
    for (mode, &n) in shape.iter().enumerate() {
        for a in 0..if mode == 0 { 1 } else { 2 } {
            for (sin, cos) in (0..n).map(|j| angle(mode, j).sin_cos()) {
                let row = [[cos, sin], [-sin, cos]][a].map(narrow::<T>);
                cores.extend(&row[usize::from(mode + 1 == shape.len())..]);
            }
        }
    }
    Train::packed(shape, &vec![2; shape.len() - 1], &cores, Order::RowMajor)
        .unwrap()
        .to_owned_train()
        .unwrap()
}

fn a_sine_keeps_rank_two_in_any_shape_and_order<T: Scalar>() {
    let (mut random, slack) = (Random::new(0), 10.0 * tolerance::<T>());
    let x = sine::<T>(&[1024; 3], |mode, j| 40.0 * j as f64 / 1024_f64.powi(1 + mode as i32));
    let bits = x.view().reshape(&[2; 30], Truncation::default()).unwrap().train;
    assert!(bits.rank().iter().all(|&rank| rank <= 2));
    let index = random.indices(&[2; 30], 1);
    let position = flat(index.iter().copied(), &[2; 30]) as f64 / 2_f64.powi(30);
    assert_close("thirty modes", entry(&tall_cores(&bits), &index), (40.0 * position).sin(), slack);

    let order = by_type::<T, usize>(100, 40);
    let angle = |mode: usize, j: usize| (j * (mode + 1)) as f64;
    let axes = shuffled((0..order).collect(), &mut random);
    let turned = sine::<T>(&vec![4; order], angle)
        .view()
        .transpose(&axes, Truncation::default())
        .unwrap()
        .train;
    assert!(turned.rank().iter().all(|&rank| rank == 2));
    let index = random.indices(turned.shape(), 1);
    let sum: f64 = axes.iter().zip(&index).map(|(&mode, &j)| angle(mode, j)).sum();
    assert_close("a shuffle", entry(&tall_cores(&turned), &index), sum.sin(), slack);
}

#[test]
fn long_modes_are_swapped_without_their_product() {
    let x = OwnedTrain::<f64>::random(&[70_000, 80_000, 3], &[2], 0).unwrap();
    let turned = x.view().transpose(&[1, 0, 2], Truncation::default()).unwrap().train;
    let truth = entry(&tall_cores(&x), &[69_999, 5, 1]);
    assert_close("an entry", entry(&tall_cores(&turned), &[5, 69_999, 1]), truth, 1e-12);
}

#[test]
fn what_cannot_be_rearranged_is_named() {
    let (x, whole) =
        (OwnedTrain::<f32>::random(&[10; 40], &[4], 0).unwrap(), Truncation::default());
    let mut shape = vec![10; 40];
    shape[39] = 20;
    assert_eq!(x.view().reshape(&shape, whole).unwrap_err(), Error::SizeMismatch);
    let merged = [1_000_000_000, 1_000_000_000, 1_000_000_000, 1_000_000_000, 10_000];
    assert_eq!(x.view().reshape(&merged, whole).unwrap_err(), Error::RankTooLarge { rank: 4 });
    assert_eq!(
        x.view().transpose(&[0; 40], whole).unwrap_err(),
        Error::InvalidAxis { name: "axes", axis: 0 }
    );

    let x = OwnedTrain::<f32>::random(&[2; 60], &[4], 0).unwrap();
    let evens_first = Vec::from_iter((0..60).step_by(2).chain((1..60).step_by(2)));
    assert_eq!(
        x.view().transpose(&evens_first, whole).unwrap_err(),
        Error::RankTooLarge { rank: 1 << 30 }
    );
}
