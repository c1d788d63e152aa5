//! Hostile functions, boxes and rows for cross approximation and surrogates.

use ttcone::nd::{
    Approximation, CompletionOptions, Cross, CrossOptions, Fit, FitProblem, Outside, Surrogate,
};
use ttcone::{Result, Scalar};

use super::super::assert_finite;
use super::super::bridge::{narrow, wide};
use super::any_order::{assert_train, assert_within};
use super::bytes::Bytes;

/// Returns whether the calls got as far as a result.
pub fn hostile_surrogate<T: Scalar>(data: &[u8]) -> bool {
    let bytes = &mut Bytes(data.iter().cycle());
    let outcome = [cross::<T>, approximation::<T>, fit::<T>][bytes.byte() % 3](bytes);
    outcome.inspect_err(|error| assert!(!error.to_string().is_empty())).is_ok()
}

/// A table of any values, read at a sum of the coordinates, and so of low rank or of none.
fn function<T: Scalar>(
    bytes: &mut Bytes<'_>,
) -> impl Fn(&mut dyn Iterator<Item = f64>) -> T + use<T> {
    let len = 1 + bytes.byte() % 40;
    let (table, stride, is_smooth) =
        (bytes.values::<T>(&[len]), bytes.byte() % 4, bytes.byte() < 80);
    move |point| {
        let sum = point.fold(0.0, |sum, at| (sum * stride as f64 + at) % 1e6);
        let entry = |at: usize| table.get(at % len).copied().unwrap_or_default();
        if is_smooth {
            entry(0) + entry(1) * narrow((0.3 * sum).sin())
        } else {
            entry(sum.abs() as usize)
        }
    }
}

fn options<'a, T: Scalar>(
    bytes: &mut Bytes<'_>,
    bound: &'a [usize],
) -> (CrossOptions<'a, T>, usize) {
    let limit = bytes.byte().pow(2) / 16;
    (CrossOptions::new().tolerance(bytes.fraction()).bound(bound).max_calls(limit), limit)
}

fn bound(bytes: &mut Bytes<'_>) -> [usize; 1] {
    [if bytes.byte() < 180 { usize::MAX } else { bytes.count(1) }]
}

fn domain<T: Scalar>(bytes: &mut Bytes<'_>) -> Vec<[T; 2]> {
    let inputs = bytes.count(1).min(6);
    let mut ends = || match bytes.byte() {
        230.. => [bytes.raw(), bytes.raw()],
        byte => [narrow(-1.0), narrow((byte % 9) as f64 - 1.0)],
    };
    (0..inputs).map(|_| ends()).collect()
}

fn points<T: Scalar>(bytes: &mut Bytes<'_>, domain: &[[T; 2]], count: usize) -> Vec<T> {
    let axes = domain.iter().cycle().take(count * domain.len()).zip(1..);
    let coordinate = |(&[low, high], at): (&[T; 2], usize)| {
        let share = narrow::<T>((bytes.byte() * at % 257) as f64 / 256.0);
        (low * (T::one() - share) + high * share).max(low).min(high)
    };
    axes.map(coordinate).collect()
}

fn cross<T: Scalar>(bytes: &mut Bytes<'_>) -> Result<()> {
    let order = bytes.count(2).min(12);
    let shape = Vec::from_iter((0..order).map(|_| (bytes.count(1) % 64) * (1 + bytes.byte() % 3)));
    let (bound, function) = (bound(bytes), function::<T>(bytes));
    let (options, limit) = options(bytes, &bound);
    let mut run = Cross::new(&shape, &options)?;
    let mut indices = |count: usize| {
        Vec::from_iter(shape.iter().cycle().take(count * order).map(|n| bytes.byte() % n))
    };
    let values = |indices: &[usize]| {
        Vec::from_iter(
            indices.chunks(order).map(|index| function(&mut index.iter().map(|&i| i as f64))),
        )
    };
    let (known, hints) = (indices(limit % 3), indices(limit % 5 / 3));
    run.add_known(&known, &values(&known))?;
    run.add_hints(&hints)?;
    while let Some(batch) = run.ask()? {
        let values = values(batch);
        run.tell(&values)?;
    }
    assert_within(run.train(), &bound);
    assert!(run.progress().calls <= limit && run.progress().error >= T::zero());
    Ok(())
}

