//! The points of a function and their values, so that none is asked for twice.
//!
//! Each point has a *slot*, its number in the order of arrival. Those whose values are still to be told
//! come last, and are the next batch.

use alloc::vec::Vec;
use core::iter::repeat_n;

use crate::error::{Error, Result, ensure, ensure_len};
use crate::scalar::{Scalar, converted, ensure_finite};
use crate::workspace::{append, collected, gathered};

pub(crate) type Slot = usize;

/// 128 bits that stand for a point. It is a sum over the modes, so a head and a tail give that of their
/// point at once. Two of 10⁹ points share one with a chance of 10⁻²⁰.
pub(crate) type Key = u128;

/// An index or a real number.
pub(crate) trait Coordinate: Copy {
    fn bits(self) -> u64;
}

impl Coordinate for usize {
    fn bits(self) -> u64 {
        self as u64
    }
}

impl<T: Scalar> Coordinate for T {
    fn bits(self) -> u64 {
        // Adding zero makes −0 into 0.
        (converted::<T, f64>(self) + 0.0).to_bits()
    }
}

/// The finaliser of SplitMix64.
fn mixed(bits: u64) -> u64 {
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// The key of coordinates that start at the mode `first`.
pub(crate) fn key_of<C: Coordinate>(first: usize, coordinates: &[C]) -> Key {
    coordinates.iter().zip(first as u64..).fold(0, |key: Key, (coordinate, mode)| {
        let half = |stream: u64| mixed(coordinate.bits().wrapping_add(mixed(2 * mode + stream)));
        key.wrapping_add(Key::from(half(1)) << 64 | Key::from(half(2)))
    })
}

const VACANT: u32 = u32::MAX;

pub(crate) struct Calls<C, T> {
    order: usize,
    points: Vec<C>,
    keys: Vec<Key>,
    values: Vec<T>,
    /// The slots by their keys, with linear probing. Its length is a power of two.
    table: Vec<u32>,
    /// For each of the first slots, whose values were given and not paid for: whether the run has wanted it.
    is_used: Vec<bool>,
    unused: usize,
    /// The most values that may be paid for.
    pub(crate) limit: usize,
}

impl<C: Coordinate, T: Scalar> Calls<C, T> {
    pub(crate) fn new(order: usize, limit: usize) -> Self {
        Self {
            order,
            points: Vec::new(),
            keys: Vec::new(),
            values: Vec::new(),
            table: Vec::new(),
            is_used: Vec::new(),
            unused: 0,
            limit,
        }
    }

    /// Takes values that cost nothing, before any is wanted. Of a point that repeats, the first counts.
    pub(crate) fn give(&mut self, points: &[C], values: &[T]) -> Result<()> {
        ensure_finite("known values", values)?;
        for (point, &value) in points.chunks_exact(self.order).zip(values) {
            if self.find_or_add(key_of(0, point), [point, &[], &[]])? == self.values.len() {
                append(&mut self.values, [value])?;
                append(&mut self.is_used, [false])?;
                self.unused += 1;
            }
        }
        Ok(())
    }

    /// The slot of the point that has this `key`, and is these `parts` one after the other. A new one
    /// joins the batch.
    pub(crate) fn want_parts(&mut self, key: Key, parts: [&[C]; 3]) -> Result<Slot> {
        let slot = self.find_or_add(key, parts)?;
        if let Some(is_used @ false) = self.is_used.get_mut(slot) {
            *is_used = true;
            self.unused -= 1;
        }
        Ok(slot)
    }

    /// The slots of `points`, which follow each other.
    pub(crate) fn want(&mut self, points: &[C]) -> Result<Vec<Slot>> {
        let points = points.chunks_exact(self.order);
        gathered(points.map(|point| self.want_parts(key_of(0, point), [point, &[], &[]])))
    }

    fn find_or_add(&mut self, key: Key, parts: [&[C]; 3]) -> Result<Slot> {
        if 2 * self.keys.len() >= self.table.len() {
            self.grow_table()?;
        }
        let place = self.place_of(key);
        if self.table[place] == VACANT {
            let refusal = Error::OutOfMemory { needed: self.points.len() + self.order };
            self.points.try_reserve(self.order).map_err(|_| refusal)?;
            append(&mut self.keys, [key])?;
            parts.into_iter().for_each(|part| self.points.extend_from_slice(part));
            self.table[place] = self.keys.len() as u32 - 1;
        }
        Ok(self.table[place] as Slot)
    }

    /// Where `key` is or belongs. At least half of the table is vacant.
    fn place_of(&self, key: Key) -> usize {
        let mask = self.table.len() - 1;
        let mut place = (key >> 64) as usize & mask;
        while self.table[place] != VACANT && self.keys[self.table[place] as Slot] != key {
            place = (place + 1) & mask;
        }
        place
    }

    fn grow_table(&mut self) -> Result<()> {
        ensure(self.keys.len() < VACANT as usize / 4, Error::SizeOverflow)?;
        self.table = collected(repeat_n(VACANT, (2 * self.table.len()).max(1024)))?;
        for slot in 0..self.keys.len() {
            let place = self.place_of(self.keys[slot]);
            self.table[place] = slot as u32;
        }
        Ok(())
    }

    /// The points whose values are wanted.
    pub(crate) fn batch(&self) -> &[C] {
        &self.points[self.values.len() * self.order..]
    }

    pub(crate) fn batch_len(&self) -> usize {
        self.keys.len() - self.values.len()
    }

    /// Forgets the batch. Its points were the last to enter the table, so none has passed over them.
    pub(crate) fn drop_batch(&mut self) {
        for slot in (self.values.len()..self.keys.len()).rev() {
            let place = self.place_of(self.keys[slot]);
            self.table[place] = VACANT;
        }
        self.keys.truncate(self.values.len());
        self.points.truncate(self.values.len() * self.order);
    }

    /// Takes the values of the batch, or changes nothing.
    pub(crate) fn tell(&mut self, values: &[T]) -> Result<()> {
        ensure_len("values", self.batch_len(), values.len())?;
        ensure_finite("values", values)?;
        append(&mut self.values, values.iter().copied())
    }

    pub(crate) fn point(&self, slot: Slot) -> &[C] {
        &self.points[slot * self.order..][..self.order]
    }

    /// The points of these slots, one after the other.
    pub(crate) fn points_of(&self, slots: &[Slot]) -> Result<Vec<C>> {
        let mut points = crate::workspace::reserved(slots.len() * self.order)?;
        slots.iter().for_each(|&slot| points.extend_from_slice(self.point(slot)));
        Ok(points)
    }

    pub(crate) fn value(&self, slot: Slot) -> f64 {
        converted(self.values[slot])
    }

    pub(crate) fn values_of(&self, slots: &[Slot]) -> Result<Vec<f64>> {
        collected(slots.iter().map(|&slot| self.value(slot)))
    }

    /// Of these `slots`, the one whose value has the largest magnitude.
    pub(crate) fn largest(&self, slots: impl Iterator<Item = Slot>) -> Option<Slot> {
        slots.max_by(|&a, &b| self.value(a).abs().total_cmp(&self.value(b).abs()))
    }

    /// All points that have values, and those.
    pub(crate) fn samples(&self) -> (&[C], &[T]) {
        (&self.points[..self.values.len() * self.order], &self.values)
    }

    pub(crate) fn paid(&self) -> usize {
        self.values.len() - self.is_used.len()
    }

    /// How many more values may be paid for.
    pub(crate) fn spare(&self) -> usize {
        self.limit.saturating_sub(self.paid())
    }

    /// The values that the run has wanted. A resumed run counts as the first did, and so repeats it.
    pub(crate) fn used(&self) -> usize {
        self.values.len() - self.unused
    }

    /// The given points that it has not wanted.
    pub(crate) fn unused(&self) -> impl Iterator<Item = Slot> {
        (0..self.is_used.len()).filter(|&slot| !self.is_used[slot])
    }

    pub(crate) fn unused_len(&self) -> usize {
        self.unused
    }
}
