//! Conversions of faer's views, and faer's decompositions as a check of ours at large sizes.

use faer::{Mat, MatMut, MatRef, Side};
use ttcone::{Error, Matrix, MatrixMut, Order, Scalar, Tensor, Truncation, stiefel};

use crate::linalg::spectra::{SPECTRA, planted};
use crate::support::bridge::{narrowed, wide, widen};
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(singular_values_match_faers, tt_svd_matches_faers_singular_values);

fn singular_values_match_faers<T: Scalar>() {
    for (rows, cols, count) in [(90, 400, 6), (300, 280, 4)] {
        for spectrum in SPECTRA {
            let data = narrowed::<T>(&planted(rows, cols, spectrum).0.data);
            let (mut vectors, mut values) = (vec![T::zero(); rows * count], vec![T::zero(); count]);
            let a = Matrix::new(&data, [rows, cols], Order::ColumnMajor).unwrap();
            let out = MatrixMut::new(&mut vectors, [rows, count], Order::ColumnMajor).unwrap();
            stiefel::leading_singular_vectors(a, out, &mut values).unwrap();

            let data = widen(&data);
            let a = MatRef::from_column_major_slice(&data, rows, cols);
            let (expected, norm) = (a.singular_values().unwrap(), a.norm_l2());
            let energies = (a * a.transpose()).self_adjoint_eigenvalues(Side::Lower).unwrap();
            for (i, value) in values.into_iter().map(wide).enumerate() {
                assert_close("a singular value", value, expected[i], tolerance::<T>() * norm);
                assert_close(
                    "an eigenvalue",
                    value * value,
                    energies[rows - 1 - i],
                    tolerance::<T>() * norm * norm,
                );
            }
        }
    }
}

/// With one slice, a train is a matrix factorisation.
fn tt_svd_matches_faers_singular_values<T: Scalar>() {
    let (rows, cols) = (70, 330);
    for spectrum in SPECTRA {
        let data = narrowed::<T>(&planted(rows, cols, spectrum).0.data);
        let values =
            MatRef::from_column_major_slice(&widen(&data), rows, cols).singular_values().unwrap();
        let tail =
            |rank: usize| values[rank..].iter().map(|value| value * value).sum::<f64>().sqrt();
        let (y, slack) = (
            Tensor::new(&data, [rows, 1, cols], Order::ColumnMajor).unwrap(),
            tolerance::<T>() * tail(0),
        );
        for (bound, allowed) in [(8, 0.0), (40, 0.0), (usize::MAX, 0.1), (usize::MAX, 1e-3)] {
            let result = y
                .tt_svd(Truncation::to_rank([bound; 2]).tolerance(T::from(allowed).unwrap()))
                .unwrap();
            let rank = result.train.rank()[0];
            assert_close("the discarded norm", wide(result.discarded), tail(rank), slack);
            assert_at_most(
                "the error",
                tail(rank),
                tail(bound.min(rows)).max(allowed * tail(0)) + slack,
            );
            assert_at_most(
                "the tolerance",
                allowed * tail(0) / 2.0_f64.sqrt(),
                tail(rank - 1) + slack,
            );
        }
    }
}

#[test]
fn views_convert_without_a_copy() {
    let mut data: Vec<f64> = (0..12).map(f64::from).collect();
    for (order, corner) in [(Order::RowMajor, 4.0), (Order::ColumnMajor, 1.0)] {
        let view = MatRef::try_from(Matrix::new(&data, [3, 4], order).unwrap()).unwrap();
        assert_eq!((view.as_ptr(), view.shape(), view[(1, 0)]), (data.as_ptr(), (3, 4), corner));
        let block = view.submatrix(1, 0, 2, 3);
        let back = Matrix::try_from(block).unwrap();
        assert_eq!((back.shape(), back.get([0, 0])), ([2, 3], Some(corner)));
        assert_eq!(MatRef::try_from(back).unwrap().as_ptr(), block.as_ptr());
        assert!(matches!(
            Matrix::try_from(view.reverse_rows()),
            Err(Error::UnsupportedStrides { .. })
        ));

        let view = MatMut::from(MatrixMut::new(&mut data, [3, 4], order).unwrap());
        assert_eq!(view[(1, 0)], corner);
        assert!(matches!(
            MatrixMut::try_from(view.reverse_cols_mut()),
            Err(Error::UnsupportedStrides { .. })
        ));
    }
    for shape in [[0, 3], [3, 0], [1, 1]] {
        for order in [Order::RowMajor, Order::ColumnMajor] {
            let len = shape[0] * shape[1];
            assert_eq!(
                MatRef::try_from(Matrix::new(&data[..len], shape, order).unwrap()).unwrap().shape(),
                shape.into()
            );
            assert_eq!(
                MatMut::from(MatrixMut::new(&mut data[..len], shape, order).unwrap()).shape(),
                shape.into()
            );
        }
    }
    assert!(MatRef::try_from(Matrix::strided(&data, [2, 2], [2, 6]).unwrap()).is_err());
}

#[test]
fn faers_views_work_in_the_stiefel_helpers() {
    let data = Random::new(0).gaussian::<f64>(9 * 7);
    let whole = Mat::from_fn(9, 7, |i, j| data[i + 9 * j]);
    let a = whole.submatrix(1, 1, 7, 5);
    let (mut frame, mut values) = (Mat::<f64>::zeros(7, 2), [0.0; 2]);
    stiefel::leading_singular_vectors(
        a.try_into().unwrap(),
        frame.as_mut().try_into().unwrap(),
        &mut values,
    )
    .unwrap();
    assert_close("σ₂", values[1], a.singular_values().unwrap()[1], 1e-13);

    let (mut onto, mut off) = (a.to_owned(), a.to_owned());
    stiefel::project_onto(frame.as_ref().try_into().unwrap(), onto.as_mut().try_into().unwrap())
        .unwrap();
    stiefel::project_off(frame.as_ref().try_into().unwrap(), off.as_mut().try_into().unwrap())
        .unwrap();
    assert_at_most("Q·Qᵀ·A", (&frame * frame.transpose() * a - &onto).norm_l2(), 1e-13);
    assert_at_most("the two parts", (onto + off - a).norm_l2(), 1e-13);
}
