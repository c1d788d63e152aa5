//! The projections onto the tangent cone and the tangent space.

use super::directions::{DIRECTION_NAMES, Directions, check_directions};
use super::input::{Input, Split};
use super::search::{Search, Start};
use super::sizes::workspace_for;
use crate::cone::projection::{Options, Report, Sweep};
use crate::error::{Error, Result, ensure, ensure_room, ensure_shape};
use crate::kernels::{Matrix, View};
use crate::order3::cone::{BasePoint, Blocks, ConeVector, Factors, Frames, TangentVector};
use crate::scalar::{Scalar, ensure_norm_fits, ldexp, root};
use crate::train::Side;
use crate::workspace::{Scratch, Storage};

/// In each of these, `out` has [`size::cone_vector`](crate::size::cone_vector) scalars, and `workspace` has
/// [`size::dense_projection_workspace`](super::dense_projection_workspace),
/// [`size::sparse_projection_workspace`](super::sparse_projection_workspace) or
/// [`size::train_projection_workspace`](super::train_projection_workspace), after the form of `y`.
///
/// They fail with [`ShapeMismatch`](crate::Error::ShapeMismatch),
/// [`NotFinite`](crate::Error::NotFinite), [`BufferTooShort`](crate::Error::BufferTooShort), or
/// [`Overflow`](crate::Error::Overflow) if ‖Y‖ is too large for `T`.
impl<T: Scalar> BasePoint<'_, T> {
    /// The approximate projection of `y` onto the tangent cone to the tensors of rank at most
    /// `bound`. A bound beyond the shape is clamped.
    ///
    /// # Errors
    /// Also [`BoundBelowRank`](crate::Error::BoundBelowRank), or an error that names an option.
    pub fn project_in<'o>(
        &self,
        y: impl Input<T>,
        bound: [usize; 2],
        options: &Options<'_, T>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<(ConeVector<'o, T>, Report<T>)> {
        self.project_watched_in(y, bound, options, |_| {}, out, workspace)
    }

    /// [`project_in`](Self::project_in), calling `watch` after every sweep.
    pub fn project_watched_in<'o>(
        &self,
        y: impl Input<T>,
        bound: [usize; 2],
        options: &Options<'_, T>,
        watch: impl FnMut(Sweep<T>),
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<(ConeVector<'o, T>, Report<T>)> {
        self.project_while_in(y, bound, options, always_proceeding(watch), out, workspace)
    }

    /// [`project_in`](Self::project_in), calling `proceed` after every sweep. If that returns
    /// `false`, the result is the best so far, with [`Stop::Cancelled`](crate::Stop::Cancelled).
    pub fn project_while_in<'o>(
        &self,
        y: impl Input<T>,
        bound: [usize; 2],
        options: &Options<'_, T>,
        mut proceed: impl FnMut(Sweep<T>) -> bool,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<(ConeVector<'o, T>, Report<T>)> {
        let mut vector = ConeVector::unset(Storage::Borrowed(out));
        let report = Projection { base: self, y, bound, options }.run(
            &mut vector,
            Warm::Options,
            &mut proceed,
            workspace,
        )?;
        Ok((vector, report))
    }

    /// The exact projection of `y` onto the tangent space. Size the buffers for a bound equal to
    /// the rank.
    pub fn project_tangent_in<'o>(
        &self,
        y: impl Input<T>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<TangentVector<'o, T>> {
        let none = Side::BOTH.map(|side| Matrix::of(View::of(&[], side.of(self.shape()), 0)));
        self.project_along_in(y, none[0], none[1].transposed(), out, workspace).map(TangentVector)
    }

    /// The exact projection of `y` onto the cone's vectors with the new directions `u1` (n1×s1)
    /// and `v3` (s2×n3). Size the buffers for the bound (r1 + s1, r2 + s2).
    ///
    /// The directions are first made orthonormal and orthogonal to X1' and X3''; ones that already
    /// are stay as they are.
    ///
    /// # Errors
    /// Also [`RowMismatch`](crate::Error::RowMismatch),
    /// [`TooManyVectors`](crate::Error::TooManyVectors) or
    /// [`DependentDirections`](crate::Error::DependentDirections).
    pub fn project_along_in<'o>(
        &self,
        y: impl Input<T>,
        u1: Matrix<'_, T>,
        v3: Matrix<'_, T>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<ConeVector<'o, T>> {
        let (bound, options) = (self.bound_along(u1, v3)?, &Options::new());
        let (projection, mut vector) = (
            Projection { base: self, y, bound, options },
            ConeVector::unset(Storage::Borrowed(out)),
        );
        let (mut directions, scratch) = projection.prepare(&mut vector, workspace)?;
        for (side, given) in Side::BOTH.into_iter().zip([u1, v3.transposed()]) {
            let name = DIRECTION_NAMES[side];
            ensure(
                directions.load(side, given) == given.cols(),
                Error::DependentDirections { name },
            )?;
        }
        let mut factors = vector.reset(self, directions.blocks);
        projection.split(directions, &mut factors, scratch)?.keep_directions(&mut factors);
        Ok(vector)
    }

    /// The rank plus the number of given directions.
    pub(crate) fn bound_along(&self, u1: Matrix<'_, T>, v3: Matrix<'_, T>) -> Result<[usize; 2]> {
        let directions = [u1, v3.transposed()];
        check_directions(self.shape(), directions)?;
        for side in Side::BOTH {
            ensure_room(DIRECTION_NAMES[side], self.frames().room(side), directions[side].cols())?;
        }
        Ok(Side::BOTH.map(|side| self.rank()[side] + directions[side].cols()))
    }
}

