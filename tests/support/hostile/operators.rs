//! Hostile cores, terms and options for operators and their solvers.

use ttcone::nd::{
    Boundary, Difference, Factor, Matrix, Operator, SweepOptions, SweepStop, Train, Truncation,
    eigsh, solve,
};
use ttcone::{Result, Scalar};

use super::super::assert_finite;
use super::any_order::{assert_train, assert_within};
use super::bytes::Bytes;

/// Returns whether the calls got as far as a result.
pub fn hostile_operator<T: Scalar>(data: &[u8]) -> bool {
    let bytes = &mut Bytes(data.iter().cycle());
    let job = [algebra::<T>, equation::<T>, levels::<T>][bytes.byte() % 3];
    let outcome = operator(bytes).and_then(|a| job(bytes, &a));
    outcome.inspect_err(|error| assert!(!error.to_string().is_empty())).is_ok()
}

fn ranks(bytes: &mut Bytes<'_>, order: usize) -> Vec<usize> {
    (1..order).map(|_| bytes.count(1).min(3)).collect()
}

fn cores<T: Scalar>(bytes: &mut Bytes<'_>, lengths: &[usize], rank: &[usize]) -> Vec<Vec<T>> {
    let widths = [&[1], rank, &[1]].concat();
    lengths
        .iter()
        .zip(widths.windows(2))
        .map(|(&n, pair)| bytes.values(&[pair[0], n, pair[1]]))
        .collect()
}

fn operator<T: Scalar>(bytes: &mut Bytes<'_>) -> Result<Operator<T>> {
    // Every eighth is too large to be solved whole.
    let order = if bytes.byte() < 32 { 8 } else { bytes.count(2).min(4) };
    let shape = Vec::from_iter((0..order).map(|_| bytes.count(1).min(3 + usize::from(order < 8))));
    match bytes.byte() % 5 {
        0 | 1 => {
            let rank = ranks(bytes, order);
            let cores = cores::<T>(bytes, &Vec::from_iter(shape.iter().map(|n| n * n)), &rank);
            let slices = Vec::from_iter(cores.iter().map(Vec::as_slice));
            Operator::new(&shape, &shape, &rank, &slices, bytes.order())
        }
        2 | 3 => from_terms(bytes, &shape),
        _ => {
            let kind =
                [Difference::Second, Difference::Central, Difference::Forward][bytes.byte() % 3];
            let ends =
                [Boundary::Dirichlet, Boundary::Neumann, Boundary::Periodic][bytes.byte() % 3];
            let bits = [bytes.count(1), bytes.count(0)].map(|own| if own == 40 { 14 } else { own });
            Operator::difference(&bits, bytes.byte() % 9 / 4, kind, bytes.fraction(), ends)
        }
    }
}

fn from_terms<T: Scalar>(bytes: &mut Bytes<'_>, shape: &[usize]) -> Result<Operator<T>> {
    let entries = Vec::from_iter(shape.iter().map(|&n| bytes.values::<T>(&[n, n])));
    let mut terms = Vec::new();
    for _ in 0..bytes.count(1).min(8) {
        let mut term = Vec::new();
        for (axis, (&n, entries)) in shape.iter().zip(&entries).enumerate() {
            if bytes.byte() < 100 {
                term.push((
                    bytes.len(axis),
                    Factor::from(Matrix::new(entries, [n, n], bytes.order())?),
                ));
            }
        }
        terms.push(term);
    }
    Operator::from_terms(shape, &terms)
}

fn train<T: Scalar>(bytes: &mut Bytes<'_>, shape: &[usize]) -> Result<ttcone::nd::OwnedTrain<T>> {
    let rank = ranks(bytes, shape.len());
    let cores = cores::<T>(bytes, shape, &rank).concat();
    Train::packed(shape, &rank, &cores, bytes.order())?.to_owned_train()
}

fn algebra<T: Scalar>(bytes: &mut Bytes<'_>, a: &Operator<T>) -> Result<()> {
    let (x, rank) = (train::<T>(bytes, &a.column_shape())?, [bytes.count(0)]);
    let truncation = Truncation::to_rank(&rank).tolerance(bytes.fraction());
    assert_train(a.times(x.view())?.view());
    assert_within(a.apply(x.view(), truncation, 0)?.train.view(), &rank);
    let sum =
        a.transposed()?.add_scaled(bytes.raw(), &a.compose(&Operator::diagonal(x.view())?)?)?;
    assert_within(sum.round(truncation)?.train.values(), &rank);
    Ok(())
}

/// Calls `check` with options, their tolerance and their bound.
fn with_options<T: Scalar>(
    bytes: &mut Bytes<'_>,
    shape: &[usize],
    check: impl FnOnce(&SweepOptions<'_, T>, T, &[usize]) -> Result<()>,
) -> Result<()> {
    let (tolerance, bound) = (bytes.fraction(), [bytes.count(1).min(8)]);
    let start = (bytes.byte() < 80).then(|| train::<T>(bytes, shape)).transpose()?;
    let start = Vec::from_iter(start.iter().map(|x| x.view()));
    let options = SweepOptions::new().tolerance(tolerance).bound(&bound).start(&start);
    let options = options.max_sweeps(bytes.count(3).min(7)).random_directions(bytes.byte() < 30);
    check(&options, tolerance, &bound)
}

fn equation<T: Scalar>(bytes: &mut Bytes<'_>, a: &Operator<T>) -> Result<()> {
    let b = train::<T>(bytes, &a.row_shape())?;
    with_options(bytes, b.shape(), |options, tolerance, bound| {
        let found = solve(a, b.view(), options)?;
        assert_within(found.train.view(), bound);
        assert!(found.residual >= T::zero());
        assert_eq!(found.stop == SweepStop::Converged, found.residual <= tolerance);
        Ok(())
    })
}

fn levels<T: Scalar>(bytes: &mut Bytes<'_>, a: &Operator<T>) -> Result<()> {
    let (k, weight) =
        (bytes.count(1).min(4), if bytes.byte() < 240 { T::one() } else { T::zero() });
    let symmetric = a.add_scaled(weight, &a.transposed()?)?;
    with_options(bytes, &a.row_shape(), |options, tolerance, bound| {
        let found = eigsh(&symmetric, k, options)?;
        assert_eq!([found.values.len(), found.trains.len(), found.residuals.len()], [k; 3]);
        assert_finite(&found.values);
        assert_finite(&found.residuals);
        found.trains.iter().for_each(|x| assert_within(x.view(), bound));
        let is_met = found.residuals.iter().all(|&residual| residual <= tolerance);
        assert!(is_met || found.stop != SweepStop::Converged);
        Ok(())
    })
}
