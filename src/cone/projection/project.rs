//! The public projection at any order, and its workspace.

use super::blocks::Blocks;
use super::dense::{DenseBlocks, dense_blocks_len};
use super::input::{Form, Gradient, Input};
use super::options::Options;
use super::passes::{Passes, extended_frames};
use super::report::{Report, Sweep};
use super::search::Search;
use super::sparse::{STORED, SparseBlocks, sparse_blocks_len};
use super::sparse_cost::write_dense;
use super::sparse_route::SparseRoute;
use super::train::{TrainBlocks, train_blocks_len};
use super::zero::ZeroBlocks;
use crate::cone::base::BasePoint;
use crate::cone::frames::Frames;
use crate::cone::gauge::gauging_len;
use crate::cone::vector::ConeVector;
use crate::error::{Error, Result, ensure};
use crate::kernels::{IS_HOST, Order};
use crate::scalar::{Scalar, ensure_norm_fits, ldexp, root};
use crate::train::cores::{CoresMut, cores_len};
use crate::train::shape::{Extent, Widths, ensure_bonds, ensure_same_shape};
use crate::train::{Scaling, Side, Tensor};
use crate::workspace::{Scratch, Storage, claim, product, sum};

/// The workspace of a projection of a Y of this form.
///
/// A sparse Y of a high rank is faster in a longer one, which holds its blocks or its dense tensor.
pub const fn projection_workspace(shape: &[usize], bound: &[usize], form: Form<'_>) -> usize {
    projecting_len(Widths::within(shape, bound), form)
}

pub(crate) const fn projecting_len(bound: Widths<'_>, form: Form<'_>) -> usize {
    let extent = bound.extent();
    if extent.order < 2 || cores_len(extent) == usize::MAX {
        return usize::MAX;
    }
    let blocks = match form {
        Form::Dense => dense_blocks_len(bound),
        Form::Sparse { entries } => sparse_blocks_len(bound, entries, STORED),
        Form::Train { rank } => train_blocks_len(extent, Widths::given(bound.shape, rank).extent()),
    };
    sum!(common_len(extent), blocks)
}

/// What every form of Y needs.
const fn common_len(extent: Extent) -> usize {
    let (chains, found) = (product!(2, cores_len(extent)), cores_len(extent));
    sum!(chains, found, gauging_len(extent))
}

/// The workspace of the fastest route, which for a sparse Y may be more than the least.
#[cfg(feature = "alloc")]
pub(crate) fn fastest_len<T: Scalar>(
    frames: Frames<'_, T>,
    bound: Widths<'_>,
    form: Form<'_>,
) -> usize {
    let Form::Sparse { entries } = form else { return projecting_len(bound, form) };
    let route = SparseRoute::best(frames, bound, entries, usize::MAX - 1);
    sum!(common_len(bound.extent()), route.len(bound, entries))
}

