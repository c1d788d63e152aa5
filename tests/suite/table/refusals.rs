//! A request that is wrong or cannot be met gets an error that says why, and what can.

use ttcone::Error;
use ttcone::nd::{Order, TableOptions, TableOutput, TableStorage, table};

use super::{STORAGES, creased, design};
use crate::support::tables::Gridded;

#[test]
fn what_a_refusal_offers_can_be_had() {
    let grid = creased();
    for storage in STORAGES {
        let options = TableOptions::new().storage(storage);
        let Err(Error::ErrorOutOfReach { output: 0, least }) = design(&grid, Some(1e-9), options)
        else {
            panic!()
        };
        assert!(
            design(&grid, Some(least.value()), options).unwrap().max_error()[0] <= least.value()
        );

        let Err(Error::TooFewBytes { needed, given: 9 }) =
            design(&grid, None, options.max_bytes(9))
        else {
            panic!()
        };
        assert_eq!(design(&grid, None, options.max_bytes(needed)).unwrap().nbytes(), needed);

        let outcome = design(&grid, Some(0.03), options.max_bytes(400));
        let Err(Error::LimitsConflict { output: 0, least, needed }) = outcome else { panic!() };
        assert!(design(&grid, Some(0.03), options.max_bytes(needed)).is_ok());
        assert!(design(&grid, Some(least.value()), options.max_bytes(400)).is_ok());
    }
}

#[test]
fn bad_axes_values_and_limits() {
    let refusal = |axis: &[f64], values: &[f64], error, options| {
        let grid = Gridded { axes: vec![vec![0.0], axis.to_vec()], values: values.to_vec() };
        design(&grid, error, options).unwrap_err()
    };
    let (plain, integers) = (TableOptions::new(), TableOptions::new().storage(TableStorage::Int16));
    let (good, any) = ([0.0, 1.0, 2.0], Some(0.1));
    for axis in
        [&[0.0, 2.0, 1.0][..], &[0.0, 0.0, 1.0], &[0.0, 1.0, f64::INFINITY], &[f64::NAN], &[]]
    {
        assert_eq!(refusal(axis, &good, any, plain), Error::UnorderedBreakpoints { axis: 1 });
    }
    for (axis, options) in
        [([1e9, 1e9 + 1.0, 2e9], plain), ([0.0, 1.0, 1e39], plain), ([0.0, 1e-6, 1e6], integers)]
    {
        assert_eq!(refusal(&axis, &good, any, options), Error::UnstorableBreakpoints { axis: 1 });
    }
    assert_eq!(
        refusal(&good, &good[..2], any, plain),
        Error::LengthMismatch { name: "values", expected: 3, given: 2 }
    );
    assert_eq!(
        refusal(&good, &[0.0, f64::NAN, 0.0], any, plain),
        Error::NotFinite { name: "values", index: 1 }
    );
    assert_eq!(refusal(&good, &[0.0, 1e39, 0.0], any, plain), Error::Overflow);
    assert_eq!(
        refusal(&good, &good, Some(-1.0), plain),
        Error::InvalidTolerance { name: "max_error" }
    );
    assert_eq!(refusal(&good, &good, None, plain), Error::NoTableLimit { output: 0 });
    assert_eq!(refusal(&good, &good, any, plain.interrupt(|| true)), Error::Interrupted);
}

#[test]
fn bad_names_and_points() {
    let (axis, options) = ([0.0, 1.0], TableOptions::new());
    let output = TableOutput::new(&axis, Order::RowMajor).max_error(0.1);
    let found = table(&[output], &[&axis], &options).unwrap();
    for name in ["", "1t", "_t", "t; abort()", "t\n", "é"] {
        let refusal = Err(Error::InvalidName { name: "name" });
        assert_eq!([found.export_c(name), found.export_rust(name)], [refusal.clone(), refusal]);
        assert!(matches!(
            table(&[output.name(name)], &[&axis], &options),
            Err(Error::InvalidName { .. })
        ));
    }
    assert_eq!(
        table(&[output.name("a"); 2], &[&axis], &options).unwrap_err(),
        Error::RepeatedName { output: 1 }
    );
    assert_eq!(found.lookup(&[0.5, f64::NAN]), Err(Error::NotFinite { name: "points", index: 1 }));
    assert_eq!(found.lookup_fixed(&[0]), Err(Error::NoIntegerCores));
}
