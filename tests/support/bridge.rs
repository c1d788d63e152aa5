//! Between the oracle's types and the library's. Every call gets buffers of exactly the stated
//! size, filled with NaN.

use ttcone::{
    BasePoint, ConeVector, Core, Matrix, Options, Order, OwnedTrain, Report, Result, Scalar,
    Sparse, Sweep, Tensor, Train, Truncation, size,
};

use super::oracle::{Mat, Split, Ten};
use super::random::all_indices;

pub fn wide<T: Scalar>(value: T) -> f64 {
    value.to_f64().unwrap()
}

pub fn narrow<T: Scalar>(value: f64) -> T {
    T::from(value).unwrap()
}

pub fn widen<T: Scalar>(values: &[T]) -> Vec<f64> {
    values.iter().map(|&value| wide(value)).collect()
}

pub fn narrowed<T: Scalar>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| narrow(value)).collect()
}

/// `if_f32` for `f32`, else `if_f64`.
pub fn by_type<T, X>(if_f32: X, if_f64: X) -> X {
    if size_of::<T>() == 4 { if_f32 } else { if_f64 }
}

pub fn poisoned<T: Scalar>(len: usize) -> Vec<T> {
    vec![T::nan(); len]
}

pub fn mat<T: Scalar>(matrix: Matrix<'_, T>) -> Mat {
    let [rows, cols] = matrix.shape();
    Mat::new(rows, cols, widen(&matrix.to_vec(Order::ColumnMajor).unwrap()))
}

pub fn ten<T: Scalar>(core: Core<'_, T>) -> Ten {
    Ten::new(core.shape(), widen(&core.to_vec(Order::ColumnMajor).unwrap()))
}

pub fn view<'a, T: Scalar>(data: &'a [T], like: &Mat) -> Matrix<'a, T> {
    Matrix::new(data, [like.rows, like.cols], Order::ColumnMajor).unwrap()
}

pub fn in_order<T: Scalar>(tensor: &Ten, order: Order) -> Vec<T> {
    all_indices(tensor.shape, order).map(|index| narrow(tensor.at(index))).collect()
}

#[derive(Clone, Debug)]
pub struct Cores(pub Mat, pub Ten, pub Mat);

impl Cores {
    pub fn of<T: Scalar>(train: Train<'_, T>) -> Self {
        let owned = train.to_owned_train().unwrap();
        let ([n1, n2, n3], [r1, r2], [x1, x2, x3]) =
            (train.shape(), train.rank(), owned.view().cores().map(widen));
        Self(Mat::new(n1, r1, x1), Ten::new([r1, n2, r2], x2), Mat::new(r2, n3, x3))
    }

    pub fn full(&self) -> Ten {
        self.1.between(&self.0, &self.2)
    }

    /// The norm with no signs to cancel.
    pub fn bulk(&self) -> f64 {
        let mut unsigned = self.clone();
        for entry in unsigned.entries_mut() {
            *entry = entry.abs();
        }
        unsigned.full().norm()
    }

    pub fn entries_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        self.0.data.iter_mut().chain(&mut self.1.data).chain(&mut self.2.data)
    }

    /// Passes through a train in `order`.
    pub fn train<T: Scalar>(&self, order: Order) -> OwnedTrain<T> {
        let Self(x1, x2, x3) = self;
        let flat = |m: &Mat| in_order::<T>(&Ten::new([m.rows, 1, m.cols], m.data.clone()), order);
        let (shape, rank) = ([x1.rows, x2.shape[1], x3.cols], [x1.cols, x3.rows]);
        Train::new(shape, rank, [&flat(x1), &in_order(x2, order), &flat(x3)], order)
            .unwrap()
            .to_owned_train()
            .unwrap()
    }

    pub fn base<T: Scalar>(&self) -> BasePoint<'static, T> {
        base_point(self.train::<T>(Order::RowMajor).view())
    }
}

