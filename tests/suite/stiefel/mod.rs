//! The public Stiefel helpers, against the oracle.

use ttcone::{Error, Matrix, MatrixMut, Order, Scalar, size, stiefel};

use crate::support::bridge::{by_type, mat, narrow, poisoned, wide};
use crate::support::oracle::Mat;
use crate::support::random::Random;
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    frames_are_made_completed_and_projected_on,
    leading_vectors_match_planted_ones,
    bad_input_changes_nothing
);

/// A matrix at the library's precision and in one of its orders.
struct Held<T>(Vec<T>, [usize; 2], Order);

impl<T: Scalar> Held<T> {
    fn new(matrix: &Mat, order: Order) -> Self {
        let data = if order == Order::RowMajor { matrix.t().data } else { matrix.data.clone() };
        Self(data.into_iter().map(narrow).collect(), [matrix.rows, matrix.cols], order)
    }

    fn view(&self) -> Matrix<'_, T> {
        Matrix::new(&self.0, self.1, self.2).unwrap()
    }

    fn edit(&mut self) -> MatrixMut<'_, T> {
        MatrixMut::new(&mut self.0, self.1, self.2).unwrap()
    }
}

fn settings<T: Scalar>() -> impl Iterator<Item = (Order, f64)> {
    let huge = by_type::<T, f64>(1e30, 1e290);
    [1.0, huge, 1.0 / huge]
        .into_iter()
        .flat_map(|unit| [(Order::ColumnMajor, unit), (Order::RowMajor, unit)])
}

fn frames_are_made_completed_and_projected_on<T: Scalar>() {
    for (rows, (order, unit)) in
        [6, 50].into_iter().flat_map(|rows| settings::<T>().map(move |setting| (rows, setting)))
    {
        let (mut random, tolerance) = (Random::new(0), tolerance::<T>());
        let (columns, workspace) =
            (random.mat(rows, 3), &mut poisoned(size::stiefel_workspace([rows, 5])));
        let a = columns.beside(&columns.columns(1..2)).beside(&columns.columns(0..1).scaled(0.0));
        let mut q = Held::<T>::new(&a.scaled(unit), order);
        assert_eq!(stiefel::orthonormalize_in(q.edit(), workspace), Ok(3));
        let r = mat(q.view()).t().times(&a);
        assert_at_most("the defect", mat(q.view()).defect(), tolerance);
        assert!((0..3).all(
            |j| r.at(j, j) > 0.0 && (j + 1..5).all(|i| r.at(i, j).abs() < tolerance * a.norm())
        ));

        let frame = columns.basis();
        let mut completed =
            Held::<T>::new(&frame.beside(&Mat::from_fn(rows, rows - 3, |_, _| f64::NAN)), order);
        stiefel::complete(completed.edit(), 3).unwrap();
        assert_at_most("the defect", mat(completed.view()).defect(), tolerance);
        assert_at_most(
            "the known columns",
            mat(completed.view()).columns(0..3).plus(-1.0, &frame).norm(),
            tolerance,
        );

        let (b, held) = (random.mat(rows, 5), Held::<T>::new(&frame, order));
        let [mut onto, mut off] = [(); 2].map(|()| Held::<T>::new(&b.scaled(unit), order));
        stiefel::project_onto_in(held.view(), onto.edit(), workspace).unwrap();
        stiefel::project_off_in(held.view(), off.edit(), workspace).unwrap();
        let [onto, off] = [onto, off].map(|result| mat(result.view()).scaled(1.0 / unit));
        assert_at_most("off", off.plus(-1.0, &b.off(&frame)).norm(), tolerance * b.norm());
        assert_at_most("onto", onto.plus(1.0, &off).plus(-1.0, &b).norm(), tolerance * b.norm());
        assert_close(
            "defect()",
            wide(stiefel::defect(Held::<T>::new(&b, order).view()).unwrap()),
            b.defect(),
            tolerance * b.energy(),
        );
    }
}

fn leading_vectors_match_planted_ones<T: Scalar>() {
    let spectra: [fn(usize) -> f64; 5] = [
        |i| 1.0 / (1 + i) as f64,
        |i| 0.01_f64.powi(i as i32),
        |_| 1.0,
        |i| f64::from(i < 2),
        |i| 1.0 + (i / 2 % 3) as f64 - 1e-7 * i as f64,
    ];
    let problems = [[9, 9], [40, 70], [70, 12], [12, 3]]
        .into_iter()
        .flat_map(|shape| spectra.map(|spectrum| (shape, spectrum)));
    for (([rows, cols], spectrum), (order, unit)) in
        problems.flat_map(|problem| settings::<T>().map(move |setting| (problem, setting)))
    {
        let (mut random, rank, count) = (Random::new(1), rows.min(cols), 7);
        let mut sigma: Vec<_> = (0..rank).map(spectrum).collect();
        let diagonal = Mat::from_fn(rank, rank, |i, j| f64::from(i == j) * sigma[i]);
        let a = random
            .mat(rows, rank)
            .basis()
            .times(&diagonal)
            .times(&random.mat(cols, rank).basis().t());
        sigma.resize(rank.max(count), 0.0);
        sigma.sort_by(|a, b| b.total_cmp(a));

        let (mut vectors, mut values) =
            (Held(poisoned::<T>(rows * count), [rows, count], order), poisoned(count));
        let workspace = &mut poisoned(size::stiefel_workspace([rows, cols.max(count)]));
        stiefel::leading_singular_vectors_in(
            Held::new(&a.scaled(unit), order).view(),
            vectors.edit(),
            &mut values,
            workspace,
        )
        .unwrap();
        let (u, slack) = (mat(vectors.view()), tolerance::<T>() * a.norm());
        assert_at_most("the defect", u.defect(), tolerance::<T>());
        assert_close(
            "what is left",
            a.off(&u).norm(),
            sigma[count..].iter().map(|s| s * s).sum::<f64>().sqrt(),
            slack,
        );
        for (k, &value) in values.iter().enumerate() {
            assert_close("a singular value", wide(value) / unit, sigma[k], slack);
            assert_close(
                "a vector's share",
                u.columns(k..k + 1).t().times(&a).norm(),
                sigma[k],
                slack,
            );
        }
    }
}

fn bad_input_changes_nothing<T: Scalar>() {
    let mut a = Held::<T>::new(&Random::new(2).mat(4, 2), Order::RowMajor);
    let (before, frame) =
        (a.0.clone(), Held::<T>::new(&Mat::identity(4).scaled(2.0), Order::RowMajor));
    assert_eq!(stiefel::project_off(frame.view(), a.edit()), Err(Error::NotOrthonormal));
    assert_eq!(
        stiefel::complete(a.edit(), 3),
        Err(Error::TooManyVectors { name: "known", room: 2, given: 3 })
    );
    assert!(matches!(
        stiefel::orthonormalize_in(a.edit(), &mut []),
        Err(Error::BufferTooShort { given: 0, .. })
    ));
    a.0[7] = T::infinity();
    assert_eq!(stiefel::orthonormalize(a.edit()), Err(Error::NotFinite { name: "a", index: 7 }));
    assert_eq!(a.0[..7], before[..7]);
}
