//! Bad input, and interrupts.

use std::sync::atomic::{AtomicUsize, Ordering};

use ttcone::Error;
use ttcone::nd::{Cross, CrossOptions};

use super::{SHAPE, finish, run, smooth, within};

#[test]
fn bad_options_are_named() {
    let refusal = |shape: &[usize], options| Cross::<f64>::new(shape, &options).unwrap_err();
    let options = CrossOptions::new();
    assert_eq!(refusal(&[3], options), Error::UnsupportedOrder { order: 1, most: 128 });
    assert_eq!(refusal(&[3, 0], options), Error::EmptyMode { mode: 1 });
    assert_eq!(
        refusal(SHAPE, options.tolerance(f64::NAN)),
        Error::InvalidTolerance { name: "tolerance" }
    );
    assert_eq!(refusal(SHAPE, options.max_calls(0)), Error::ZeroLimit { name: "max_calls" });
    assert_eq!(refusal(SHAPE, options.bound(&[0])), Error::ZeroLimit { name: "bound" });
    assert_eq!(
        refusal(SHAPE, options.bound(&[2, 2])),
        Error::LengthMismatch { name: "bound", expected: 5, given: 2 }
    );
}

#[test]
fn bad_values_leave_the_run_as_it_was() {
    let mut cross = Cross::<f64>::new(SHAPE, &within(1e-4)).unwrap();
    let outside = Error::OutsideMode { entry: 0, mode: 1, index: 7, length: 7 };
    assert_eq!(cross.add_hints(&[0, 7, 0, 0, 0, 0]), Err(outside));
    assert_eq!(cross.add_known(&[0, 7, 0, 0, 0, 0], &[1.0]), Err(outside));
    assert_eq!(
        cross.add_known(&[0; 6], &[f64::NAN]),
        Err(Error::NotFinite { name: "known values", index: 0 })
    );

    let batch = cross.ask().unwrap().unwrap().to_vec();
    let mut values = vec![1.0; batch.len() / 6];
    let short = Error::LengthMismatch { name: "values", expected: values.len(), given: 1 };
    assert_eq!(cross.tell(&values[..1]), Err(short));
    values[3] = f64::INFINITY;
    assert_eq!(cross.tell(&values), Err(Error::NotFinite { name: "values", index: 3 }));
    assert_eq!(cross.add_hints(&[0; 6]), Err(Error::AlreadyStarted));
    assert_eq!(cross.ask(), Ok(Some(&batch[..])));
    finish(&mut cross, &smooth);
    assert_eq!(cross.progress(), run::<f64>(SHAPE, within(1e-4), &smooth).progress());
}

#[test]
fn an_interrupted_run_goes_on_to_the_same_end() {
    static LOOKS: AtomicUsize = AtomicUsize::new(0);
    let options = within(1e-4).interrupt(|| LOOKS.fetch_add(1, Ordering::Relaxed) % 3 == 2);
    let (mut cross, mut interrupts) = (Cross::<f64>::new(SHAPE, &options).unwrap(), 0);
    while let Some(outcome) = cross.ask().transpose() {
        match outcome.map(|batch| Vec::from_iter(batch.chunks(6).map(smooth))) {
            Ok(values) => cross.tell(&values).unwrap(),
            Err(error) => interrupts += usize::from(error == Error::Interrupted),
        }
    }
    assert!(interrupts > 3);
    assert_eq!(cross.progress(), run::<f64>(SHAPE, within(1e-4), &smooth).progress());
}
