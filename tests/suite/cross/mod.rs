//! Cross approximation, against planted trains and all entries of small tensors.

mod budgets;
mod noise;
mod recovery;
mod refusals;

use std::collections::HashSet;

use ttcone::Scalar;
use ttcone::nd::{Cross, CrossOptions, Train};

use crate::support::bridge::{narrow, wide};

type Function<'a> = &'a dyn Fn(&[usize]) -> f64;

/// Takes a run to its end, and requires that no point is asked twice. Returns the sizes of the batches.
fn finish<T: Scalar>(cross: &mut Cross<T>, function: Function<'_>) -> Vec<usize> {
    let order = cross.train().ndim();
    let mut seen: HashSet<_> = cross.samples().indices().chunks(order).map(Vec::from).collect();
    let mut sizes = Vec::new();
    while let Some(batch) = cross.ask().unwrap() {
        assert!(batch.chunks(order).all(|index| seen.insert(index.to_vec())), "asked twice");
        let values: Vec<T> = batch.chunks(order).map(|index| narrow(function(index))).collect();
        sizes.push(values.len());
        cross.tell(&values).unwrap();
    }
    assert!(!sizes.contains(&0));
    assert_eq!(cross.progress().calls, sizes.iter().sum::<usize>());
    sizes
}

fn run<T: Scalar>(
    shape: &[usize],
    options: CrossOptions<'_, T>,
    function: Function<'_>,
) -> Cross<T> {
    let mut cross = Cross::new(shape, &options).unwrap();
    finish(&mut cross, function);
    cross
}

fn within<T: Scalar>(tolerance: f64) -> CrossOptions<'static, T> {
    CrossOptions::new().tolerance(narrow(tolerance))
}

/// Over all entries.
fn true_error<T: Scalar>(x: Train<'_, T>, function: Function<'_>) -> f64 {
    let (mut index, mut sums) = (vec![0; x.ndim()], [0.0; 2]);
    for entry in x.to_dense(ttcone::Order::ColumnMajor).unwrap() {
        let value = function(&index);
        sums = [sums[0] + (wide(entry) - value).powi(2), sums[1] + value * value];
        for (i, n) in index.iter_mut().zip(x.shape()) {
            *i = (*i + 1) % n;
            if *i > 0 {
                break;
            }
        }
    }
    (sums[0] / sums[1]).sqrt()
}

const SHAPE: &[usize] = &[9, 7, 10, 8, 9, 6];

/// Its rank grows with the accuracy.
fn smooth(index: &[usize]) -> f64 {
    let terms = index.iter().zip(1..).map(|(&i, k)| (i as f64 / (6 + k) as f64).powi(2));
    1.0 / (1.0 + terms.sum::<f64>())
}
