//! Why a run ends, and what is refused.

use std::cell::Cell;

use ttcone::nd::{
    Boundary, Difference, Operator, OwnedTrain, SweepStop, Train, eigsh, eigsh_while, solve,
    solve_while,
};
use ttcone::{Error, Scalar};

use super::{laplacian, ones, options};
use crate::support::assert_close;
use crate::support::bridge::{by_type, narrow, wide};
use crate::support::operators::{heisenberg, operator};
use crate::support::oracle::Mat;

in_both_precisions!(
    the_bound_and_the_sweeps_are_kept_to,
    the_precision_is_named,
    singular_operators_give_the_least_residual,
    a_run_is_watched_and_cancelled,
    bad_problems_are_named
);

fn the_bound_and_the_sweeps_are_kept_to<T: Scalar>() {
    let a = laplacian::<T>(30, 4);
    let bounded = solve(&a, ones(&a).view(), &options().bound(&[2, 3, 2])).unwrap();
    assert_eq!((bounded.stop, bounded.train.rank()), (SweepStop::RankBound, &[2, 3, 2][..]));
    let short = solve(&a, ones(&a).view(), &options().max_sweeps(1)).unwrap();
    assert_eq!((short.stop, short.sweeps), (SweepStop::SweepLimit, 1));
    for k in [1, 3] {
        let found =
            eigsh(&operator::<T>(&[2; 14], &heisenberg(14)), k, &options().bound(&[4])).unwrap();
        assert_eq!(found.stop, SweepStop::RankBound);
        assert!(found.trains.iter().all(|x| x.rank().iter().max() == Some(&4)));
    }
}

fn the_precision_is_named<T: Scalar>() {
    for bits in [by_type::<T, _>(10, 20), 24, 60] {
        let a = Operator::difference(&[bits], 0, Difference::Second, T::one(), Boundary::Dirichlet)
            .unwrap();
        let found = solve(&a, ones(&a).view(), &options()).unwrap();
        assert!(found.stop == SweepStop::Precision && found.residual <= T::one(), "{found:?}");
    }
    let (a, exact) = (laplacian::<T>(9, 4), options().tolerance(T::zero()));
    assert_eq!(solve(&a, ones(&a).view(), &exact).unwrap().stop, SweepStop::Precision);
    assert_eq!(eigsh(&a, 1, &exact).unwrap().stop, SweepStop::Precision);

    // Even with its scale spread over four cores, the solution underflows.
    let (mut a, mut b) = (a.clone(), ones(&a));
    for _ in 0..5 {
        a = a.scaled(T::max_value().sqrt()).unwrap();
        b = b.view().scaled(T::min_positive_value().sqrt()).unwrap();
    }
    let lost = solve(&a, b.view(), &options()).unwrap();
    assert_eq!((lost.stop, lost.residual), (SweepStop::Precision, T::one()));
}

fn singular_operators_give_the_least_residual<T: Scalar>() {
    let mask = Mat::from_fn(4, 4, |i, j| f64::from(i == j && i > 0));
    for order in [3, 8] {
        let a = operator::<T>(&vec![4; order], &[vec![(1, mask.clone())]]);
        let outside = solve(&a, ones(&a).view(), &options()).unwrap();
        assert_eq!(outside.stop, SweepStop::Precision);
        assert_close("the residual", wide(outside.residual), 0.5, 1e-4);
        let inside = solve(&a, a.times(ones(&a).view()).unwrap().view(), &options()).unwrap();
        assert_eq!(inside.stop, SweepStop::Converged);
    }
}

fn a_run_is_watched_and_cancelled<T: Scalar>() {
    let (a, mut states) = (laplacian::<T>(30, 4), Vec::new());
    let found = solve_while(&a, ones(&a).view(), &options(), |state| {
        states.push(*state);
        true
    });
    let (found, last) = (found.unwrap(), states.pop().unwrap());
    assert_eq!(
        (last.sweeps, last.residual, last.stop),
        (states.len() + 1, found.residual, Some(found.stop))
    );
    assert!(states.iter().all(|state| state.stop.is_none() && state.residual > found.residual));
    let first = solve_while(&a, ones(&a).view(), &options(), |_| false).unwrap();
    assert_eq!((first.stop, first.residual), (SweepStop::Cancelled, states[0].residual));

    thread_local!(static IS_DUE: Cell<bool> = const { Cell::new(false) });
    let options = options().interrupt(|| IS_DUE.get());
    let found = eigsh_while(&a, 2, &options, |_| !IS_DUE.replace(true)).unwrap();
    assert_eq!((found.stop, found.sweeps), (SweepStop::Cancelled, 1));
    assert_eq!(solve(&a, ones(&a).view(), &options).unwrap_err(), Error::Interrupted);
}

fn bad_problems_are_named<T: Scalar>() {
    let (a, b) = (laplacian::<T>(3, 3), OwnedTrain::<T>::random(&[3; 3], &[2; 2], 0).unwrap());
    let nothing = b.view().add_scaled(-T::one(), b.view()).unwrap();
    for zero in [Train::zero(&[3; 3]).unwrap(), nothing.view()] {
        let found = solve(&a, zero, &options()).unwrap();
        assert_eq!(
            (found.train.rank(), found.residual, found.stop),
            (&[0; 2][..], T::zero(), SweepStop::Converged)
        );
    }
    for zero in [operator(&[3; 3], &[]), a.add_scaled(-T::one(), &a).unwrap()] {
        assert_eq!(solve(&zero, b.view(), &options()).unwrap_err(), Error::ZeroOperator);
    }
    let (other, mismatch) =
        (Train::zero(&[3, 4, 3]).unwrap(), Error::ModeMismatch { mode: 1, expected: 3, given: 4 });
    assert_eq!(solve(&a, other, &options()).unwrap_err(), mismatch);
    assert_eq!(eigsh(&a, 1, &options().start(&[other])).unwrap_err(), mismatch);
    let many = eigsh(&laplacian::<T>(2, 100), 1 << 20, &options());
    assert_eq!(many.unwrap_err(), Error::RankTooLarge { rank: 1 << 20 });
    assert_eq!(eigsh(&a, 0, &options()).unwrap_err(), Error::ZeroLimit { name: "k" });
    assert_eq!(
        eigsh(&a, 28, &options()).unwrap_err(),
        Error::TooManyVectors { name: "k", room: 27, given: 28 }
    );
    assert_eq!(
        eigsh(&a, 1, &options().bound(&[0])).unwrap_err(),
        Error::ZeroLimit { name: "bound" }
    );

    let skew =
        operator::<T>(&[3; 3], &[vec![(2, Mat::from_fn(3, 3, |i, j| f64::from(i + 1 == j)))]]);
    let nearly = a.add_scaled(narrow(by_type::<T, _>(1e-3, 1e-9)), &skew).unwrap();
    assert_eq!(eigsh(&nearly, 1, &options()).unwrap_err(), Error::AsymmetricOperator);
}
