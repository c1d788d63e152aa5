//! Train work at ranks that take the blocked routes, against the singular values of the unfoldings.

use ttcone::Scalar;
use ttcone::nd::{self, Matrix, Order, OwnedTrain, Truncation};

use crate::linalg::spectra::{SPECTRA, planted};
use crate::support::any_order::wide::{
    changed, inner_product, multiplied_out, tall_cores, unfolding, unit_train,
};
use crate::support::any_order::{distance, dot, norm};
use crate::support::bridge::{by_type, narrow, narrowed, wide, widen};
use crate::support::oracle::Mat;
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    one_cut_leaves_the_tail_of_its_unfolding,
    tolerances_are_met_within_the_ranks_of_an_even_split,
    a_mode_that_is_longer_than_the_spare_workspace_rounds,
    a_sum_of_copies_rounds_to_the_rank_of_one,
    a_small_difference_keeps_its_digits,
    norms_and_products_follow_the_entries,
    a_term_that_starts_faint_counts_in_a_product,
    orthogonal_forms_are_orthonormal,
    matrices_meet_wide_cores,
    a_long_train_rounds_in_any_unit,
    a_wide_train_of_zeros_has_rank_zero,
    tt_svd_finds_the_rank_of_every_spectrum,
    tt_svd_of_a_wide_train_gives_it_back,
);

const SHAPE: [usize; 4] = [26, 3, 4, 21];
const RANK: [usize; 3] = [22, 45, 19];

/// Trains whose cores are well conditioned, graded, nearly of rank one, in odd units along their
/// bonds, and wider than the rank.
fn trains<T: Scalar>() -> [OwnedTrain<T>; 5] {
    let mut random = Random::new(7);
    let x = unit_train::<T>(&mut random, &SHAPE, &RANK);
    let grade = |i: usize, b: usize| RANK.get(i).map_or(0.0, |&rank| b as f64 / rank as f64);
    let unit = |index: usize| [1.0, 1e6, 1e-5][index % 3];
    [
        changed(&x, |i, [_, _, b], value| value * 1e-7_f64.powf(grade(i, b))),
        changed(&x, |_, _, value| 0.1 + 1e-3 * value),
        changed(&x, |_, [a, _, b], value| value * unit(b) / unit(a)),
        unit_train(&mut random, &SHAPE, &[40, 30, 33]),
        x,
    ]
}

fn one_cut_leaves_the_tail_of_its_unfolding<T: Scalar>() {
    for x in trains::<T>() {
        let entries = multiplied_out(&x);
        let slack = tolerance::<T>() * norm(&entries);
        for (bond, kept) in [(0, 11), (1, 9), (1, 27), (2, 12)] {
            let mut bound = [99; 3];
            bound[bond] = kept;
            let cut = x.view().round(Truncation::to_rank(&bound)).unwrap();
            let tail = unfolding(&entries, &SHAPE, bond).tail(kept).sqrt();
            assert_close("the error", distance(&multiplied_out(&cut.train), &entries), tail, slack);
            assert_close("what is discarded", wide(cut.discarded), tail, slack);
        }
    }
}

/// The rank at which a spectrum leaves out no more than `error`.
fn rank_for(values: &[f64], error: f64) -> usize {
    (0..=values.len()).find(|&rank| norm(&values[rank..]) <= error).unwrap()
}