fn approximation<T: Scalar>(bytes: &mut Bytes<'_>) -> Result<()> {
    let (domain, bound, function) = (domain::<T>(bytes), bound(bytes), function::<T>(bytes));
    let (options, limit) = options(bytes, &bound);
    let mut run = Approximation::new(&domain, &options)?;
    run.add_hints(&points(bytes, &domain, limit % 5 / 3))?;
    while let Some(batch) = run.ask()? {
        assert!(
            batch
                .iter()
                .zip(domain.iter().cycle())
                .all(|(at, [low, high])| low <= at && at <= high)
        );
        let value = |point: &[T]| function(&mut point.iter().map(|&at| wide(at)));
        let values = Vec::from_iter(batch.chunks(domain.len()).map(value));
        run.tell(&values)?;
    }
    assert!(run.progress().calls <= limit && run.progress().error >= T::zero());
    query(bytes, run.surrogate(), &bound)
}

fn fit<T: Scalar>(bytes: &mut Bytes<'_>) -> Result<()> {
    let (domain, bound, count) = (domain::<T>(bytes), bound(bytes), bytes.byte() % 48);
    let (points, function) = (points(bytes, &domain, count), function::<T>(bytes));
    let value = |point: &[T]| function(&mut point.iter().map(|&at| wide(at)));
    let values = Vec::from_iter(points.chunks(domain.len().max(1)).map(value));
    let weights = Vec::from_iter(bytes.values::<T>(&[count]).into_iter().map(T::abs));
    let lists = Vec::from_iter(domain.iter().map(|&[low, high]| {
        let mut list = [vec![low, high], self::points(bytes, &[[low, high]], count % 7)].concat();
        list.sort_by(|a, b| wide(*a).total_cmp(&wide(*b)));
        list.dedup();
        list
    }));
    let (lists, choice) = (Vec::from_iter(lists.iter().map(Vec::as_slice)), bytes.byte());
    let problem = FitProblem::new(domain.len(), &points, &values).bound(&bound);
    let problem = [problem, problem.domain(&domain), problem.breakpoints(&lists)][choice % 3];
    let problem = if choice & 4 == 0 { problem } else { problem.weights(&weights) };
    let options = CompletionOptions::new().robust(choice & 8 == 0).max_steps(bytes.byte() % 40);
    let mut fit =
        Fit::new(problem, &options.validation_share(narrow([0.0, 0.3, 0.5, 0.99][choice / 64])))?;
    assert_train(fit.surrogate()?.train());
    let progress = fit.run()?;
    assert!(
        progress.training_error >= T::zero()
            && progress.validation_error.is_none_or(|error| error >= T::zero())
    );
    query(bytes, &fit.surrogate()?, &bound)
}

fn query<T: Scalar>(
    bytes: &mut Bytes<'_>,
    surrogate: &Surrogate<T>,
    bound: &[usize],
) -> Result<()> {
    assert_within(surrogate.train(), bound);
    let points = bytes.values::<T>(&[2, surrogate.inputs()]);
    let results = [
        surrogate.values(&points, Outside::Clamp),
        surrogate.gradient(&points, Outside::Clamp),
        surrogate.sobol().map(|indices| indices.total),
        surrogate.var().map(|variance| vec![variance]),
    ];
    results.iter().flatten().for_each(|result| assert_finite(result));
    _ = surrogate
        .on_grid(&vec![&points[..]; surrogate.inputs()], Outside::Clamp)
        .map(|x| assert_train(x.view()));
    assert_finite(&surrogate.values(&surrogate.argmax()?, Outside::Refuse)?);
    Ok(())
}
