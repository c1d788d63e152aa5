//! From the caller's lists to the samples that a completion keeps.

use super::extras::Extras;
use super::hold_out::hold_out;
use super::memory::{Kept, Plan};
use super::options::CompletionOptions;
use super::places::Places;
use super::problem::CompletionProblem;
use super::samples::ninth_decile;
use super::tree::Tree;
use super::units::Unscaled;
use crate::kernels::{as_indices, as_indices_mut};
use crate::scalar::{Scalar, larger, root, root_epsilon};
use crate::train::Side;
use crate::train::pattern::{Counts, Pattern, Repeats};
use crate::workspace::Scratch;

/// The view of what [`load`] wrote.
pub(super) fn places<'a, T: Scalar>(
    plan: Plan<'a>,
    counts: Counts,
    trees: [&'a [T]; 2],
    [pattern, marks]: [&'a [T]; 2],
) -> Places<'a> {
    let (shape, outlines) = (plan.bound.shape, plan.outlines());
    let trees =
        Side::BOTH.map(|side| Tree { outline: outlines[side], words: as_indices(trees[side]) });
    let sides = [trees[0].leaves(), shape[plan.centre()], trees[1].leaves()];
    Places {
        shape,
        count: counts.entries,
        trees,
        pattern: Pattern::new(pattern, sides, counts),
        marks: as_indices(marks),
    }
}

/// Sorts, merges, scales and divides the samples. Returns their counts, and the power of two that
/// they were divided by.
pub(super) fn load<T: Scalar>(
    problem: CompletionProblem<'_, T>,
    options: &CompletionOptions<T>,
    extras: Option<Extras<T>>,
    plan: Plan<'_>,
    mut kept: Kept<'_, T>,
    mut scratch: Scratch<'_, T>,
) -> (Counts, i32) {
    let (counts, mut exponent) =
        sort(problem, options.robust, extras, plan, &mut kept, scratch.lend());
    let trees = [&*kept.trees[0], &*kept.trees[1]];
    places(plan, counts, trees, [kept.pattern, &[]])
        .mark(as_indices_mut(kept.marks), scratch.lend());
    let places = places(plan, counts, trees, [kept.pattern, kept.marks]);
    let (values, weights) =
        (&mut kept.values[..counts.entries], &mut kept.weights[..counts.entries]);
    if let Some((axis, extras)) = plan.units.zip(extras) {
        let (robust, may_centre) = (options.robust, plan.bound.extent().width > 1);
        let Kept { slice_units, sample_units, .. } = kept;
        let samples =
            Unscaled { axis, robust, may_centre, values, weights, slice_units, sample_units };
        exponent += (extras.standardize)(places, samples, scratch.lend());
    }
    hold_out(places, options, weights, scratch.lend());
    if let Some(extras) = extras.filter(|_| !plan.time.is_empty()) {
        (extras.hold_out_series)(places, plan.time, options, weights, scratch);
    }
    (counts, exponent)
}

fn sort<T: Scalar>(
    problem: CompletionProblem<'_, T>,
    robust: bool,
    extras: Option<Extras<T>>,
    plan: Plan<'_>,
    kept: &mut Kept<'_, T>,
    mut scratch: Scratch<'_, T>,
) -> (Counts, i32) {
    let (y, outlines, centre) = (problem.samples, plan.outlines(), plan.centre());
    // Beside a sentinel such as 10³⁶, the squares of the true samples would underflow. The limit,
    // ε^(−¾) times the ninth decile, leaves room for a heavy tail.
    let mut limit = T::infinity();
    if robust && plan.units.is_none() {
        let sizes = scratch.lend().take_copy(y.values());
        sizes.iter_mut().for_each(|size| *size = size.abs());
        limit = Some(ninth_decile(sizes) * root(root_epsilon::<T>()) / T::epsilon())
            .filter(|limit| limit.is_normal())
            .unwrap_or(limit);
    }

    let has_trees = plan.bound.shape.len() > 3;
    let leaves = Side::BOTH.map(|side| {
        let leaves = as_indices_mut(scratch.take(if has_trees { plan.samples } else { 0 }));
        if let Some(extras) = extras.filter(|_| has_trees) {
            let records = as_indices_mut(scratch.lend().take(3 * plan.samples)).as_chunks_mut().0;
            (extras.build_tree)(
                outlines[side],
                y,
                as_indices_mut(kept.trees[side]),
                leaves,
                records,
            );
        }
        &*leaves
    });
    let leaf = |side: Side, sample: usize| match outlines[side].depth {
        0 => 0,
        1 => y.index(sample, outlines[side].mode(0)),
        _ => leaves[side][sample] as usize,
    };
    let index = |sample: usize| {
        [leaf(Side::Left, sample), y.index(sample, centre), leaf(Side::Right, sample)]
    };
    let value = |sample: usize| larger(-limit, y.values()[sample]).min(limit);
    kept.weights.fill(T::one());
    let repeats = problem
        .weights
        .map_or(Repeats::Average, |given| Repeats::Weigh { given, merged: kept.weights });
    Pattern::sort(
        ([plan.samples, y.shape()[centre]], index, value),
        repeats,
        kept.pattern,
        kept.values,
        scratch,
    )
}
