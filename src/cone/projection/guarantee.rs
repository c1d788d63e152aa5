//! The angle inequality at any order, and the side that it favours.

use super::blocks::At;
use crate::scalar::{Scalar, from_count, root};
use crate::train::Side;

/// ω for an opening pass from the side of `at`: the root of the least product of ρ over a run.
pub(super) fn omega<T: Scalar>(at: At<'_, T>) -> T {
    let (near, mut share, mut least) = (at.near(), T::one(), T::one());
    for i in 0..at.order() - 1 {
        if at.spare(i) == 0 || at.spare(i + 1) == 0 {
            share = T::one();
            continue;
        }
        let end = At { i, ..at }.end_of_run();
        let cols = (i + 1..=end)
            .fold(at.rank(end + 1), |cols, core| cols.saturating_mul(near.length(core)));
        let room = near.tall(i).rows().min(cols) - at.rank(i + 1);
        share *= root((from_count::<T>(at.spare(i + 1)) / from_count(room)).min(T::one()));
        least = least.min(share);
    }
    least
}

/// The side with the larger ω, or the left in a tie. Order three keeps the rule of the paper.
pub(super) fn opening_side<T: Scalar>(at: At<'_, T>) -> Side {
    let [left, right] = Side::BOTH.map(|side| At { side, ..at });
    let prefers_left = if at.order() == 3 {
        let room = |at: At<'_, T>| (at.near().length(0) - at.rank(1)).max(1) as u64;
        right.spare(1) as u64 * room(left) > left.spare(1) as u64 * room(right)
    } else {
        // Equal products may round differently.
        omega(left) >= omega(right) * (T::one() - from_count::<T>(4 * at.order()) * T::epsilon())
    };
    if prefers_left { Side::Left } else { Side::Right }
}
