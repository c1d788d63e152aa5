//! Checking a gradient against differences of the value, as Manopt's `checkgradient` does.

use core::fmt;

use super::function::{Function, Outcome, Target};
use super::paper_route::bridge_len;
use crate::cone::Frames;
use crate::kernels::{Random, axpy, dot, norm, scale};
use crate::scalar::{Scalar, constant, ensure_finite, from_count, larger, ldexp, root};
use crate::train::cores::{CoresMut, cores_len};
use crate::train::shape::{Counts, Widths};
use crate::train::{Side, Train, pack, train, train_workspace};
use crate::workspace::{Scratch, Storage, max, product, sum};

/// Directions of rank one: that of the gradient, and random neighbours of it.
const DIRECTIONS: usize = 3;
/// Each step is a quarter of the one before.
const STEPS: usize = 20;

/// What differences of the value say of a gradient.
///
/// Its `Display` form says the same in words.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GradientCheck<T> {
    /// Whether the two agree, as far as the differences can tell.
    pub is_consistent: bool,
    /// The slopes of the gradient over those of the value, if one factor explains them all: 1 for a
    /// right gradient, 2 for one that is twice the true one, and −1 for a wrong sign.
    pub factor: Option<T>,
    /// The distance between the two sets of slopes, relative to the larger.
    pub error: T,
}

impl<T: Scalar> fmt::Display for GradientCheck<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.factor {
            _ if self.is_consistent => {
                write!(f, "the gradient agrees with the value, to {:.1e}", self.error)
            }
            Some(factor) => write!(f, "the gradient is {factor:.4} times that of the value"),
            None => write!(
                f,
                "the gradient differs from that of the value by {:.1e}, and not by a factor",
                self.error
            ),
        }
    }
}

/// The memory of [`check`], beside the workspace of a projection to the bound 1.
pub(super) const fn checking_len(shape: &[usize], rank: &[usize]) -> usize {
    let (line, mut wider, mut bond) = (Widths::given(shape, &[1]), 1, 0);
    while bond < rank.len() {
        wider = max(wider, sum!(rank[bond], 1));
        bond += 1;
    }
    let moving = max(train(shape, &[wider]), train_workspace(shape, &[wider]));
    sum!(product!(5, cores_len(line.extent())), bridge_len(line), moving)
}

pub(crate) fn check<T: Scalar>(
    function: &mut dyn Function<T>,
    x: Train<'_, T>,
    [mut memory, mut workspace]: [Storage<'_, T>; 2],
) -> Outcome<GradientCheck<T>> {
    let (shape, order) = (x.shape(), x.shape().len());
    memory.reserve("workspace", checking_len(shape, x.rank()))?;
    let (bound, ones) = (Widths::given(shape, &[1]), Counts::from_fn(order - 1, |_| 1));
    let mut scratch = Scratch::over(&mut memory);
    let [mut left, mut right, mut leading, mut projected] =
        [(); 4].map(|()| CoresMut::take(order, &|i| shape[i], &|_| 1, &mut scratch));
    let (bridge, cores) = (scratch.take(bridge_len(bound)), scratch.take(bound.extent().total));
    let rest = scratch.into_rest();
    let (size, value) = (x.norm_in(rest)?, function.value(x)?);
    ensure_finite("value", &[value])?;
    left.set_zero();
    let frames = Frames { left: left.view(), right: left.view() };
    function.project_gradient(
        x,
        Target { frames, bound, out: &mut leading, bridge, workspace: &mut workspace },
    )?;

    let [mut claimed, mut measured, mut doubts] = [[T::zero(); DIRECTIONS]; 3];
    for number in 0..DIRECTIONS {
        left.lay_out(&|i| shape[i], &|_| 1);
        // The same share of the gradient's direction is left at any order.
        let stray = from_count::<T>(number) * root(from_count::<T>(order)).recip() + T::epsilon();
        for (i, &n) in shape.iter().enumerate() {
            let (core, along) = (left.entries(i), leading.view().entries(i));
            Random::keyed([number as u32, i as u32]).fill(core);
            scale(core, stray / larger(norm(core), T::min_positive_value()));
            axpy(
                core,
                Some(norm(along)).filter(|size| size.is_normal()).map_or(T::zero(), T::recip),
                along,
            );
            crate::linalg::orthonormalize(&[], core, n);
        }
        right.copy_from(left.view());
        let frames = Frames { left: left.view(), right: right.view() };
        function.value(x)?;
        function.project_gradient(
            x,
            Target { frames, bound, out: &mut projected, bridge, workspace: &mut workspace },
        )?;
        let overlap = dot(projected.view().entries(order - 1), left.view().entries(order - 1));
        claimed[number] = ldexp(overlap, projected.view().exponent());
        pack(left.view(), Side::Left, 0, cores)?;
        let scales = [size, (value / claimed[0]).abs()];
        let longest = scales.into_iter().find(|scale| scale.is_normal()).unwrap_or(T::one());
        [measured[number], doubts[number]] =
            differentiate(function, (x, Train::of(shape, &ones, cores)), longest, rest)?;
    }
    Ok(compare(claimed, measured, norm(&doubts)))
}

/// The central difference that agrees best with its neighbours, and by how much it may be wrong.
fn differentiate<T: Scalar>(
    function: &mut dyn Function<T>,
    (x, direction): (Train<'_, T>, Train<'_, T>),
    mut step: T,
    out: &mut [T],
) -> Outcome<[T; 2]> {
    let (mut best, mut earlier) = ([T::nan(), T::infinity()], [T::nan(); 2]);
    let least = step * T::epsilon().powf(constant(0.75));
    for _ in 0..STEPS {
        step *= constant(0.25);
        let ahead = function.value(x.add_scaled_in(step, direction, out)?)?;
        let behind = function.value(x.add_scaled_in(-step, direction, out)?)?;
        let slope = (ahead - behind) / (step + step);
        let doubt = (slope - earlier[0]).abs()
            + (earlier[0] - earlier[1]).abs() / constant(16.0)
            + T::epsilon() * ahead.abs() / step;
        if doubt < best[1] {
            best = [slope, doubt];
        }
        earlier = [slope, earlier[0]];
        if step < least && best[1].is_finite() {
            break;
        }
    }
    ensure_finite("value", &best)?;
    Ok(best)
}

fn compare<T: Scalar>(
    claimed: [T; DIRECTIONS],
    measured: [T; DIRECTIONS],
    doubt: T,
) -> GradientCheck<T> {
    let size = larger(norm(&claimed), norm(&measured)).max(T::min_positive_value());
    let [claimed, measured] = [claimed, measured].map(|slopes| slopes.map(|slope| slope / size));
    let allowed = constant::<T>(4.0) * doubt / size + T::epsilon().cbrt();
    let misfit = |factor: T| {
        norm::<T>(&core::array::from_fn::<_, DIRECTIONS, _>(|at| {
            claimed[at] - factor * measured[at]
        }))
    };
    let (error, factor) = (misfit(T::one()), dot(&claimed, &measured) / dot(&measured, &measured));
    let is_explained =
        misfit(factor) <= allowed * larger(T::one(), factor.abs()) && norm(&measured) > allowed;
    GradientCheck { is_consistent: error <= allowed, factor: is_explained.then_some(factor), error }
}
