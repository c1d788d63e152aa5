//! A table in read-only memory, against values worked out by hand.

use ttcone::Error;
use ttcone::nd::{StoredAxis, StoredOutput, StoredTable};

/// Coordinates have 4 bits behind the point: x is at 0, 1 and 3, and y at −2 and 2.
const AXES: [StoredAxis; 2] = [StoredAxis::new(3, 16.0), StoredAxis::new(2, 16.0)];
const BREAKPOINTS: [i32; 5] = [0, 16, 48, -32, 32];
/// 10 + 8·p with 20 bits, and the constant −1 with 4 bits.
const OUTPUTS: [StoredOutput; 2] =
    [StoredOutput::new(10.0, 8.0, 10 << 20, 7, 2), StoredOutput::new(-1.0, 1.0, -16, 26, 0)];
/// The core of y has the rows (½, 0) and (0, ½). That of x has the columns (¼, 0), (½, −½) and (0, ¼).
const LINKS: [[u16; 2]; 2] = [[1, 2], [0, 1]];
const CORES: [i16; 10] = [16384, 0, 0, 16384, 8192, 0, 16384, -16384, 0, 8192];

static TABLE: StoredTable<'_, i16, 2, 2, 2> =
    StoredTable::new(&AXES, &BREAKPOINTS, &OUTPUTS, &LINKS, &CORES);

#[test]
fn values_slopes_and_clamping() {
    // At y = 1 the row is (⅛, ⅜), and at x = 2 the column is (¼, −⅛).
    let (inside, slopes) = (TABLE.at([2.0, 1.0]).unwrap(), TABLE.gradient([2.0, 1.0]).unwrap());
    assert_eq!((inside.values, inside.clamped), ([9.875, -1.0], false));
    assert_eq!(slopes.values, [[0.875, -0.375], [0.0; 2]]);
    assert_eq!(TABLE.at_fixed([32, 16]).unwrap().values, [79 << 17, -16]);

    let (outside, slopes) =
        (TABLE.at([0.5, -7.0]).unwrap(), TABLE.gradient([0.5, f32::NEG_INFINITY]).unwrap());
    assert_eq!((outside.values[0], outside.clamped, slopes.values[0]), (11.5, true, [1.0, 0.0]));
    let fixed = TABLE.at_fixed([8, i32::MIN]).unwrap();
    assert_eq!((fixed.values[0], fixed.clamped), (23 << 19, true));
    assert_eq!(TABLE.at([0.0, f32::NAN]), Err(Error::NotFinite { name: "point", index: 1 }));
}

#[test]
fn arrays_that_do_not_fit_are_refused() {
    for (breakpoints, links, cores) in [
        (&BREAKPOINTS[..4], &LINKS[..], &CORES[..]),
        (&BREAKPOINTS, &LINKS[..1], &CORES),
        (&BREAKPOINTS, &[[2, 2], [0, 1]], &CORES),
        (&BREAKPOINTS, &[[1, 3], [0, 1]], &CORES),
        (&BREAKPOINTS, &LINKS, &CORES[..9]),
    ] {
        let table = StoredTable::<i16, 2, 2, 2>::new(&AXES, breakpoints, &OUTPUTS, links, cores);
        assert_eq!(
            (table.at([0.0; 2]), table.at_fixed([0; 2])),
            (Err(Error::MalformedTable), Err(Error::MalformedTable))
        );
    }
}