fn tolerances_are_met_within_the_ranks_of_an_even_split<T: Scalar>() {
    for x in trains::<T>() {
        let entries = multiplied_out(&x);
        let spectra = [0, 1, 2].map(|bond| unfolding(&entries, &SHAPE, bond).singular_values());
        let data = narrowed::<T>(&entries);
        let dense = nd::Tensor::new(&data, &SHAPE, Order::ColumnMajor).unwrap();
        for share in by_type::<T, _>([0.5, 1e-2, 1e-4, 1e-5], [0.5, 1e-3, 1e-7, 1e-13]) {
            let truncation = Truncation::default().tolerance(narrow(share));
            let allowed = share * norm(&entries);
            for cut in [x.view().round(truncation).unwrap(), dense.tt_svd(truncation).unwrap()] {
                let error = distance(&multiplied_out(&cut.train), &entries);
                assert_at_most(
                    "the error",
                    error,
                    allowed + 0.04 * tolerance::<T>() * norm(&entries),
                );
                for (&rank, values) in cut.train.rank().iter().zip(&spectra) {
                    let even = rank_for(values, 0.99 * allowed / 3_f64.sqrt());
                    assert!(rank <= even, "rank {rank} for {even}, at {share:e}");
                }
            }
        }
    }
}

/// One core is nearly the whole train, and the cut drops so little that it must be measured.
fn a_mode_that_is_longer_than_the_spare_workspace_rounds<T: Scalar>() {
    for n in [700, 3000, 4500, 12_000] {
        let x = unit_train::<T>(&mut Random::new(3), &[n, 1, 12], &[10, 10]);
        let x = changed(&x, |i, [_, _, b], value| value * if i == 0 && b > 3 { 1e-3 } else { 1.0 });
        let entries = multiplied_out(&x);
        let cut = x.view().round(Truncation::default().tolerance(narrow(0.1))).unwrap();
        let error = distance(&multiplied_out(&cut.train), &entries) / norm(&entries);
        assert_eq!(cut.train.rank(), [4, 4]);
        assert_at_most("the error", error, 2e-3);
        assert_close("the reported error", wide(cut.error), error, tolerance::<T>());
    }
}

fn a_sum_of_copies_rounds_to_the_rank_of_one<T: Scalar>() {
    let x = unit_train::<T>(&mut Random::new(1), &SHAPE, &RANK);
    let twice = x.view().add_scaled(T::one(), x.view()).unwrap();
    let thrice = twice.view().add_scaled(T::one(), x.view()).unwrap();
    let expected: Vec<_> = multiplied_out(&x).iter().map(|entry| 3.0 * entry).collect();
    let strict = Truncation::default().tolerance(narrow(by_type::<T, _>(1e-5, 1e-13)));
    for truncation in [Truncation::default(), strict] {
        let rounded = thrice.view().round(truncation).unwrap().train;
        assert_eq!(rounded.rank(), RANK);
        let error = distance(&multiplied_out(&rounded), &expected);
        assert_at_most("the error", error, 0.1 * tolerance::<T>() * norm(&expected));
    }
}

/// (X + δ·Y) − X, whose Gram matrices have no digit of Y.
fn a_small_difference_keeps_its_digits<T: Scalar>() {
    let mut random = Random::new(2);
    let x = unit_train::<T>(&mut random, &SHAPE, &RANK);
    let y = unit_train::<T>(&mut random, &SHAPE, &[3, 5, 2]);
    let delta = by_type::<T, _>(1e-4, 1e-11);
    let sum = x.view().add_scaled(narrow(delta), y.view()).unwrap();
    let difference = sum.view().add_scaled(-T::one(), x.view()).unwrap();
    let expected: Vec<_> = multiplied_out(&y).iter().map(|entry| delta * entry).collect();
    let noise = 20.0 * wide(T::epsilon());
    assert_close("the norm", wide(difference.view().norm().unwrap()), norm(&expected), noise);
    let rounded =
        difference.view().round(Truncation::default().tolerance(narrow(0.05))).unwrap().train;
    assert_eq!(rounded.rank(), y.rank());
    assert_at_most("the error", distance(&multiplied_out(&rounded), &expected), noise);
}

