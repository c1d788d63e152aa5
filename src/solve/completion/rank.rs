//! Changing the rank: up along the tangent cone, down by rounding.

use super::fit::{Fit, Tangents};
use super::samples::Energies;
use crate::error::Result;
use crate::projection::Options;
use crate::scalar::{Scalar, from_count, square};
use crate::tensor::{Side, Train, Truncation};

/// A new direction is refined by the fit anyway, so a rough projection will do.
const SWEEPS: usize = 2;
const ITERATIONS: usize = 8;

/// The dimension of the manifold of this rank.
fn parameters<T: Scalar>([n1, n2, n3]: [usize; 3], [r1, r2]: [usize; 2]) -> T {
    from_count((n1 - r1) * r1 + r1 * n2 * r2 + r2 * (n3 - r2))
}

impl<T: Scalar> Fit<'_, T> {
    /// Grows by (1, 0), (0, 1) or (1, 1), whichever gains most for each added parameter. Returns
    /// whether the error fell.
    pub(super) fn grow(
        &mut self,
        bound: [usize; 2],
        tangents: &mut Tangents<'_, T>,
    ) -> Result<bool> {
        let base = self.base_point(tangents.base)?;
        let rank = base.rank();
        let grown = |sides: [bool; 2]| {
            Side::BOTH.map(|side| bound[side].min(rank[side] + usize::from(sides[side])))
        };
        let options = Options::default().max_sweeps(SWEEPS).sparse_iterations(ITERATIONS);
        let (mut direction, _) = base.project_in(
            self.samples.residual(),
            grown([true; 2]),
            &options,
            tangents.vectors[0],
            self.workspace,
        )?;

        let (mut best, mut best_rate) = ([false; 2], T::zero());
        for sides in [[true, false], [false, true], [true, true]] {
            let added = parameters::<T>(self.shape, grown(sides)) - parameters(self.shape, rank);
            let rate = square(direction.new_rank_norm(grown(sides))) / added.max(T::one());
            if rate > best_rate {
                (best, best_rate) = (sides, rate);
            }
        }
        direction.narrow(grown(best));
        Ok(best_rate > T::zero() && self.descend(&base, &direction, grown(best))?)
    }

    /// Drops one rank on either side or both, where `score` is no worse for it. That is the case
    /// when a singular value has collapsed to the level of the error.
    pub(super) fn prune(&mut self, score: impl Fn(Energies<T>) -> T) -> Result<()> {
        for side in Side::BOTH {
            let mut lower = self.model.rank;
            lower[side] = lower[side].saturating_sub(1).max(1);
            let x = Train::packed(self.current, self.shape, self.model.rank);
            let rank =
                x.round_in(Truncation::to_rank(lower), self.trial, self.workspace)?.train.rank();
            let errors = self.measure_trial(rank);
            if rank != self.model.rank && score(errors) <= score(self.model.errors) {
                self.accept_trial(rank, errors);
            }
        }
        Ok(())
    }
}
