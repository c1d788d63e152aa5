//! Preconditioned descent on Poisson's equation, with a planted solution.

use ttcone::nd::{self, Descent, DescentOptions, Matrix, Order, OwnedTrain, Preconditioner};
use ttcone::{Error, Result, Scalar};

use crate::support::assert_at_most;
use crate::support::bridge::{narrow, wide};
use crate::support::random::Random;

in_both_precisions!(a_planted_solution_comes_back, a_bad_matrix_is_named);

/// ½·⟨X, A·X⟩ − ⟨X, B⟩.
struct Energy<'a, T> {
    operator: &'a [Matrix<'a, T>],
    source: OwnedTrain<T>,
    residual: Option<OwnedTrain<T>>,
}

impl<T: Scalar> nd::Objective<T> for Energy<'_, T> {
    type Error = Error;

    fn value(&mut self, x: nd::Train<'_, T>) -> Result<T> {
        Ok(x.dot(x.apply_sum(self.operator)?.view())? * narrow(0.5) - x.dot(self.source.view())?)
    }

    fn gradient(&mut self, x: nd::Train<'_, T>) -> Result<nd::Gradient<'_, T>> {
        let residual =
            x.apply_sum(self.operator)?.view().add_scaled(-T::one(), self.source.view())?;
        Ok(nd::Gradient::Train(self.residual.insert(residual).view()))
    }
}

fn laplacian<T: Scalar>(n: usize) -> Vec<T> {
    (0..n * n).map(|at| narrow([2.0, -1.0, 0.0][(at / n).abs_diff(at % n).min(2)])).collect()
}

fn a_planted_solution_comes_back<T: Scalar>() {
    for (order, n) in [(2, 100), (3, 64), (8, 20)] {
        let (shape, entries) = (vec![n; order], laplacian::<T>(n));
        let operator = vec![Matrix::new(&entries, [n; 2], Order::RowMajor).unwrap(); order];
        let truth = Random::new(0).long_train::<T>(&shape, &vec![3; order - 1]);
        let mut energy = Energy {
            operator: &operator,
            source: truth.view().apply_sum(&operator).unwrap(),
            residual: None,
        };
        let descent =
            Descent::new(nd::Train::zero(&shape).unwrap(), &[6], &DescentOptions::new()).unwrap();
        let mut descent = descent.preconditioned(Preconditioner::new(&operator).unwrap()).unwrap();
        let progress = descent.run(&mut energy).unwrap();
        let miss =
            descent.train().add_scaled(-T::one(), truth.view()).unwrap().view().norm().unwrap();
        assert_at_most(
            "the error",
            wide(miss / truth.view().norm().unwrap()),
            10.0 * wide(T::epsilon()).sqrt(),
        );
        assert!(progress.evaluations <= 100, "{progress}");
    }
}

fn a_bad_matrix_is_named<T: Scalar>() {
    let [good, skew, indefinite] =
        [[2.0, 1.0, 1.0, 2.0], [2.0, 1.0, 0.0, 2.0], [1.0, 2.0, 2.0, 1.0]]
            .map(|entries| entries.map(narrow::<T>));
    let refusal = |bad: &[T; 4]| {
        Preconditioner::new(
            &[&good, bad].map(|entries| Matrix::new(entries, [2, 2], Order::RowMajor).unwrap()),
        )
        .err()
    };
    assert_eq!(refusal(&skew), Some(Error::NotSymmetric { mode: 1 }));
    assert_eq!(refusal(&indefinite), Some(Error::NotPositiveDefinite { mode: 1 }));
}