fn norms_and_products_follow_the_entries<T: Scalar>() {
    let trains = trains::<T>();
    let entries = trains.each_ref().map(multiplied_out);
    // The products of cores in these units leave the range, although the results do not.
    let far = by_type::<T, _>(2_f64.powi(60), 2_f64.powi(500));
    let lopsided = |x, units: [f64; 4]| changed(x, |i, _, value| value * units[i]);
    for (x, a) in trains.iter().zip(&entries) {
        let slack = 0.1 * tolerance::<T>() * norm(a);
        for units in [[1.0; 4], [far, far, 1.0 / far, 1.0 / far], [1.0 / far, 1.0 / far, far, far]]
        {
            let x = lopsided(x, units);
            assert_close("the norm", wide(x.view().norm().unwrap()), norm(a), slack);
            let dense = widen(&x.view().to_dense(Order::ColumnMajor).unwrap());
            assert_at_most("the dense tensor", distance(&dense, a), slack);
            for (y, b) in trains.iter().zip(&entries) {
                let product = x.view().dot(lopsided(y, units).view()).unwrap();
                assert_close("a product", wide(product), dot(a, b), slack * norm(b));
            }
        }
    }
}

/// The square of its first core underflows, while the other term keeps the overlap near one.
fn a_term_that_starts_faint_counts_in_a_product<T: Scalar>() {
    let (shape, step) = ([4; 60], by_type::<T, _>(4.0_f64, 1024.0));
    let unit = changed(&Random::new(7).long_train::<T>(&shape, &[1; 59]), |_, _, _| 0.5);
    let faint = changed(&unit, |i, _, value| value * if i == 0 { step.powi(-59) } else { step });
    let twice = unit.view().add_scaled(T::one(), faint.view()).unwrap();
    assert_close(
        "the product",
        wide(twice.view().dot(twice.view()).unwrap()),
        4.0,
        tolerance::<T>(),
    );
}

fn orthogonal_forms_are_orthonormal<T: Scalar>() {
    for x in trains::<T>() {
        let entries = multiplied_out(&x);
        for centre in [0, 2, 3] {
            let form = x.view().orthogonalize(centre).unwrap();
            let error = distance(&multiplied_out(&form), &entries);
            assert_at_most("the error", error, 0.1 * tolerance::<T>() * norm(&entries));
            for (i, core) in tall_cores(&form).into_iter().enumerate().filter(|(i, _)| *i != centre)
            {
                let left = core.rows / SHAPE[i];
                let wide = Mat::new(left, SHAPE[i] * core.cols, core.data.clone());
                let frame = if i < centre { core } else { wide.t() };
                assert_at_most("a defect", frame.defect(), 0.2 * tolerance::<T>());
            }
        }
    }
}

fn matrices_meet_wide_cores<T: Scalar>() {
    let mut random = Random::new(3);
    let x = unit_train::<T>(&mut random, &SHAPE, &RANK);
    let shapes = [[7, 26], [40, 3], [4, 4], [2, 21]];
    let data = shapes.map(|[rows, cols]| random.gaussian::<T>(rows * cols));
    let matrices =
        [0, 1, 2, 3].map(|i| Matrix::new(&data[i], shapes[i], Order::ColumnMajor).unwrap());
    let mut expected = multiplied_out(&x);
    // Each step maps the first mode, and makes it the last.
    for ([rows, cols], data) in shapes.into_iter().zip(&data) {
        let unfolded = Mat::new(cols, expected.len() / cols, expected);
        expected = Mat::new(rows, cols, widen(data)).times(&unfolded).t().data;
    }
    let error = distance(&multiplied_out(&x.view().apply(&matrices).unwrap()), &expected);
    assert_at_most("the error", error, 0.1 * tolerance::<T>() * norm(&expected));
}

fn a_long_train_rounds_in_any_unit<T: Scalar>() {
    let x = unit_train::<T>(&mut Random::new(4), &[4; 100], &[12; 99]);
    let size = inner_product(&x, &x).sqrt();
    let mut rank = [12; 99];
    (rank[0], rank[98]) = (4, 4);
    for unit in [1.0, 1e-25, 1e25] {
        let scaled = x.view().scaled(narrow(unit)).unwrap();
        let twice = scaled.view().add_scaled(T::one(), scaled.view()).unwrap();
        let expected = 2.0 * unit * size;
        let slack = tolerance::<T>() * expected;
        assert_close("the norm", wide(twice.view().norm().unwrap()), expected, slack);
        let rounded = twice.view().round(Truncation::default()).unwrap().train;
        assert_eq!(rounded.rank(), rank);
        assert_close("its length", inner_product(&rounded, &rounded).sqrt(), expected, slack);
        assert_close("its part along X", inner_product(&rounded, &x) / size, expected, slack);
    }
}

