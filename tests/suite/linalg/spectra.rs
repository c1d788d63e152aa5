//! Planted spectra, at sizes that take each route to the leading vectors.

use ttcone::{
    BasePoint, Matrix, MatrixMut, Options, Order, Scalar, Tensor, Train, Truncation, size, stiefel,
};

use crate::support::bridge::{
    AnyInput, Cores, Form, in_order, mat, narrowed, poisoned, split_at, wide, widen,
};
use crate::support::oracle::{Mat, Ten};
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    leading_vectors_of_every_spectrum_are_accurate,
    opening_steps_at_a_base_point_are_accurate,
    dense_trains_keep_their_rank,
    a_sketch_comes_close_and_claims_no_more,
);

/// The singular value with each number: flat, decaying at three rates, of low rank, an offset over
/// noise at two levels, stairs of ties, and one faint direction.
pub const SPECTRA: [fn(i32) -> f64; 9] = [
    |i| 1.0 - f64::from(i) / 1000.0,
    |i| 1.0 / f64::from(1 + i).powi(2),
    |i| 0.3_f64.powi(i),
    |i| 0.01_f64.powi(i.min(20)),
    |i| f64::from(i < 3),
    |i| if i == 0 { 1.0 } else { 1e-4 * (1.0 - f64::from(i) / 400.0) },
    |i| if i < 2 { 1.0 } else { 1e-10 * (1.0 - f64::from(i) / 400.0) },
    |i| 1e-3_f64.powi((i / 3).min(9)),
    |i| [1.0, 0.5, 1e-11, 0.0][i.min(3) as usize],
];

/// Applies a few random reflections, which is a cheap way to a dense orthogonal matrix.
fn scrambled(mut a: Mat, random: &mut Random) -> Mat {
    for _ in 0..4 {
        let v = random.mat(a.rows, 1);
        a = a.plus(-2.0 / v.energy(), &v.times(&v.t().times(&a)));
    }
    a
}

/// A matrix with this spectrum, and its singular values.
pub fn planted(rows: usize, cols: usize, spectrum: fn(i32) -> f64) -> (Mat, Vec<f64>) {
    let (values, mut random): (Vec<_>, _) =
        ((0..rows.min(cols) as i32).map(spectrum).collect(), Random::new(5));
    let diagonal = Mat::from_fn(cols, rows, |i, j| if i == j { values[i] } else { 0.0 });
    (scrambled(scrambled(diagonal, &mut random).t(), &mut random), values)
}

/// The `frame` must leave no more of `a` than the best one, and span an invariant subspace.
fn assert_leading<T: Scalar>(a: &Mat, frame: &Mat, values: &[f64], norm: f64) {
    let (slack, rest) = (tolerance::<T>() * norm, a.off(frame));
    let tail = values[frame.cols..].iter().map(|value| value * value).sum::<f64>().sqrt();
    assert_at_most("the frame's defect", frame.defect(), tolerance::<T>());
    assert_close("what is left", rest.norm(), tail, slack);
    let captured = a.t().times(frame);
    let image = rest.times(&captured);
    for column in (0..frame.cols).map(|i| i..i + 1) {
        let size = captured.columns(column.clone()).norm().max(values[frame.cols - 1]);
        assert_at_most("a residual", image.columns(column).norm(), slack * size.max(slack));
    }
}

fn leading_vectors_of_every_spectrum_are_accurate<T: Scalar>() {
    for (rows, cols, count) in
        [(60, 900, 5), (500, 70, 12), (270, 290, 4), (16, 40, 2), (30, 11, 2), (5, 9, 1)]
    {
        for spectrum in SPECTRA {
            let (a, expected) = planted(rows, cols, spectrum);
            let (data, mut vectors, mut values) =
                (narrowed::<T>(&a.data), poisoned(rows * count), poisoned(count));
            stiefel::leading_singular_vectors_in(
                Matrix::new(&data, [rows, cols], Order::ColumnMajor).unwrap(),
                MatrixMut::new(&mut vectors, [rows, count], Order::ColumnMajor).unwrap(),
                &mut values,
                &mut poisoned(size::stiefel_workspace([rows, cols])),
            )
            .unwrap();
            for (&value, &expected) in values.iter().zip(&expected) {
                assert_close(
                    "a singular value",
                    wide(value),
                    expected,
                    tolerance::<T>() * a.norm(),
                );
            }
            assert_leading::<T>(&a, &Mat::new(rows, count, widen(&vectors)), &expected, a.norm());
        }
    }
}

