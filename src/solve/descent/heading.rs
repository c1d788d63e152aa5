//! The direction of a step: conjugate within the tangent space, or towards a higher rank.

use super::point::Point;
use super::state::Conjugate;
use crate::cone::Frames;
use crate::error::Result;
use crate::kernels::{axpy, dot, norm, scale};
use crate::scalar::{Scalar, ldexp};
use crate::train::Side;
use crate::train::cores::CoresMut;
use crate::train::shape::Widths;
use crate::workspace::Scratch;

/// An approximation of the inverse Hessian on the tangent space.
pub(super) trait Precondition<T> {
    /// The workspace of a step that applies it, up to these widths.
    fn workspace_len(&self, widths: Widths<'_>) -> usize;

    fn apply(
        &self,
        frames: Frames<'_, T>,
        tangent: &mut CoresMut<'_, T>,
        scratch: Scratch<'_, T>,
    ) -> Result<()>;
}

/// Makes a tangent vector one of norm 1 with no power of two. Returns the norm that it had.
fn make_unit<T: Scalar>(tangent: &mut CoresMut<'_, T>) -> T {
    let (length, exponent) = (norm(tangent.view().all()), tangent.view().exponent());
    scale(tangent.all(), if length.is_normal() { length.recip() } else { T::zero() });
    tangent.shift(-exponent);
    ldexp(length, exponent)
}

/// `direction` becomes the unit vector along the new-rank part of the negative gradient.
pub(super) fn head_for_growth<T: Scalar>(
    point: &Point<'_, T>,
    direction: &mut CoresMut<'_, T>,
    scratch: Scratch<'_, T>,
) {
    let frames = point.frames();
    direction.copy_from(point.downhill.view());
    direction.shift(-point.downhill.view().exponent());
    frames.drop_tangent_part(direction);
    let length = frames.norms(Side::Left, direction.view(), scratch)[1];
    frames.scale(direction, if length.is_normal() { length.recip() } else { T::zero() });
}

/// `direction` becomes the unit conjugate direction at `point`, by the rule of Polak and Ribière. If
/// there is an `earlier` point, it holds the one that led from there.
pub(super) fn head_along_tangent<T: Scalar>(
    point: &Point<'_, T>,
    earlier: Option<(&Point<'_, T>, Conjugate<T>)>,
    preconditioner: Option<&dyn Precondition<T>>,
    direction: &mut CoresMut<'_, T>,
    mut scratch: Scratch<'_, T>,
) -> Result<Conjugate<T>> {
    let (frames, downhill) = (point.frames(), point.downhill.view());
    let mut heading = frames.tangent_part(downhill, &mut scratch);
    if let Some(preconditioner) = preconditioner {
        preconditioner.apply(frames, &mut heading, scratch.lend())?;
    }
    let size = make_unit(&mut heading);
    let slope_along = |tangent: &CoresMut<'_, T>, mut scratch: Scratch<'_, T>| {
        ldexp(
            dot(frames.tangent_part(downhill, &mut scratch).all(), tangent.view().all()),
            downhill.exponent(),
        )
    };
    let steepest = slope_along(&heading, scratch.lend());
    let mut next =
        Conjugate { size, stretch: T::one(), steepest, descent: steepest, is_fresh: true };

    if let Some((earlier, last)) = earlier {
        let mut old =
            frames.carry((earlier.frames(), earlier.downhill.view()), &mut scratch.lend());
        let overlap = ldexp(dot(old.all(), heading.all()), old.view().exponent());
        let mut carried = frames.carry((earlier.frames(), direction.view()), &mut scratch);
        let beta = (steepest - overlap) / last.steepest * last.stretch * make_unit(&mut carried);
        let descent = steepest + beta * slope_along(&carried, scratch.lend());
        if beta > T::zero() && beta.is_finite() && descent > T::zero() {
            axpy(heading.all(), beta, carried.all());
            let stretch = make_unit(&mut heading);
            next = Conjugate { stretch, descent: descent / stretch, is_fresh: false, ..next };
        }
    }
    direction.copy_from(heading.view());
    Ok(next)
}
