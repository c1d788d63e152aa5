//! Runs of slices with no sample on an axis of time, and copies of them to rehearse their fill on.
//!
//! No held-out sample is like an entry there, which has neither its own neighbours nor other series to
//! go by.

use core::ops::Range;

use super::places::Places;

/// The runs of one kind on an axis.
#[derive(Clone, Copy)]
pub(super) struct LostRuns {
    pub(super) axis: usize,
    kind: Kind,
}

#[derive(Clone, Copy)]
enum Kind {
    /// Between sampled slices, which they are interpolated from.
    Inner,
    /// Before the first or after the last, which they continue.
    Outer,
}

impl LostRuns {
    pub(super) fn of(axis: usize) -> [Self; 2] {
        [Kind::Inner, Kind::Outer].map(|kind| Self { axis, kind })
    }

    /// From the first sampled slice to just after the last.
    fn span(self, places: Places<'_>) -> Range<usize> {
        let (n, sampled) = (places.shape[self.axis], places.sampled(self.axis));
        (0..n).position(&sampled).unwrap_or(0)
            ..(0..n).rposition(&sampled).map_or(0, |last| last + 1)
    }

    /// The slices in them.
    pub(super) fn len(self, places: Places<'_>) -> usize {
        let outer = places.shape[self.axis] - self.span(places).len();
        match self.kind {
            Kind::Inner => places.empty_slices(self.axis) - outer,
            Kind::Outer => outer,
        }
    }

    /// Calls `hide` on the slices of the copies. At least one sampled slice is left.
    pub(super) fn copy(self, places: Places<'_>, hide: &mut dyn FnMut(usize)) {
        let (span, n) = (self.span(places), places.shape[self.axis]);
        if let Kind::Outer = self.kind {
            let most = (span.len() - 1) / 2;
            let sampled = places.sampled(self.axis);
            let kept = span.start + span.start.min(most)..span.end - (n - span.end).min(most);
            if kept.clone().any(sampled) {
                span.filter(|slice| !kept.contains(slice)).for_each(hide);
            }
        } else if self.tile(places, Overlap::Avoid, hide) == 0 {
            self.tile(places, Overlap::Allow, hide);
        }
    }

    /// Lays copies of the inner runs along the axis, one sampled slice apart. Returns how many.
    fn tile(self, places: Places<'_>, overlap: Overlap, hide: &mut dyn FnMut(usize)) -> usize {
        let (span, sampled) = (self.span(places), places.sampled(self.axis));
        let next_sampled = |from: usize| (from..span.end).find(|&slice| sampled(slice));
        let starts = span.clone().filter(|&slice| !sampled(slice) && sampled(slice - 1));
        let lengths = starts.filter_map(|start| Some(next_sampled(start)? - start));
        let (mut anchor, mut copies) = (span.start, 0);
        // The anchor moves on in each round.
        for length in lengths.cycle() {
            let Some(first) = next_sampled(anchor + 1) else { break };
            let Some(end) = next_sampled((anchor + length).max(first) + 1) else { break };
            if overlap == Overlap::Allow || (anchor + 1..end).all(&sampled) {
                (anchor + 1..end).for_each(&mut *hide);
                copies += 1;
                anchor = end;
            } else {
                anchor = (anchor..end).rfind(|&slice| !sampled(slice)).map_or(end, |lost| lost + 1);
            }
        }
        copies
    }
}

/// Whether a copy may run into a real run. It is then longer, and its error too high.
#[derive(Clone, Copy, PartialEq)]
enum Overlap {
    Avoid,
    Allow,
}
