//! What a third-order completion never needs. It is reached through pointers, so that the linker can
//! leave it out of such a firmware.

use super::blend::Blend;
use super::fit::Fit;
use super::lost_series::hold_out_series;
use super::options::CompletionOptions;
use super::places::Places;
use super::present::Presentation;
use super::tree::Outline;
use super::units::{Unscaled, standardize};
use crate::scalar::Scalar;
use crate::train::Sparse;
use crate::workspace::Scratch;

type BuildTree<T> = fn(Outline<'_>, Sparse<'_, T>, &mut [u32], &mut [u32], &mut [[u32; 3]]);
type HoldOut<T> = fn(Places<'_>, &[usize], &CompletionOptions<T>, &mut [T], Scratch<'_, T>);
type ChooseBlend<T> = fn(Presentation<'_, T>, &mut Fit<'_, T>) -> (Option<Blend<T>>, T);

#[derive(Clone, Copy)]
pub(super) struct Extras<T> {
    pub(super) build_tree: BuildTree<T>,
    pub(super) standardize: fn(Places<'_>, Unscaled<'_, T>, Scratch<'_, T>) -> i32,
    pub(super) hold_out_series: HoldOut<T>,
    pub(super) choose_blend: ChooseBlend<T>,
}

impl<T: Scalar> Extras<T> {
    pub(super) const ALL: Self = Self {
        build_tree: |outline, y, words, leaves, records| outline.build(y, words, leaves, records),
        standardize,
        hold_out_series,
        choose_blend: Blend::choose,
    };
}
