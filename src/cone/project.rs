//! The projections onto the tangent cone and the tangent space.

use super::base::BasePoint;
use super::certificate::Certificate;
use super::factors::{Factors, Layout, cone_vector};
use super::options::{DIRECTION_NAMES, Options, check_directions};
use super::report::{Report, Sweep};
use super::search::{Search, search_len};
use super::split::{Input, Split};
use super::tangent::TangentVector;
use super::vector::ConeVector;
use crate::error::{Result, ensure_room, ensure_shape};
use crate::linalg::Matrix;
use crate::scalar::{Scalar, ensure_norm_fits, ldexp};
use crate::tensor::Side;
use crate::workspace::{Scratch, Storage, claim};

/// In each of these, `out` has [`size::cone_vector`](cone_vector) scalars, and `workspace` has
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
        mut watch: impl FnMut(Sweep<T>),
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<(ConeVector<'o, T>, Report<T>)> {
        options.check(self.shape())?;
        let finish = |search: &mut Search<'_, '_, T>, factors: &mut Factors<'_, T>, energy: T| {
            search.run(factors, energy)
        };
        self.split_and(y, bound, options, &mut watch, (out, workspace), finish)
    }

    /// The exact projection of `y` onto the tangent space. Size the buffers for a bound equal to
    /// the rank.
    pub fn project_tangent_in<'o>(
        &self,
        y: impl Input<T>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<TangentVector<'o, T>> {
        let (vector, ()) = self.split_and(
            y,
            self.rank(),
            &Options::default(),
            &mut |_| {},
            (out, workspace),
            |_, _, _| Ok(()),
        )?;
        Ok(TangentVector(vector))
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
        let bound = self.bound_along(u1, v3)?;
        let finish = |search: &mut Search<'_, '_, T>, factors: &mut Factors<'_, T>, _| {
            search.use_directions([u1, v3.transposed()], factors)
        };
        Ok(self.split_and(y, bound, &Options::default(), &mut |_| {}, (out, workspace), finish)?.0)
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

    /// Splits off the tangent part of `y`, and lets `finish` add the terms of new rank.
    fn split_and<'o, R>(
        &self,
        y: impl Input<T>,
        bound: [usize; 2],
        options: &Options<'_, T>,
        watch: &mut dyn FnMut(Sweep<T>),
        (out, workspace): (&'o mut [T], &mut [T]),
        finish: impl FnOnce(&mut Search<'_, '_, T>, &mut Factors<'_, T>, T) -> Result<R>,
    ) -> Result<(ConeVector<'o, T>, R)> {
        let frames = self.frames();
        ensure_shape(frames.shape, y.input_shape())?;
        let layout @ Layout { shape, bound, .. } = Layout::new(&frames, bound)?;
        let out = claim("out", out, cone_vector(shape, bound))?;
        let mut rest = Scratch::new(workspace, y.workspace_len(bound))?;
        let mut scratch = Scratch::over(rest.take(search_len(shape, bound)));

        let mut factors = Factors::new(layout, out);
        let Split { mut normal, exponent, energy } =
            y.split_off_tangent(frames, options, &mut factors, rest)?;
        ensure_norm_fits(ldexp(energy.sqrt(), exponent))?;
        let mut search = Search {
            normal: &mut normal,
            frames,
            layout,
            options,
            watch,
            certificate: Certificate::new(factors.energy(), energy),
            exponent,
            sweeps: 0,
            directions: Side::BOTH.map(|side| scratch.take(layout.u(side).len())),
            link: scratch.take(layout.middle().len()),
            scratch,
        };
        let outcome = finish(&mut search, &mut factors, energy)?;
        factors.rescale(exponent);
        Ok((ConeVector::new(layout, self.fingerprint(), Storage::Borrowed(out)), outcome))
    }
}