/// Writes the projection of `y` to `out`, for widths `bound` that are attainable and no less than
/// the rank. Returns the report, and the norm of `out` over its power of two.
pub(crate) fn project<T: Scalar>(
    frames: Frames<'_, T>,
    (y, bound): (Gradient<'_, T>, Widths<'_>),
    (options, watch): (&Options<'_, T>, &mut dyn FnMut(Sweep<T>) -> bool),
    out: &mut CoresMut<'_, T>,
    workspace: &mut [T],
) -> Result<(Report<T>, T)> {
    let (mut y, mut stored, mut len) = (y, STORED, projecting_len(bound, y.form()));
    let mut workspace = workspace;
    claim("workspace", workspace, len)?;
    if IS_HOST && let Gradient::Sparse(sparse) = y {
        let (entries, common) = (sparse.values().len(), common_len(bound.extent()));
        let route = SparseRoute::best(frames, bound, entries, workspace.len() - common);
        match route {
            SparseRoute::Stored(side) => (stored, len) = (side, common + route.len(bound, entries)),
            SparseRoute::Dense(volume) => {
                if write_dense(
                    sparse.shape(),
                    sparse.indices(),
                    sparse.values(),
                    &mut workspace[..volume],
                ) {
                    let data;
                    (data, workspace) = workspace.split_at_mut(volume);
                    y = Gradient::Dense(Tensor::new(data, sparse.shape(), Order::RowMajor)?);
                    len = projecting_len(bound, Form::Dense);
                }
            }
        }
    }
    let mut scratch = Scratch::new(workspace, len)?;
    let chains =
        Side::BOTH.map(|side| extended_frames(frames, side, &|at| bound.at(at), &mut scratch));
    let found = CoresMut::take_like(chains[0].view(), &mut scratch);
    let (mut dense, mut sparse, mut train, scaling);
    let y: &mut dyn Blocks<T> = match y {
        Gradient::Dense(y) => {
            (dense, scaling) = DenseBlocks::new(y, bound, &mut scratch)?;
            &mut dense
        }
        Gradient::Sparse(y) => {
            (sparse, scaling) = SparseBlocks::new(y, bound, stored, options, &mut scratch);
            &mut sparse
        }
        Gradient::Train(y) if y.is_zero() => {
            scaling = Scaling { exponent: 0, energy: T::zero() };
            &mut ZeroBlocks
        }
        Gradient::Train(y) => {
            (train, scaling) = TrainBlocks::new(y, bound.extent().width, &mut scratch);
            &mut train
        }
    };
    let reference = root(scaling.energy);
    ensure_norm_fits(ldexp(reference, scaling.exponent))?;
    let passes = Passes { y, reference, interrupt: options.interrupt, frames, chains, scratch };
    Search { passes, scaling, found }.run(options, watch, out)
}

/// In each of these, `out` has [`size::cone_vector`](crate::nd::size::cone_vector) scalars, and
/// `workspace` has [`size::projection_workspace`](projection_workspace).
///
/// They fail with an error that names a mode, a bond or an option, with
/// [`NotFinite`](Error::NotFinite) or [`BufferTooShort`](Error::BufferTooShort), or with
/// [`Overflow`](Error::Overflow) if ‖Y‖ is too large for `T`.
impl<T: Scalar> BasePoint<'_, T> {
    /// The approximate projection of `y` onto the tangent cone to the tensors of rank at most
    /// `bound`, which has one number for each bond or one for all. A bound that cannot be reached
    /// is clamped, and one equal to the rank gives the projection onto the tangent space.
    ///
    /// [`Options::tight_certificate`] opens from both sides, as `both_orders` does, and keeps the
    /// lesser β. [`Options::sketch`] has no effect, and [`Options::warm_start`] is refused.
    pub fn project_in<'o>(
        &self,
        y: impl Input<T>,
        bound: &[usize],
        options: &Options<'_, T>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<(ConeVector<'o, T>, Report<T>)> {
        self.project_while_in(y, bound, options, |_| true, out, workspace)
    }

    /// [`project_in`](Self::project_in), calling `proceed` after every sweep. If that returns
    /// `false`, the result is the best so far, with [`Stop::Cancelled`](crate::Stop::Cancelled).
    pub fn project_while_in<'o>(
        &self,
        y: impl Input<T>,
        bound: &[usize],
        options: &Options<'_, T>,
        mut proceed: impl FnMut(Sweep<T>) -> bool,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<(ConeVector<'o, T>, Report<T>)> {
        let y = y.any_form();
        let bound = self.check(y, bound, options)?;
        self.project_to((y, bound), (options, &mut proceed), Storage::Borrowed(out), workspace)
    }

    /// Returns the bound, clamped.
    pub(crate) fn check<'b>(
        &'b self,
        y: Gradient<'_, T>,
        bound: &'b [usize],
        options: &Options<'_, T>,
    ) -> Result<Widths<'b>> {
        ensure_same_shape(self.shape(), y.shape())?;
        ensure_bonds("bound", self.shape(), bound)?;
        ensure(options.warm_start.is_none(), Error::ThirdOrderOnly { name: "warm_start" })?;
        options.check()?;
        for (bond, &rank) in self.rank().iter().enumerate() {
            let bound = Widths::given(self.shape(), bound).at(bond + 1);
            ensure(bound >= rank, Error::BondBelowRank { bond, bound, rank })?;
        }
        Ok(Widths::within(self.shape(), bound))
    }

    pub(crate) fn project_to<'o>(
        &self,
        (y, bound): (Gradient<'_, T>, Widths<'_>),
        search: (&Options<'_, T>, &mut dyn FnMut(Sweep<T>) -> bool),
        out: Storage<'o, T>,
        workspace: &mut [T],
    ) -> Result<(ConeVector<'o, T>, Report<T>)> {
        let mut vector = ConeVector::unset(self, bound, out)?;
        let report;
        (report, vector.length) =
            project(self.frames(), (y, bound), search, &mut vector.cores_mut(), workspace)?;
        Ok((vector, report))
    }
}
