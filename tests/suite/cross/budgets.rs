//! Calls, batches, bounds and resumed runs.

use ttcone::nd::{Cross, CrossStop};

use super::{SHAPE, finish, run, smooth, true_error, within};

#[test]
fn calls_stay_near_the_parameters_and_come_in_batches_across_the_cores() {
    let mut cross = Cross::<f64>::new(&[12; 24], &within(1e-6)).unwrap();
    let sizes = finish(&mut cross, &smooth);
    let (calls, parameters) = (cross.progress().calls, cross.train().nbytes() / 8);
    assert!(calls < 3 * parameters, "{calls} calls for {parameters} parameters");
    let largest_core = cross.train().cores().map(|core| core.data().len()).max().unwrap();
    assert!(sizes.into_iter().max().unwrap() > 3 * largest_core);
}

#[test]
fn the_limit_is_never_passed_and_a_resumed_run_loses_little() {
    let whole = run::<f64>(SHAPE, within(1e-8), &smooth).progress().calls;
    for limit in [1, 2, 9, 60, 200, 700, 1500, whole - 1] {
        let cut = run::<f64>(SHAPE, within(1e-8).max_calls(limit), &smooth);
        let (progress, error) = (cut.progress(), true_error(cut.train(), &smooth));
        assert!(progress.calls <= limit && error < 3.0 * progress.error, "{limit}: {progress:?}");
        assert!(progress.stop == Some(CrossStop::CallLimit) || error < 1e-8);
        assert!(limit < 1500 || error < 1e-3);

        let mut resumed = Cross::new(SHAPE, &within(1e-8)).unwrap();
        resumed.add_known(cut.samples().indices(), cut.samples().values()).unwrap();
        finish(&mut resumed, &smooth);
        assert!(progress.calls + resumed.progress().calls < whole + whole / 5);
        assert_eq!(resumed.progress().stop, Some(CrossStop::Converged));
    }
}

#[test]
fn a_finished_run_is_repeated_for_free() {
    let first = run::<f64>(SHAPE, within(1e-8).seed(5), &smooth);
    let mut again = Cross::new(SHAPE, &within(1e-8).seed(5)).unwrap();
    again.add_known(first.samples().indices(), first.samples().values()).unwrap();
    assert_eq!(again.ask(), Ok(None));
    assert_eq!(again.train().to_owned_train(), first.train().to_owned_train());
}

#[test]
fn a_bound_is_kept_and_named() {
    let cross = run::<f64>(SHAPE, within(1e-9).bound(&[3, 4, 3, 2, 3]), &smooth);
    let (progress, error) = (cross.progress(), true_error(cross.train(), &smooth));
    assert!(progress.rank.iter().zip([3, 4, 3, 2, 3]).all(|(&rank, bound)| rank <= bound));
    assert_eq!(progress.stop, Some(CrossStop::RankBound));
    assert!(error < 0.01 && (0.5..2.0).contains(&(error / progress.error)));
}

#[test]
fn modes_that_are_longer_than_the_limit_take_no_memory() {
    let cross = run::<f64>(&[1 << 30; 3], within(1e-6).max_calls(1000), &smooth);
    assert_eq!((cross.progress().stop, cross.progress().error), (Some(CrossStop::CallLimit), 1.0));
}
