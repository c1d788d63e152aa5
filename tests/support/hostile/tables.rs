//! Hostile values, breakpoints and limits for the design of a table, and arrays that no design gave.

use ttcone::nd::{
    Order, StoredAxis, StoredOutput, StoredTable, TableOptions, TableOutput, TableStorage, table,
};
use ttcone::{Error, Result, Scalar};

use super::super::assert_finite;
use super::super::bridge::{narrow, wide};
use super::super::tables::Gridded;
use super::bytes::Bytes;

/// Returns whether the calls got as far as a result.
pub fn hostile_table<T: Scalar>(data: &[u8]) -> bool {
    let bytes = &mut Bytes(data.iter().cycle());
    let outcome = if bytes.byte() < 200 { design::<T>(bytes) } else { stored(bytes) };
    outcome.inspect_err(|error| assert!(!error.to_string().is_empty())).is_ok()
}

fn axis<T: Scalar>(bytes: &mut Bytes<'_>) -> Vec<T> {
    let (len, style) = (1 + bytes.byte() % 4, bytes.byte());
    if style > 250 {
        return bytes.values(&[len]);
    }
    let unit = if style > 220 { bytes.raw() } else { narrow::<T>([0.1, -3.0][style % 2]) };
    let mut at = narrow::<T>([0.0, -7.0, 1e4][style % 3]);
    let next = |_| {
        at += narrow(1.5_f64.powi(bytes.byte() as i32 % 12));
        at * unit
    };
    (0..len).map(next).collect()
}

fn design<T: Scalar>(bytes: &mut Bytes<'_>) -> Result<()> {
    let axes = Vec::from_iter((0..=bytes.byte() % 4).map(|_| axis::<T>(bytes)));
    let (shape, breakpoints): (Vec<_>, Vec<_>) =
        axes.iter().map(|axis| (axis.len(), &axis[..])).unzip();
    let values = Vec::from_iter((0..=bytes.byte() / 200).map(|_| {
        let offset = if bytes.byte() > 200 { bytes.raw() } else { T::zero() };
        Vec::from_iter(bytes.values::<T>(&shape).into_iter().map(|value| value + offset))
    }));
    let (style, most) = (bytes.byte(), 4 * bytes.byte());
    let mut options =
        TableOptions::new().storage([TableStorage::Float32, TableStorage::Int16][style % 2]);
    if style > 150 {
        options = options.max_bytes(most);
    }
    let mut errors = Vec::from_iter(values.iter().map(|own| {
        let size = own.iter().fold(0.0_f64, |size, &value| size.max(wide(value).abs()));
        (style < 180).then(|| size * wide(bytes.fraction::<T>()))
    }));
    let design = |errors: &[Option<f64>]| {
        let outputs = values.iter().zip(errors).map(|(own, error)| {
            let output = TableOutput::new(own, Order::RowMajor);
            error.map_or(output, |error| output.max_error(error))
        });
        table(&Vec::from_iter(outputs), &breakpoints, &options)
    };
    let mut outcome = design(&errors);
    // What a refusal offers can be had.
    while let Err(Error::ErrorOutOfReach { output, least }) = outcome {
        assert!(errors[output] < Some(least.value()));
        errors[output] = Some(least.value());
        outcome = design(&errors);
    }
    let found = outcome?;
    assert!(style <= 150 || found.nbytes() <= most);
    let widened = |values: &Vec<T>| Vec::from_iter(values.iter().map(|&value| wide(value)));
    for (output, own) in values.iter().enumerate() {
        assert!(found.max_error()[output] <= errors[output].unwrap_or(f64::MAX));
        Gridded { axes: axes.iter().map(widened).collect(), values: widened(own) }
            .assert_bound(&found, output);
    }
    Ok(())
}

fn stored(bytes: &mut Bytes<'_>) -> Result<()> {
    let integer = |bytes: &mut Bytes<'_>| bytes.raw::<f32>().to_bits().cast_signed();
    let axes = [(); 2].map(|()| StoredAxis::new(bytes.count(1) as u32, bytes.raw()));
    let breakpoints = [(); 10].map(|()| integer(bytes));
    let (shift, links) = (bytes.byte() as u16, bytes.count(0) as u16);
    let outputs = [StoredOutput::new(bytes.raw(), bytes.raw(), integer(bytes), shift, links)];
    let links = [(); 3].map(|()| [bytes.byte() as u16 % 3, bytes.count(0) as u16]);
    let cores = [(); 100].map(|()| integer(bytes) as i16);
    let table = StoredTable::<i16, 2, 1, 3>::new(&axes, &breakpoints, &outputs, &links, &cores);
    table.at_fixed([integer(bytes), integer(bytes)])?;
    let point = [bytes.raw(), bytes.raw()];
    assert_finite(&table.at(point)?.values);
    table.gradient(point).map(|slopes| assert_finite(&slopes.values[0]))
}
