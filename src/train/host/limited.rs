//! Splitting a core whose rank must not pass a limit.
//!
//! Where the core is far larger than the limit, a whole SVD is spared: a small part of it proves a high
//! rank, and a random sketch of its range finds a low one.

use super::heap::HeapCore;
use crate::error::Result;
use crate::kernels::{Random, positions};
use crate::linalg::{Deflated, Limits};
use crate::scalar::Scalar;
use crate::workspace::{Scratch, allocate, product};

/// Two cores, and the energy that the cut between them has dropped.
type Halves<T> = ([HeapCore<T>; 2], T);

impl<T: Scalar> HeapCore<T> {
    /// As [`Self::split`], but `None` for a rank above the `limit`. It may drop up to twice its share.
    pub(super) fn split_up_to(
        self,
        limit: usize,
        length: usize,
        limits: Limits<T>,
    ) -> Result<Option<Halves<T>>> {
        let [left, n, right] = self.dims;
        let unfolded = Self { dims: [left, length, n / length * right], ..self };
        let [rows, cols] = unfolded.tall().shape();
        let side = limit.saturating_add(limit / 2);
        let mut sketched = None;
        if side <= rows.min(cols) / 2 {
            // No singular value of a part is above that of the whole.
            let ([frame, _], _) = unfolded.part(side)?.split(1, limits)?;
            if frame.dims[2] > limit {
                return Ok(None);
            }
            sketched = unfolded.split_through_sketch(side, limits)?;
        }
        let ([first, mut rest], dropped) = match sketched {
            Some(halves) => halves,
            None => unfolded.split(length, limits)?,
        };
        rest.dims = [rest.dims[0], n / length, right];
        Ok((first.dims[2] <= limit).then_some(([first, rest], dropped)))
    }

    /// So many rows and columns of the tall unfolding, as a core with one slice.
    fn part(&self, side: usize) -> Result<Self> {
        // One from each stretch, so that none comes twice. Even steps could always meet one slice.
        let pick = |stretch: usize, axis: usize| {
            let len = self.tall().shape()[axis] / side;
            stretch * len + Random::keyed([axis as u32, stretch as u32]).below(len)
        };
        let mut part = Self::zeros([side, 1, side])?;
        for (entry, [i, j]) in part.entries.iter_mut().zip(positions([side, side])) {
            *entry = self.tall().at(pick(i, 0), pick(j, 1));
        }
        Ok(part)
    }

    /// Splits the tall unfolding, unless a sketch of this `width` misses more than the share.
    fn split_through_sketch(&self, width: usize, limits: Limits<T>) -> Result<Option<Halves<T>>> {
        let [rows, cols] = self.tall().shape();
        let mut sketch = Self::zeros([width, 1, cols])?;
        Random::new(0).fill(&mut sketch.entries);
        let frame = self.against(&sketch)?.frame()?;
        // Room for panels as large as the frame, and their overlaps with it.
        let mut memory = allocate(product!(2, rows, width))?;
        let missed = Deflated::plain(self.tall(), T::one())
            .energy_off(frame.tall(), Scratch::over(&mut memory));
        if missed > limits.share {
            return Ok(None);
        }
        let ([turn, rest], dropped) = frame.coordinates_of(self)?.split(1, limits)?;
        Ok(Some(([frame.joined(&turn)?, rest], dropped + missed)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::{axpy, sum_of_squares};

    const LIMIT: usize = 8;
    const LIMITS: Limits<f64> = Limits { most: LIMIT + 1, share: 1e-12 };

    /// A core of 6·10 × 7·5 entries, with this rank at the cut, and noise that is within the share.
    fn planted(rank: usize) -> HeapCore<f64> {
        let [first, second, noise] = [[6, 10, rank], [rank, 7, 5], [6, 70, 5]].map(|dims| {
            let mut core = HeapCore::<f64>::zeros(dims).unwrap();
            Random::keyed(dims.map(|len| len as u32)).fill(&mut core.entries);
            core
        });
        let mut core = first.joined(&second).unwrap();
        axpy(&mut core.entries, 1e-8, &noise.entries);
        core
    }

    #[test]
    fn a_rank_up_to_the_limit_is_found_with_its_error() {
        for rank in [0, 1, 5, LIMIT] {
            let split = planted(rank).split_up_to(LIMIT, 10, LIMITS).unwrap();
            let ([first, rest], dropped) = split.unwrap();
            assert_eq!([first.dims, rest.dims], [[6, 10, rank], [rank, 7, 5]]);
            let mut misfit = first.joined(&rest).unwrap().entries;
            axpy(&mut misfit, -1.0, &planted(rank).entries);
            assert!((sum_of_squares(&misfit) / dropped - 1.0).abs() < 1e-4, "{rank}");
        }
    }

    #[test]
    fn a_higher_rank_is_refused_even_if_few_entries_carry_it() {
        let mut spiked = planted(LIMIT);
        spiked.entries[123] += 1e-3;
        for core in [planted(LIMIT + 1), planted(30), spiked] {
            assert!(core.split_up_to(LIMIT, 10, LIMITS).unwrap().is_none());
        }
    }
}
