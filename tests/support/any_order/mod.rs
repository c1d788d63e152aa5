//! Problems of any order, and naive formulas for them.

pub mod cone;
pub mod solvers;
pub mod wide;

use ttcone::{Error, Result, Scalar, nd};

use super::bridge::{narrow, wide};
use super::random::Random;
use super::{assert_at_most, tolerance};

/// A problem of order 2 to 7 with at most a few hundred entries, from any bytes.
#[derive(Debug)]
pub struct Case {
    pub shape: Vec<usize>,
    /// The widths of the cores, which may exceed the rank, or be zero at a bond.
    pub width: Vec<usize>,
    /// The bound less the width.
    pub spare: Vec<usize>,
    /// For each check to read in its own way.
    pub choices: [usize; 6],
    pub seed: u64,
}

impl Case {
    pub fn decode(bytes: &[u8]) -> Self {
        let mut bytes = bytes.iter().copied();
        let mut below = |end: usize| usize::from(bytes.next().unwrap_or(0)) % end;
        let (order, choices) = (2 + below(6), [(); 6].map(|()| below(256)));
        let (longest, is_zero) = ([12, 7, 5, 4, 3, 3][order - 2], below(8) == 7);
        let seed = (below(256) << 8 | below(256)) as u64;
        let shape = (0..order).map(|_| longest - below(longest) * below(2)).collect();
        let empty_bond = is_zero.then_some(1 + seed as usize % (order - 1));
        let width = (1..order)
            .map(|bond| if empty_bond == Some(bond) { 0 } else { 1 + below(3) })
            .collect();
        Self {
            shape,
            width,
            spare: (1..order).map(|_| [1, 2, 0, 50][below(4)]).collect(),
            choices,
            seed,
        }
    }

    pub fn bound(&self) -> Vec<usize> {
        self.width.iter().zip(&self.spare).map(|(width, spare)| width + spare).collect()
    }
}

/// Every index, row-major and one after the other.
pub fn every_index(shape: &[usize]) -> Vec<usize> {
    let index = |at: usize| {
        (0..shape.len())
            .map(move |mode| at / shape[mode + 1..].iter().product::<usize>() % shape[mode])
    };
    (0..shape.iter().product()).flat_map(index).collect()
}

/// The row-major position of an index.
pub fn flat(index: impl Iterator<Item = usize>, shape: &[usize]) -> usize {
    index.zip(shape).fold(0, |at, (j, n)| at * n + j)
}

/// The row-major entries, each as a product of slices.
pub fn full<T: Scalar>(x: nd::Train<'_, T>) -> Vec<f64> {
    let entry = |index: &[usize]| {
        let row = x.cores().zip(index).fold(vec![1.0], |row, (core, &j)| {
            let column = |b| {
                row.iter()
                    .enumerate()
                    .map(|(a, weight)| weight * wide(core.get([a, j, b]).unwrap()))
                    .sum()
            };
            (0..core.shape()[2]).map(column).collect()
        });
        row[0]
    };
    every_index(x.shape()).chunks(x.shape().len()).map(entry).collect()
}

/// What rounding errors are relative to: the norm with no signs to cancel.
pub fn bulk<T: Scalar>(x: &nd::OwnedTrain<T>) -> f64 {
    norm(&full(wide::changed(x, |_, _, value| value.abs()).view()))
}

/// Requires the row-major entries of `x` to be these, to the tolerance of its type.
#[track_caller]
pub fn assert_entries<T: Scalar>(what: &str, x: nd::Train<'_, T>, truth: &[f64]) {
    assert_at_most(what, distance(&full(x), truth), tolerance::<T>() * norm(truth));
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// a + factor·b.
pub fn sum(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    norm(&sum(a, -1.0, b))
}

/// The entries of a Gaussian train, with a mean square of one.
pub fn planted(random: &mut Random, shape: &[usize], rank: &[usize]) -> Vec<f64> {
    let entries = full(random.long_train::<f64>(shape, rank).view());
    let size = (norm(&entries) / (entries.len() as f64).sqrt()).max(f64::MIN_POSITIVE);
    entries.iter().map(|entry| entry / size).collect()
}

/// The sum over the entries of `term`, which gives a value and a slope from a position and an entry.
pub struct Separable<T, F> {
    term: F,
    shape: Vec<usize>,
    slopes: Vec<T>,
}

impl<T, F: Fn(usize, f64) -> [f64; 2]> Separable<T, F> {
    pub fn new(shape: &[usize], term: F) -> Self {
        Self { term, shape: shape.to_vec(), slopes: Vec::new() }
    }
}

impl<T: Scalar, F: Fn(usize, f64) -> [f64; 2]> nd::Objective<T> for Separable<T, F> {
    type Error = Error;

    fn value(&mut self, x: nd::Train<'_, T>) -> Result<T> {
        let terms: Vec<_> =
            full(x).iter().enumerate().map(|(at, &entry)| (self.term)(at, entry)).collect();
        self.slopes = terms.iter().map(|term| narrow(term[1])).collect();
        Ok(narrow(terms.iter().map(|term| term[0]).sum()))
    }

    fn gradient(&mut self, _: nd::Train<'_, T>) -> Result<nd::Gradient<'_, T>> {
        nd::Tensor::new(&self.slopes, &self.shape, nd::Order::RowMajor).map(nd::Gradient::Dense)
    }
}
