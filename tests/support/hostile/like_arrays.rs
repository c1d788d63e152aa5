//! Hostile calls of what a train shares with an array.

use ttcone::nd::{self, Index, OwnedTrain, Reduced, Train, size};
use ttcone::{Result, Scalar};

use super::super::assert_finite;
use super::any_order::{assert_train, assert_within, rank, shape, train, truncation};
use super::bytes::Bytes;

pub fn call<T: Scalar>(job: usize, bytes: &mut Bytes<'_>) -> Result<()> {
    // Long trains would take too long to transpose.
    let shape = Vec::from_iter(shape(bytes).into_iter().take(8));
    let jobs = [indexing::<T>, statistics::<T>, products::<T>, rearranging::<T>];
    let x = train(bytes, &shape)?;
    jobs[job % jobs.len()](bytes, x.view())
}

fn assert_reduced<T: Scalar>(left: Reduced<T, &[T], Train<'_, T>>) {
    match left {
        Reduced::Number(number) => assert_finite(&[number]),
        Reduced::Vector(entries) => assert_finite(entries),
        Reduced::Train(x) => assert_train(x),
    }
}

fn indexing<T: Scalar>(bytes: &mut Bytes<'_>, x: Train<'_, T>) -> Result<()> {
    let mut position = || {
        (bytes.count(0) as isize).wrapping_sub(2).wrapping_mul(1 - 2 * (bytes.byte() % 2) as isize)
    };
    let (list, mut indices) = ([position()], Vec::new());
    for _ in x.shape() {
        indices.push(match position() {
            ..0 => Index::Slice { start: Some(position()), stop: None, step: position() },
            0 => Index::List(&list),
            _ => Index::At(position() / 2),
        });
    }
    let out = &mut bytes.buffer(size::train(x.shape(), x.rank()));
    let workspace = &mut bytes.buffer(size::train_workspace(x.shape(), x.rank()));
    x.index_in(&indices, out, workspace).map(assert_reduced)
}

fn statistics<T: Scalar>(bytes: &mut Bytes<'_>, x: Train<'_, T>) -> Result<()> {
    let mut lists = Vec::from_iter(x.shape().iter().map(|&n| bytes.values::<T>(&[n])));
    if bytes.byte() > 32 {
        lists.iter_mut().flatten().for_each(|weight| *weight = weight.abs());
    }
    let lists = Vec::from_iter(lists.iter().map(Vec::as_slice));
    let (weights, summed) = ((bytes.byte() > 100).then_some(&lists[..]), bytes.byte() % x.ndim());
    let out = &mut bytes.buffer(size::train(x.shape(), x.rank()));
    let workspace = &mut bytes.buffer(size::train_workspace(x.shape(), x.rank()));
    let axes = Vec::from_iter(summed..x.ndim());
    _ = x
        .mean_over_in(&axes, weights.map(|all| &all[summed..]), out, workspace)
        .map(assert_reduced);
    _ = x.sum_in(weights, workspace).map(|sum| assert_finite(&[sum]));

    let workspace = &mut bytes.buffer(size::variance_workspace(x.shape(), x.rank()));
    _ = x
        .var_in(weights, workspace)
        .map(|variance| assert!(variance.is_finite() && variance >= T::zero()));
    let sobol = x.sobol_in(weights, out, workspace)?;
    for (&first, &total) in sobol.first.iter().zip(sobol.total) {
        assert!(T::zero() <= first && first <= total && total <= T::one());
    }
    Ok(())
}

fn products<T: Scalar>(bytes: &mut Bytes<'_>, x: Train<'_, T>) -> Result<()> {
    let (y, bound) = (train::<T>(bytes, x.shape())?, rank(bytes, x.shape()));
    let cuts = [
        nd::multiply(x, y.view(), truncation(bytes, &bound), 0),
        nd::add(&[x, y.view()].repeat(5), truncation(bytes, &bound), 0),
    ];
    for cut in cuts.into_iter().flatten() {
        assert_within(cut.train.view(), &bound);
        assert!(cut.error.is_finite() && cut.discarded >= T::zero());
    }
    assert_train(x.product(y.view())?.view().astype::<f32>()?.view());
    Ok(())
}

fn rearranging<T: Scalar>(bytes: &mut Bytes<'_>, x: Train<'_, T>) -> Result<()> {
    let (mut axes, bound) = (Vec::from_iter(0..x.ndim()), rank(bytes, x.shape()));
    axes.rotate_left(bytes.byte() % x.ndim());
    axes.swap(0, bytes.byte() % x.ndim());
    let turned: OwnedTrain<T> = x.transpose(&axes, truncation(bytes, &bound))?.train;
    assert_within(turned.view(), &bound);
    assert_within(x.reshape(turned.shape(), truncation(bytes, &bound))?.train.view(), &bound);
    assert!(x.argmin()?.iter().zip(x.shape()).all(|(index, length)| index < length));
    Ok(())
}
