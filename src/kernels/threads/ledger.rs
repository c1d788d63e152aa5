//! Whether helpers are worth calling. One that shares its core with another program starts late, or
//! stops in the middle of its part, and the caller then waits for longer than the part would take.

use core::cell::Cell;
use std::time::{Duration, Instant};

/// The most gain that is remembered, which is what a rare delay may cost.
const MOST_CREDIT: Duration = Duration::from_millis(8);
/// A loss is followed by this many times as long without helpers, up to a limit.
const REST: u32 = 32;
const LONGEST_REST: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Default)]
pub(super) struct Ledger {
    credit: Duration,
    resting_until: Option<Instant>,
}

std::thread_local!(pub(super) static LEDGER: Cell<Ledger> = Cell::default());

impl Ledger {
    pub(super) fn is_resting(self, now: Instant) -> bool {
        self.resting_until.is_some_and(|end| now < end)
    }

    /// After helpers have `saved` the caller some work, and have made it wait.
    pub(super) fn after(self, saved: Duration, waited: Duration, now: Instant) -> Self {
        match (self.credit + saved).checked_sub(waited) {
            Some(credit) => Self { credit: credit.min(MOST_CREDIT), resting_until: None },
            None => Self::resting(((waited - saved - self.credit) * REST).min(LONGEST_REST), now),
        }
    }

    pub(super) fn after_failure(now: Instant) -> Self {
        Self::resting(LONGEST_REST, now)
    }

    fn resting(rest: Duration, now: Instant) -> Self {
        Self { credit: Duration::ZERO, resting_until: Some(now + rest) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loss_beyond_the_credit_earns_a_rest_in_proportion() {
        let (now, ms) = (Instant::now(), Duration::from_millis);
        let ahead = Ledger::default().after(ms(500), ms(0), now);
        assert!(!ahead.after(ms(0), ms(8), now).is_resting(now));
        let behind = ahead.after(ms(1), ms(11), now);
        assert!(behind.is_resting(now + ms(63)) && !behind.is_resting(now + ms(64)));
        assert!(!ahead.after(ms(0), ms(60_000), now).is_resting(now + ms(1000)));
    }
}
