//! All that a step of a completion works on, as it lies in the buffer.

use super::extras::Extras;
use super::fit::Fit;
use super::present::Presentation;
use crate::train::cores::CoresMut;
use crate::train::shape::Widths;

/// The trains that a schedule puts away.
pub(super) struct Shelf<'a, T> {
    /// The best one of this search, and of the one before.
    pub(super) best: CoresMut<'a, T>,
    pub(super) rival: CoresMut<'a, T>,
    /// The one to go back to if a trial fails. After the end, it has a flag for each loose slice.
    pub(super) aside: CoresMut<'a, T>,
}

pub(super) struct Work<'a, T> {
    pub(super) fit: Fit<'a, T>,
    pub(super) shelf: Shelf<'a, T>,
    pub(super) bound: Widths<'a>,
    pub(super) extras: Option<Extras<T>>,
    pub(super) presentation: Presentation<'a, T>,
}
