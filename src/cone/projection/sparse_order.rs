//! The entries of a sparse Y in the order of some of their indices.

use core::ops::Range;

use crate::kernels::as_indices_mut;
use crate::scalar::Scalar;
use crate::train::Sparse;
use crate::workspace::Scratch;

pub(super) struct Sorting<'a> {
    /// The entries, by their index in the first of the modes, then in the next, and so on.
    pub(super) order: &'a mut [u32],
    /// In how many of the first modes each agrees with the one before it.
    shared: &'a mut [u32],
}

impl<'a> Sorting<'a> {
    pub(super) fn take<T: Scalar>(count: usize, scratch: &mut Scratch<'a, T>) -> Self {
        Self {
            order: as_indices_mut(scratch.take(count)),
            shared: as_indices_mut(scratch.take(count)),
        }
    }

    /// Sorts by `modes` modes, of which `mode` gives each. Needs two scalars of scratch for each entry.
    pub(super) fn sort<T: Scalar>(
        &mut self,
        y: Sparse<'_, T>,
        modes: usize,
        mode: &dyn Fn(usize) -> usize,
        mut scratch: Scratch<'_, T>,
    ) {
        let keyed = as_indices_mut(scratch.take(2 * self.order.len())).as_chunks_mut().0;
        for (slot, entry) in keyed.iter_mut().zip(0..) {
            *slot = [0, entry];
        }
        self.shared.fill(0);
        // Each round splits the runs that agree in all earlier modes.
        let mut keys = Some(Keys::new(y, 0..modes, mode));
        while let Some(current) = keys {
            let mut start = 0;
            while start < keyed.len() {
                let run = self.run_from(start, current.modes.start);
                start = run.end;
                if run.len() > 1 {
                    current.split(&mut keyed[run.clone()], &mut self.shared[run]);
                }
            }
            let later = current.modes.end..modes;
            keys = (!later.is_empty()).then(|| Keys::new(y, later, mode));
        }
        for (slot, &[_, entry]) in self.order.iter_mut().zip(&*keyed) {
            *slot = entry;
        }
    }

    fn run_from(&self, start: usize, modes: usize) -> Range<usize> {
        let later = self.shared[start + 1..].iter().take_while(|&&shared| shared as usize >= modes);
        start..start + 1 + later.count()
    }

    /// The entries that agree in the first `modes`, for each such run that starts at one of the `places`.
    pub(super) fn runs(
        &self,
        modes: usize,
        places: impl Iterator<Item = usize>,
    ) -> impl Iterator<Item = &[u32]> {
        let starts = places.filter(move |&at| at == 0 || (self.shared[at] as usize) < modes);
        starts.map(move |start| &self.order[self.run_from(start, modes)])
    }
}

/// The indices in as many of the next modes as fit one word, as fields of it.
struct Keys<'a, T> {
    y: Sparse<'a, T>,
    modes: Range<usize>,
    /// The mode and the lowest bit of each field, from the highest on.
    fields: [[u8; 2]; 32],
    /// The field that each bit belongs to.
    owners: [u8; 32],
}

impl<'a, T: Scalar> Keys<'a, T> {
    fn new(y: Sparse<'a, T>, modes: Range<usize>, mode: &dyn Fn(usize) -> usize) -> Self {
        let mut keys =
            Self { y, modes: modes.start..modes.start, fields: [[0; 2]; 32], owners: [0; 32] };
        let mut free = 32;
        for (field, mode) in modes.map(mode).enumerate() {
            let bits = (y.shape()[mode] - 1).max(1).ilog2() as usize + 1;
            if bits > free {
                break;
            }
            keys.fields[field] = [mode as u8, (free - bits) as u8];
            keys.owners[free - bits..free].fill(field as u8);
            keys.modes.end += 1;
            free -= bits;
        }
        keys
    }

    /// Sorts a run of keys and entries, and notes what each but the first shares with the one before.
    fn split(&self, run: &mut [[u32; 2]], shared: &mut [u32]) {
        for [key, entry] in &mut *run {
            let fields = self.fields[..self.modes.len()].iter();
            let index = |mode: u8| self.y.index(*entry as usize, mode.into()) as u32;
            *key = fields.fold(0, |key, &[mode, shift]| key | index(mode) << shift);
        }
        run.sort_unstable_by_key(|&[key, entry]| u64::from(key) << 32 | u64::from(entry));
        for (pair, shared) in run.windows(2).zip(&mut shared[1..]) {
            let differing = (pair[0][0] ^ pair[1][0]).checked_ilog2();
            let equal = differing.map_or(self.modes.len(), |bit| self.owners[bit as usize].into());
            *shared = (self.modes.start + equal) as u32;
        }
    }
}