/// These refill a vector in the buffer that it has, so that it can be kept between iterations. An
/// owned one grows as needed. After an error it is unchanged, or zero if Y was at fault.
impl<T: Scalar> ConeVector<'_, T> {
    /// Becomes the result of [`BasePoint::project_in`].
    pub fn reproject_in(
        &mut self,
        base: &BasePoint<'_, T>,
        y: impl Input<T>,
        bound: [usize; 2],
        options: &Options<'_, T>,
        workspace: &mut [T],
    ) -> Result<Report<T>> {
        Projection { base, y, bound, options }.refill(self, Warm::Options, workspace)
    }

    /// [`reproject_in`](Self::reproject_in) with a [warm start](Options::warm_start) from the
    /// directions that the vector holds, which may be from another base point of the same shape.
    pub fn resume_in(
        &mut self,
        base: &BasePoint<'_, T>,
        y: impl Input<T>,
        bound: [usize; 2],
        options: &Options<'_, T>,
        workspace: &mut [T],
    ) -> Result<Report<T>> {
        ensure_shape(self.shape(), base.shape())?;
        Projection { base, y, bound, options }.refill(self, Warm::Output, workspace)
    }
}

pub(crate) fn always_proceeding<T>(
    mut watch: impl FnMut(Sweep<T>),
) -> impl FnMut(Sweep<T>) -> bool {
    move |sweep| {
        watch(sweep);
        true
    }
}

/// Where the directions of a warm start come from.
enum Warm {
    Options,
    /// The vector that is about to be overwritten.
    Output,
}

/// The arguments of a projection.
struct Projection<'a, T, Y> {
    base: &'a BasePoint<'a, T>,
    y: Y,
    bound: [usize; 2],
    options: &'a Options<'a, T>,
}

impl<'a, T: Scalar, Y: Input<T> + 'a> Projection<'a, T, Y> {
    fn run(
        &self,
        out: &mut ConeVector<'_, T>,
        warm: Warm,
        proceed: &mut dyn FnMut(Sweep<T>) -> bool,
        workspace: &'a mut [T],
    ) -> Result<Report<T>> {
        self.options.check()?;
        let shape = self.base.shape();
        self.options.warm_directions().map_or(Ok(()), |given| check_directions(shape, given))?;
        let (mut directions, scratch) = self.prepare(out, workspace)?;
        let given = match warm {
            Warm::Options => self.options.warm_directions(),
            Warm::Output => Some(Side::BOTH.map(|side| Matrix::of(out.u(side)))),
        };
        let lead = given.map_or(Start::Full, |given| {
            Side::BOTH.into_iter().for_each(|side| _ = directions.load(side, given[side]));
            Start::Warm
        });
        let mut factors = out.reset(self.base, directions.blocks);
        self.split(directions, &mut factors, scratch)?.run(
            lead,
            self.options,
            proceed,
            &mut factors,
        )
    }

    /// [`run`](Self::run), for a vector that outlives an error.
    fn refill(
        &self,
        out: &mut ConeVector<'_, T>,
        warm: Warm,
        workspace: &'a mut [T],
    ) -> Result<Report<T>> {
        let outcome = self.run(out, warm, &mut |_| true, workspace);
        if let Err(Error::NotFinite { name: "y", .. } | Error::Overflow | Error::NoConvergence) =
            outcome
        {
            out.set_zero(self.base)?;
        }
        outcome
    }

    /// Checks the shapes and the buffers, and divides the workspace.
    fn prepare(
        &self,
        out: &mut ConeVector<'_, T>,
        workspace: &'a mut [T],
    ) -> Result<(Directions<'a, T>, Scratch<'a, T>)> {
        let (frames, shape) = (self.base.frames(), self.y.input_shape());
        ensure_shape(frames.shape, shape)?;
        // The compiler is more likely to know the shape of Y.
        let frames = Frames { shape, ..frames };
        let blocks = Blocks::new(&frames, self.bound)?;
        out.reserve(blocks)?;
        let mut scratch = Scratch::new(workspace, workspace_for(&self.y, blocks.bound))?;
        Ok((Directions::new(frames, blocks, &mut scratch), scratch))
    }

    /// Writes the tangent part of Y to `factors`, and hands the rest to a search.
    fn split(
        &self,
        directions: Directions<'a, T>,
        factors: &mut Factors<'_, T>,
        scratch: Scratch<'a, T>,
    ) -> Result<Search<'a, T, Y::Normal<'a>>> {
        let Split { normal, scaling } =
            self.y.split_off_tangent(directions.frames, self.options, factors, scratch)?;
        ensure_norm_fits(ldexp(root(scaling.energy), scaling.exponent))?;
        Ok(Search { normal, scaling, directions })
    }
}
