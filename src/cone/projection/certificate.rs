//! A bound on the exact projection: ‖Ŷ‖² ≤ T + β, for the least β that the search has met.

use crate::scalar::{Scalar, larger, root};

pub(crate) struct Certificate<T> {
    /// T.
    pub(crate) tangent: T,
    /// The least β known.
    pub(crate) beta: T,
}

impl<T: Scalar> Certificate<T> {
    /// Starts from ‖Ŷ‖ ≤ ‖Y‖.
    pub(crate) fn new(tangent: T, input_energy: T) -> Self {
        Self { tangent, beta: larger(T::zero(), input_energy - tangent) }
    }

    /// √((T + η)/(T + β)) ≤ ‖Ỹ‖/‖Ŷ‖.
    pub(crate) fn level(&self, eta: T) -> T {
        if eta >= self.beta {
            T::one()
        } else {
            root((self.tangent + eta) / (self.tangent + self.beta))
        }
    }

    pub(crate) fn offer(&mut self, beta: T) {
        if beta < self.beta {
            self.beta = beta;
        }
    }
}