/// After one sweep that starts with the V-step, V3 holds the leading vectors of [Eᴿ; Dᴿ].
fn opening_steps_at_a_base_point_are_accurate<T: Scalar>() {
    let shape @ [n1, n2, n3] = [30, 14, 44];
    let base = Random::new(1).cores(shape, [2, 3]).base::<T>();
    let noise = Random::new(2).ten(shape);
    let on_offset = |offset: f64| Ten::from_fn(shape, |index| offset + noise.at(index));
    let spectra = SPECTRA.map(|spectrum| Ten::new(shape, planted(n1 * n2, n3, spectrum).0.data));
    for y in spectra.into_iter().chain([2.0, -30.0, 1e3, 1e9].map(on_offset)) {
        let split = split_at(&base, &y);
        let step = split.v_matrix(&split.d);
        let (step, values) =
            (if step.rows == n3 { step.clone() } else { step.t() }, step.singular_values());
        for (order, unit) in [(Order::RowMajor, 1.0), (Order::ColumnMajor, 1e-20)] {
            let (input, mut out) = (AnyInput::new(&y.scaled(unit), Form::Dense(order)), Vec::new());
            let (g, ..) =
                input.project(&base, [7, 8], &Options::default().max_sweeps(1), &mut out).unwrap();
            assert_leading::<T>(&step, &mat(g.v3()).t(), &values, y.norm());
        }
    }
}

fn dense_trains_keep_their_rank<T: Scalar>() {
    for (shape, rank) in [([40, 30, 50], [3, 3]), ([64, 9, 48], [20, 7]), ([300, 2, 40], [6, 12])] {
        let y = Random::new(2).cores(shape, rank).full();
        let data = in_order::<T>(&y, Order::RowMajor);
        for truncation in [Truncation::default(), Truncation::to_rank([24, 24])] {
            let result =
                Tensor::new(&data, shape, Order::RowMajor).unwrap().tt_svd(truncation).unwrap();
            assert_eq!(result.train.rank(), rank);
            assert_at_most(
                "the error",
                Cores::of(result.train.view()).full().distance(&y),
                tolerance::<T>() * y.norm(),
            );
        }
    }
}

fn a_sketch_comes_close_and_claims_no_more<T: Scalar>() {
    let options = Options::default().max_sweeps(5).tolerance(T::zero());
    for shape in [[70, 20, 60], [200, 8, 40]] {
        let mut random = Random::new(3);
        let smooth = Ten::from_fn(shape, |[i, j, k]| 1.0 / (30 + i + 2 * j + 3 * k) as f64);
        let bases = [
            random.cores(shape, [3, 3]).base::<T>(),
            BasePoint::new(Train::zero(shape).unwrap()).unwrap(),
        ];
        for (y, share) in [(random.ten(shape), 0.975), (smooth, 0.9999)] {
            for base in &bases {
                let (input, mut out) = (AnyInput::new(&y, Form::ALL[1]), Vec::new());
                let exact = input.project(base, [5, 5], &options, &mut out).unwrap().1;
                let (g, report, sweeps) =
                    input.project(base, [5, 5], &options.sketch(true), &mut out).unwrap();
                assert_at_most("the share", share * wide(exact.norm), wide(report.norm));
                assert_at_most(
                    "the conditions",
                    wide(g.residuals(base).unwrap().max()),
                    tolerance::<T>(),
                );
                assert_eq!(report.omega.is_some(), report.cosine >= exact.omega.unwrap());
                for pair in sweeps.windows(2) {
                    assert_at_most(
                        "the fall of η",
                        wide(pair[0].new_rank_norm - pair[1].new_rank_norm),
                        tolerance::<T>() * y.norm(),
                    );
                }
            }
        }
    }
}
