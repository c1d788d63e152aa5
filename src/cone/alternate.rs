//! Algorithm 1: the alternating loop.

use super::report::{Stop, Sweep};
use super::search::Search;
use crate::error::Result;
use crate::linalg::sum_of_squares;
use crate::scalar::{Scalar, ldexp};
use crate::tensor::Side;

impl<T: Scalar> Search<'_, '_, T> {
    /// Sweeps with a step on `first`, then one on the other side. A `full` start has no directions
    /// on that side yet, so its first step uses all of D. Returns η.
    pub(super) fn alternate(&mut self, start: usize, first: Side, full: bool) -> Result<(T, Stop)> {
        let mut eta = T::zero();
        for sweep in 1..=self.options.max_sweeps {
            let opening = full && sweep == 1;
            let captured = self.step(first, opening)?;
            if opening {
                self.certificate.use_first_step(self.normal, first, captured);
            }
            let before = eta;
            eta = self.step(first.other(), false)? + self.link_energy(first);
            self.sweeps += 1;

            let exact = opening && self.one_sweep_is_exact();
            let certified = if exact { T::one() } else { self.certificate.level(eta) };
            (self.watch)(Sweep {
                start,
                sweep,
                new_rank_norm: ldexp(eta.sqrt(), self.exponent),
                certified,
            });
            let tolerance = self.options.tolerance;
            if exact {
                return Ok((eta, Stop::Exact));
            } else if self.options.target.is_some_and(|level| certified >= level) {
                return Ok((eta, Stop::Certified));
            } else if sweep > 1 && tolerance > T::zero() && eta - before <= tolerance * eta {
                return Ok((eta, Stop::Converged));
            }
        }
        Ok((eta, Stop::SweepLimit))
    }

    /// U = the leading left singular vectors of [B, D·Ū], or of [B, D]. Returns their energy.
    fn step(&mut self, side: Side, all_of_d: bool) -> Result<T> {
        self.normal.fix(side, (!all_of_d).then_some(self.directions[side.other()]));
        self.normal.leading(side, self.directions[side])
    }

    /// ‖Uᵀ·B‖²: the term of η that the other side's step leaves out.
    fn link_energy(&mut self, side: Side) -> T {
        let layout = self.layout;
        let link =
            &mut self.link[..layout.shape[1] * layout.rank[side.other()] * layout.spare(side)];
        self.normal.link(side, self.directions[side], link);
        sum_of_squares(link)
    }
}