/// Built twice: in exact buffers, and by the owning convenience, which must agree.
pub fn base_point<T: Scalar>(x: Train<'_, T>) -> BasePoint<'static, T> {
    let mut storage = poisoned(size::base_point(x.shape(), x.rank()));
    let mut workspace = poisoned(size::base_point_workspace(x.shape(), x.rank()));
    let borrowed =
        BasePoint::new_in(x, Truncation::default(), &mut storage, &mut workspace).unwrap();
    let owned = BasePoint::new(x).unwrap();
    assert_eq!(ten(borrowed.x2_left()).data, ten(owned.x2_left()).data);
    owned
}

/// The oracle's split of `y`, in the library's frames.
pub fn split_at<T: Scalar>(base: &BasePoint<'_, T>, y: &Ten) -> Split {
    let (columns, rows) = (ten(base.x2_left()).right(), ten(base.x2_right()).left().t());
    Split::from_frames(mat(base.x1()), &columns, &rows, mat(base.x3()), y)
}

pub fn dense<T: Scalar>(g: &ConeVector<'_, T>, base: &BasePoint<'_, T>) -> Ten {
    let mut out = poisoned(g.shape().iter().product());
    let mut workspace = poisoned(size::cone_vector_workspace(g.shape(), g.bound()));
    g.to_dense_in(base, Order::ColumnMajor, &mut out, &mut workspace).unwrap();
    Ten::new(g.shape(), widen(&out))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Dense(Order),
    Sparse,
    Train,
}

impl Form {
    pub const ALL: [Self; 4] =
        [Self::Dense(Order::ColumnMajor), Self::Dense(Order::RowMajor), Self::Sparse, Self::Train];
}

/// A Y in one of the library's forms.
pub enum AnyInput<T> {
    Dense([usize; 3], Vec<T>, Order),
    Sparse([usize; 3], Vec<[usize; 3]>, Vec<T>),
    Train(OwnedTrain<T>),
}

/// Evaluates `$body` with `$y` bound to the library's view of an [`AnyInput`].
macro_rules! with_view {
    ($input:expr, |$y:ident| $body:expr) => {
        match $input {
            AnyInput::Dense(shape, data, order) => {
                Tensor::new(data, *shape, *order).and_then(|$y| $body)
            }
            AnyInput::Sparse(shape, indices, values) => {
                Sparse::new(*shape, indices, values).and_then(|$y| $body)
            }
            AnyInput::Train(train) => Ok(train.view()).and_then(|$y| $body),
        }
    };
}

pub type Projected<'a, T> = (ConeVector<'a, T>, Report<T>, Vec<Sweep<T>>);

impl<T: Scalar> AnyInput<T> {
    pub fn new(y: &Ten, form: Form) -> Self {
        match form {
            Form::Dense(order) => Self::Dense(y.shape, in_order(y, order), order),
            Form::Train => {
                let cores = Cores(Mat::identity(y.shape[0]), y.clone(), Mat::identity(y.shape[2]));
                Self::Train(cores.train(Order::ColumnMajor))
            }
            Form::Sparse => {
                let entries =
                    all_indices(y.shape, Order::RowMajor).filter(|&index| y.at(index) != 0.0);
                let (mut indices, mut values): (Vec<_>, Vec<T>) =
                    entries.map(|i| (i, narrow::<T>(y.at(i)))).unzip();
                // Every third entry comes as two that add up to it.
                for at in (0..values.len()).step_by(3).rev() {
                    let half = values[at] / narrow(2.0);
                    values[at] -= half;
                    indices.push(indices[at]);
                    values.push(half);
                }
                Self::Sparse(y.shape, indices, values)
            }
        }
    }

    pub fn workspace_len(&self, bound: [usize; 2]) -> usize {
        match self {
            Self::Dense(shape, ..) => size::dense_projection_workspace(*shape, bound),
            Self::Sparse(shape, indices, _) => {
                size::sparse_projection_workspace(*shape, bound, indices.len())
            }
            Self::Train(train) => {
                size::train_projection_workspace(train.shape(), bound, train.rank())
            }
        }
    }

    /// Resizes `out` to hold the result.
    pub fn project<'o>(
        &self,
        base: &BasePoint<'_, T>,
        bound: [usize; 2],
        options: &Options<'_, T>,
        out: &'o mut Vec<T>,
    ) -> Result<Projected<'o, T>> {
        *out = poisoned(size::cone_vector(base.shape(), bound));
        let (mut workspace, mut sweeps) = (poisoned(self.workspace_len(bound)), Vec::new());
        let watch = |sweep| sweeps.push(sweep);
        let (g, report) = with_view!(self, |y| base.project_watched_in(
            y,
            bound,
            options,
            watch,
            out,
            &mut workspace
        ))?;
        Ok((g, report, sweeps))
    }

    pub fn certify(&self, base: &BasePoint<'_, T>, g: &ConeVector<'_, T>) -> T {
        let form = match self {
            Self::Dense(..) => ttcone::Form::Dense,
            Self::Sparse(_, indices, _) => ttcone::Form::Sparse { entries: indices.len() },
            Self::Train(train) => ttcone::Form::Train { rank: train.rank() },
        };
        let mut workspace = poisoned(size::certify_workspace(g.shape(), g.bound(), form));
        with_view!(self, |y| base.certify_in(y, g, &mut workspace)).unwrap()
    }

    pub fn tangent(&self, base: &BasePoint<'_, T>) -> Ten {
        let mut out = poisoned(size::cone_vector(base.shape(), base.rank()));
        let mut workspace = poisoned(self.workspace_len(base.rank()));
        dense(
            &with_view!(self, |y| base.project_tangent_in(y, &mut out, &mut workspace)).unwrap(),
            base,
        )
    }

    pub fn along(&self, base: &BasePoint<'_, T>, u1: &Mat, v3: &Mat) -> Result<Ten> {
        let bound = [base.rank()[0] + u1.cols, base.rank()[1] + v3.rows];
        let mut out = poisoned(size::cone_vector(base.shape(), bound));
        let mut workspace = poisoned(self.workspace_len(bound));
        let (u, v) = (narrowed(&u1.data), narrowed(&v3.data));
        let g = with_view!(self, |y| base.project_along_in(
            y,
            view(&u, u1),
            view(&v, v3),
            &mut out,
            &mut workspace
        ))?;
        Ok(dense(&g, base))
    }
}