fn a_wide_train_of_zeros_has_rank_zero<T: Scalar>() {
    let x = unit_train::<T>(&mut Random::new(5), &SHAPE, &RANK);
    for zeroed in 0..4 {
        let zero = changed(&x, |i, _, value| if i == zeroed { 0.0 } else { value });
        assert_eq!(zero.view().norm().unwrap(), T::zero());
        assert_eq!(zero.view().dot(x.view()).unwrap(), T::zero());
        assert_eq!(zero.view().round(Truncation::default()).unwrap().train.rank(), [0; 3]);
    }
    let zeros = vec![T::zero(); SHAPE.iter().product()];
    let dense = nd::Tensor::new(&zeros, &SHAPE, Order::RowMajor).unwrap();
    assert_eq!(dense.tt_svd(Truncation::default()).unwrap().train.rank(), [0; 3]);
}

fn tt_svd_finds_the_rank_of_every_spectrum<T: Scalar>() {
    for shape @ [rows, cols] in [[70, 400], [230, 210]] {
        for spectrum in SPECTRA {
            let (a, values) = planted(rows, cols, spectrum);
            let data = narrowed::<T>(&a.data);
            let dense = nd::Tensor::new(&data, &shape, Order::ColumnMajor).unwrap();
            for share in by_type::<T, _>([0.8, 0.3, 5e-4, 2e-5], [0.8, 0.3, 5e-4, 2e-13]) {
                let cut = dense.tt_svd(Truncation::default().tolerance(narrow(share))).unwrap();
                let (rank, allowed) = (cut.train.rank()[0], share * a.norm());
                let range = rank_for(&values, 1.01 * allowed)..=rank_for(&values, 0.99 * allowed);
                assert!(range.contains(&rank), "rank {rank} for {range:?}, at {share:e}");
                let error = distance(&multiplied_out(&cut.train), &a.data);
                let slack = tolerance::<T>() * a.norm();
                assert_close("the error", error, norm(&values[rank..]), slack);
                assert_close("what is discarded", wide(cut.discarded), error, slack);
            }
        }
    }
}

fn tt_svd_of_a_wide_train_gives_it_back<T: Scalar>() {
    let (shape, rank) = ([2, 3, 9, 1, 8, 7, 2], [2, 6, 40, 40, 11, 2]);
    let entries = multiplied_out(&unit_train::<f64>(&mut Random::new(6), &shape, &rank));
    let mut reversed = shape;
    reversed.reverse();
    for unit in [1.0, 1e-25, 1e25] {
        let scaled: Vec<_> = entries.iter().map(|entry| entry * unit).collect();
        let data = narrowed::<T>(&scaled);
        let forwards = nd::Tensor::new(&data, &shape, Order::ColumnMajor).unwrap();
        let train = forwards.tt_svd(Truncation::default()).unwrap().train;
        assert_eq!(train.rank(), rank);
        let error = distance(&multiplied_out(&train), &scaled);
        assert_at_most("the error", error, tolerance::<T>() * norm(&scaled));

        let backwards = nd::Tensor::new(&data, &reversed, Order::RowMajor).unwrap();
        let train = backwards.tt_svd(Truncation::default()).unwrap().train;
        assert!(train.rank().iter().rev().eq(&rank));
        let error = distance(&widen(&train.view().to_dense(Order::RowMajor).unwrap()), &scaled);
        assert_at_most("the error", error, tolerance::<T>() * norm(&scaled));
    }
}
