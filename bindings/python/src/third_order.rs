//! The routines that have code of their own at order three: it is faster, and has more options.

use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use ttcone::nd::{self, Gradient};
use ttcone::{
    BasePoint, ConeVector, Core, Error, Matrix, Options, Order, Report, Sparse, Sweep, Tensor,
    Train, Truncated, Truncation,
};

use crate::arrays::{Any, Borrowed, Cores, Cut, Outcome, Real, copied_cores, flat, wrong_form};
use crate::threads::released;
use crate::vector::{AnyVector, Factor};

/// Evaluates `$body` with `$y` bound to the third-order view, in whatever form it has.
macro_rules! with_form {
    ($view:expr, |$y:ident| $body:expr) => {
        match $view {
            Gradient::Dense(y) => Tensor::try_from(y).and_then(|$y| $body),
            Gradient::Sparse(y) => Sparse::try_from(y).and_then(|$y| $body),
            Gradient::Train(y) => Train::try_from(y).and_then(|$y| $body),
            _ => return Err(wrong_form()),
        }
    };
}

fn cores_of<T: Real>(py: Python<'_>, x: Train<'_, T>) -> Outcome<Cores> {
    copied_cores(py, (&x).into())
}

/// `None` if the middle core cannot hold the norm. The cores of any order then share it.
pub fn truncate<T: Real>(
    py: Python<'_>,
    a: Gradient<'_, T>,
    rank: [usize; 2],
    tolerance: Option<T>,
) -> Outcome<Option<Cut>> {
    let whole = Truncation::to_rank(rank);
    let truncation = tolerance.map_or(whole, |tolerance| whole.tolerance(tolerance));
    let result = match a {
        Gradient::Dense(a) => released(py, || Tensor::try_from(a)?.tt_svd(truncation)),
        Gradient::Train(x) => released(py, || Train::try_from(x)?.round(truncation)),
        _ => return Err(wrong_form()),
    };
    if let Err(Error::Overflow) = result {
        return Ok(None);
    }
    let Truncated { train, error, .. } = result?;
    let has_digits =
        train.view().cores()[1].iter().any(|&entry| (entry * T::epsilon()).is_normal());
    has_digits.then(|| Ok((cores_of(py, train.view())?, error.into()))).transpose()
}

/// With `along`, the vector keeps exactly those U1 and V3.
pub fn project<T: Real>(
    (x, y): (nd::Train<'_, T>, Gradient<'_, T>),
    bound: [usize; 2],
    (options, along): (&Options<'_, T>, &[Matrix<'_, T>]),
    proceed: &mut dyn FnMut(Sweep<T>) -> bool,
) -> Outcome<(Box<dyn AnyVector>, Report<T>)> {
    let base = BasePoint::new(x.try_into()?)?;
    let (mut vector, report) =
        with_form!(y, |y| base.project_while(y, bound, options, &mut *proceed))?;
    if let &[u1, v3] = along {
        vector = with_form!(y, |y| base.project_along(y, u1, v3))?;
    }
    Ok((Box::new(Based { base, vector }), report))
}

struct Based<T: 'static> {
    base: BasePoint<'static, T>,
    vector: ConeVector<'static, T>,
}

impl<T: Real> AnyVector for Based<T> {
    fn train(&self, py: Python<'_>) -> Outcome<Cores> {
        cores_of(py, self.vector.to_train(&self.base)?.view())
    }

    fn retract(&self, py: Python<'_>, step: f64) -> Outcome<Cores> {
        let step = T::from(step).unwrap_or(T::nan());
        cores_of(py, released(py, || self.vector.retract(&self.base, step))?.train.view())
    }

    fn factor(&self, py: Python<'_>, name: &str) -> Outcome<Factor> {
        let Self { base, vector } = self;
        let matrix = |matrix: Matrix<'_, T>| {
            Ok((matrix.shape().to_vec(), flat(py, matrix.to_vec(Order::RowMajor)?)))
        };
        let core = |core: Core<'_, T>| {
            Ok((core.shape().to_vec(), flat(py, core.to_vec(Order::RowMajor)?)))
        };
        match name {
            "x1" => matrix(base.x1()),
            "x2_left" => core(base.x2_left()),
            "x2_right" => core(base.x2_right()),
            "x3" => matrix(base.x3()),
            "w1" => matrix(vector.w1()),
            "w2" => core(vector.w2()),
            "w3" => matrix(vector.w3()),
            "u1" => matrix(vector.u1()),
            "u2" => core(vector.u2()),
            "v2" => core(vector.v2()),
            "v3" => matrix(vector.v3()),
            "z2" => core(vector.z2()),
            _ => Err(PyKeyError::new_err(name.to_owned()).into()),
        }
    }

    fn certify(&self, y: Any<'_, '_>) -> Outcome<f64> {
        let (py, y) = (y.py(), Borrowed::<T>::new(y)?);
        Ok(with_form!(y.view()?, |y| released(py, || self.base.certify(y, &self.vector)))?.into())
    }
}
