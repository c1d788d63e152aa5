//! The pivots at each bond, and the train that interpolates the function on the fibres through them.
//!
//! A pivot is a point. Its *head* is its indices before the bond, and its *tail* the rest. The matrix of a
//! core has a row for each head of the bond before it with each index, and a column for each tail of the
//! bond after it. *Guests*, which are points where the train errs, lend their tails as further columns, as
//! the global pivots of Núñez Fernández and others (2025) do. Elimination then picks the new pivots.
//!
//! A pass visits all cores at once, so that their points make one batch, and visits again those whose rows
//! have changed. A core *settles* when all before it have. Only then may it give up a pivot: that changes
//! the rows of the next, and would else run through the train once for each core.

use alloc::vec::Vec;
use core::iter::repeat_n;
use core::ops::Range;

use super::calls::{Calls, Key, Slot, key_of};
use super::pivots::Elimination;
use crate::error::{Error, Result, ensure};
use crate::kernels::Order;
use crate::owned::OwnedTrain;
use crate::scalar::{Scalar, largest_magnitude};
use crate::train::Train;
use crate::train::shape::{Counts, Widths};
use crate::workspace::{append, collected, copied, gathered, product, reserved};

/// An old pivot stays while it is this share of the best one, as the values on its fibres are known.
const LOYALTY: f64 = 0.1;
/// Until its core settles, it stays against any other.
const UNWAVERING: f64 = 1e-50;

/// What a pivot must exceed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Threshold {
    pub(super) size: f64,
    /// Of the largest value in its column.
    pub(super) share: f64,
}

/// What a pass has done.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Outcome {
    pub(super) has_grown: bool,
    /// The largest miss of a core at a guest.
    pub(super) largest_miss: f64,
    /// Whether the bound has kept a pivot out.
    pub(super) is_blocked: bool,
}

/// A core, and the bond after it.
#[derive(Default)]
struct Site {
    pivots: Vec<Slot>,
    /// Column-major, with these dimensions.
    core: Vec<f64>,
    dims: [usize; 3],
    /// Those that lend their tails here in this pass.
    guests: Vec<Slot>,
    /// The slots of the matrix for the present heads and guests, if they have been wanted.
    matrix: Option<Matrix>,
    is_visited: bool,
}

struct Matrix {
    slots: Vec<Slot>,
    /// The point that gives each column its tail.
    columns: Vec<Slot>,
    /// The heads and the indices. After their rows come those of pivots whose heads start with none of these.
    dims: [usize; 2],
    /// The row and the column of each pivot.
    pivots: Vec<[usize; 2]>,
}

pub(super) struct Skeleton {
    sites: Vec<Site>,
    settled: usize,
    pub(super) outcome: Outcome,
}

/// Some modes of a point, with their key.
#[derive(Clone, Copy)]
struct Piece<'a> {
    indices: &'a [usize],
    key: Key,
}

fn pieces(points: &[usize], order: usize, modes: Range<usize>) -> Result<Vec<Piece<'_>>> {
    collected(points.chunks_exact(order).map(|point| {
        let indices = &point[modes.clone()];
        Piece { indices, key: key_of(modes.start, indices) }
    }))
}

fn want_joined<T: Scalar>(calls: &mut Calls<usize, T>, parts: [Piece<'_>; 3]) -> Result<Slot> {
    let key = parts.iter().fold(0, |key: Key, part| key.wrapping_add(part.key));
    calls.want_parts(key, parts.map(|part| part.indices))
}

const NOTHING: Piece<'_> = Piece { indices: &[], key: 0 };

impl Skeleton {
    /// Of rank 1, through a point whose value is not zero.
    pub(super) fn through(point: Slot, order: usize) -> Result<Self> {
        let site = |_| Ok(Site { pivots: copied(&[point])?, ..Site::default() });
        Ok(Self { sites: gathered((0..order).map(site))?, settled: 0, outcome: Outcome::default() })
    }

    pub(super) fn pivots(&self) -> impl Iterator<Item = Slot> {
        self.sites.iter().flat_map(|site| site.pivots.iter().copied())
    }

    /// The points whose heads lead to a core. The first has one empty head, which any point gives.
    fn heads(&self, mode: usize) -> &[Slot] {
        mode.checked_sub(1).map_or(&self.sites[0].pivots[..1], |bond| &self.sites[bond].pivots)
    }

    /// Wants, for each guest and each mode in turn, the heads of that mode with the rest of the guest.
    pub(super) fn want_screening<T: Scalar>(
        &self,
        guests: &[Slot],
        calls: &mut Calls<usize, T>,
    ) -> Result<Vec<Vec<Slot>>> {
        let (order, guests) = (self.sites.len(), calls.points_of(guests)?);
        gathered((0..order).map(|mode| {
            let heads = calls.points_of(self.heads(mode))?;
            let heads = pieces(&heads, order, 0..mode)?;
            let tails = pieces(&guests, order, mode..order)?;
            let pairs = tails.iter().flat_map(|&tail| heads.iter().map(move |&head| [head, tail]));
            gathered(pairs.map(|[head, tail]| want_joined(calls, [head, NOTHING, tail])))
        }))
    }

    /// Starts a pass. A guest lends its tail at the bonds where the core misses its `screening` by more than
    /// the threshold. The error of the train at a guest is the sum of those
    /// misses, each times the cores before it.
    pub(super) fn admit<T: Scalar>(
        &mut self,
        guests: &[Slot],
        screening: &[Vec<Slot>],
        threshold: Threshold,
        calls: &Calls<usize, T>,
    ) -> Result<()> {
        (self.settled, self.outcome) = (0, Outcome::default());
        for site in &mut self.sites {
            (site.guests, site.matrix) = (Vec::new(), None);
        }
        for (mode, (site, sides)) in self.sites.iter_mut().zip(screening.windows(2)).enumerate() {
            let ([left, n, right], core) = (site.dims, &site.core);
            let [before, after] = [calls.values_of(&sides[0])?, calls.values_of(&sides[1])?];
            for (number, &guest) in guests.iter().enumerate() {
                let (j, after) = (calls.point(guest)[mode], &after[number * right..][..right]);
                let miss = |a: usize| {
                    let terms = (0..right).map(|b| core[a + left * (j + n * b)] * after[b]);
                    (before[number * left + a] - terms.sum::<f64>()).abs()
                };
                // An index beyond the core has come with a longer mode.
                let miss =
                    if j < n { (0..left).map(miss).fold(0.0, f64::max) } else { f64::INFINITY };
                self.outcome.largest_miss = self.outcome.largest_miss.max(miss);
                if miss > threshold.size.max(threshold.share * largest_magnitude(after)) {
                    append(&mut site.guests, [guest])?;
                }
            }
        }
        Ok(())
    }

    /// Wants the matrices that are not up to date.
    pub(super) fn want_matrices<T: Scalar>(
        &mut self,
        shape: &[usize],
        calls: &mut Calls<usize, T>,
    ) -> Result<()> {
        for (mode, &length) in shape.iter().enumerate().skip(self.settled) {
            if self.sites[mode].matrix.is_none() {
                self.sites[mode].matrix = Some(self.want_matrix(mode, length, calls)?);
                self.sites[mode].is_visited = false;
            }
        }
        Ok(())
    }

    fn want_matrix<T: Scalar>(
        &self,
        mode: usize,
        length: usize,
        calls: &mut Calls<usize, T>,
    ) -> Result<Matrix> {
        let (order, site) = (self.sites.len(), &self.sites[mode]);
        let mut columns = copied(&site.pivots)?;
        for &guest in &site.guests {
            let tail = |slot: Slot| &calls.point(slot)[mode + 1..];
            if columns.iter().all(|&column| tail(column) != tail(guest)) {
                append(&mut columns, [guest])?;
            }
        }
        let points = [calls.points_of(self.heads(mode))?, calls.points_of(&columns)?];
        let heads = pieces(&points[0], order, 0..mode)?;
        let tails = pieces(&points[1], order, mode + 1..order)?;
        let indices = collected(0..length)?;
        let indices =
            indices.chunks(1).map(|indices| Piece { indices, key: key_of(mode, indices) });
        let mut rows = reserved(product!(heads.len(), length))?;
        indices.for_each(|index| rows.extend(heads.iter().map(|&head| [head, index])));

        let mut pivots = reserved(site.pivots.len())?;
        for (j, pivot) in points[1].chunks_exact(order).take(site.pivots.len()).enumerate() {
            if let Some(a) = heads.iter().position(|head| *head.indices == pivot[..mode]) {
                pivots.push([a + heads.len() * pivot[mode], j]);
            } else {
                pivots.push([rows.len(), j]);
                append(&mut rows, [[pieces(pivot, order, 0..mode + 1)?[0], NOTHING]])?;
            }
        }
        let mut slots = reserved(product!(rows.len(), tails.len()))?;
        for &tail in &tails {
            for &[head, index] in &rows {
                slots.push(want_joined(calls, [head, index, tail])?);
            }
        }
        Ok(Matrix { slots, columns, dims: [heads.len(), length], pivots })
    }

    /// Visits the cores whose matrices have come. Returns whether all have settled.
    pub(super) fn visit<T: Scalar>(
        &mut self,
        bound: Widths<'_>,
        threshold: Threshold,
        calls: &Calls<usize, T>,
    ) -> Result<bool> {
        let (mut has_new_rows, mut taken) = (false, Vec::new());
        for (mode, site) in self.sites.iter_mut().enumerate().skip(self.settled) {
            let (settles, is_stale) = (mode == self.settled && !has_new_rows, has_new_rows);
            let (old, offered) = (copied(&site.pivots)?, core::mem::take(&mut taken));
            if settles || !site.is_visited {
                let loyalty = if settles { LOYALTY } else { UNWAVERING };
                let rule = Rule { threshold, loyalty, most: bound.at(mode + 1) };
                let is_blocked;
                (taken, is_blocked) = site.choose_pivots(mode, rule, calls)?;
                self.outcome.is_blocked |= is_blocked;
                self.outcome.has_grown |= site.pivots.len() > old.len();
            }
            let head = |slot: &Slot| &calls.point(*slot)[..=mode];
            has_new_rows = !site.pivots.iter().map(head).eq(old.iter().map(head));
            if is_stale {
                site.matrix = None;
                // The screening has not seen the heads that these guests have just brought.
                for guest in offered {
                    if !site.guests.contains(&guest) {
                        append(&mut site.guests, [guest])?;
                    }
                }
            }
            self.settled += usize::from(settles);
        }
        Ok(self.settled == self.sites.len())
    }

    /// The train, once all cores have settled.
    pub(super) fn train(&self, shape: &[usize]) -> Result<OwnedTrain<f64>> {
        let rank = Counts::from_fn(shape.len() - 1, |bond| self.sites[bond].dims[2]);
        let cores = collected(self.sites.iter().map(|site| &site.core[..]))?;
        ensure(
            cores.iter().all(|core| core.iter().all(|entry| entry.is_finite())),
            Error::Overflow,
        )?;
        Train::new(shape, &rank, &cores, Order::ColumnMajor)?.to_owned_train()
    }
}

/// How pivots are chosen.
#[derive(Clone, Copy)]
struct Rule {
    threshold: Threshold,
    /// The favour of a row or a column that has no old pivot.
    loyalty: f64,
    most: usize,
}

impl Site {
    /// Finds the pivots and the core. Returns the guests that have given a pivot its tail, and whether the
    /// bound has kept one out.
    fn choose_pivots<T: Scalar>(
        &mut self,
        mode: usize,
        rule: Rule,
        calls: &Calls<usize, T>,
    ) -> Result<(Vec<Slot>, bool)> {
        let Some(matrix) = &mut self.matrix else { return Ok((Vec::new(), false)) };
        let ([left, n], mut values) = (matrix.dims, calls.values_of(&matrix.slots)?);
        self.is_visited = true;
        if mode + 1 == calls.point(0).len() {
            values.truncate(left * n);
            (self.core, self.dims) = (values, [left, n, 1]);
            return Ok((Vec::new(), false));
        }
        let rows = values.len() / matrix.columns.len();
        let mut elimination = Elimination::new(values, rows)?;
        let is_blocked = matrix.eliminate(&mut elimination, rule)?;

        // In the order of their heads, so that the same heads give the next core the same rows.
        let slot = |[i, j]: [usize; 2]| matrix.slots[i + rows * j];
        let mut pivots = collected(elimination.pivots.iter().copied().enumerate())?;
        pivots.sort_unstable_by_key(|&(_, pivot)| &calls.point(slot(pivot))[..=mode]);
        let (core, len) = (elimination.interpolation(left * n)?, left * n);
        self.core = reserved(core.len())?;
        pivots
            .iter()
            .for_each(|&(step, _)| self.core.extend_from_slice(&core[step * len..][..len]));
        self.dims = [left, n, pivots.len()];
        self.pivots = collected(pivots.iter().map(|&(_, pivot)| slot(pivot)))?;

        let is_new = |j: usize| matrix.pivots.iter().all(|old| old[1] != j);
        let taken = elimination.pivots.iter().filter(|pivot| is_new(pivot[1]));
        let taken = collected(taken.map(|pivot| matrix.columns[pivot[1]]))?;
        matrix.pivots = elimination.pivots;
        Ok((taken, is_blocked))
    }
}

impl Matrix {
    /// Takes at least one pivot, as the old ones are not zero. Returns whether the bound ended it.
    fn eliminate(&self, elimination: &mut Elimination, rule: Rule) -> Result<bool> {
        let lens = [self.slots.len() / self.columns.len(), self.columns.len()];
        let [rows, cols] = lens.map(|len| collected(repeat_n(rule.loyalty, len)));
        let (mut rows, mut cols) = (rows?, cols?);
        for &[i, j] in &self.pivots {
            (rows[i], cols[j]) = (1.0, 1.0);
        }
        let Threshold { size, share } = rule.threshold;
        let least = collected(elimination.largest().map(|largest| size.max(share * largest)))?;
        let least = &|j: usize| least[j];
        let favour = [&rows[..], &cols[..]];
        let mut next =
            elimination.find(favour, least).or_else(|| elimination.find(favour, &|_| 0.0));
        while let Some(pivot) = next.filter(|_| elimination.pivots.len() < rule.most) {
            elimination.eliminate(pivot)?;
            next = elimination.find(favour, least);
        }
        Ok(next.is_some())
    }
}
