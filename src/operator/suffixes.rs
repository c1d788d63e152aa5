//! The terms of a sum, grouped at each bond by what they do on the modes after it.

use alloc::vec::Vec;
use core::cmp::Ordering;

use super::factor::{Entries, Factor};
use super::layer::{Layer, Link};
use super::pattern::Pattern;
use crate::error::{Error, Result, ensure};
use crate::scalar::{Scalar, exponent, ldexp, square};
use crate::workspace::{collected, gathered, reserved};

/// mantissa·2^exponent times some matrices whose largest entries are 1.
struct Term {
    mantissa: f64,
    exponent: i32,
    /// In the order of their modes. None is the identity.
    factors: Vec<(usize, Entries)>,
}

impl Term {
    /// `None` stands for zero.
    fn new<T: Scalar>(shape: &[usize], given: &[(usize, Factor<'_, T>)]) -> Result<Option<Self>> {
        let mut term = Self { mantissa: 1.0, exponent: 0, factors: reserved(given.len())? };
        for (at, &(axis, factor)) in given.iter().enumerate() {
            let is_valid = axis < shape.len() && given[..at].iter().all(|other| other.0 != axis);
            ensure(is_valid, Error::InvalidAxis { name: "a term", axis })?;
            let mut entries = factor.entries(axis, shape[axis])?;
            let values = entries.iter().map(|entry| entry.1);
            let largest = values.fold(0.0, |a: f64, b| if b.abs() > a.abs() { b } else { a });
            for entry in &mut entries {
                entry.1 /= largest;
            }
            term.multiply_by(largest);
            let is_unit = |&([i, j], value): &([usize; 2], f64)| i == j && value == 1.0;
            if entries.len() != shape[axis] || !entries.iter().all(is_unit) {
                term.factors.push((axis, entries));
            }
        }
        term.factors.sort_unstable_by_key(|factor| factor.0);
        Ok((term.mantissa != 0.0).then_some(term))
    }

    fn multiply_by(&mut self, factor: f64) {
        let product = self.mantissa * ldexp(factor, -exponent(factor));
        self.exponent += exponent(factor) + exponent(product);
        self.mantissa = ldexp(product, -exponent(product));
    }

    /// log₂ of its Frobenius norm over its largest entry, less the same for the identity.
    fn log_breadth(&self, patterns: &[Pattern]) -> f64 {
        let own = self.factors.iter().map(|(mode, entries)| {
            let energy: f64 = entries.iter().map(|entry| square(entry.1)).sum();
            0.5 * libm::log2(energy / patterns[*mode].shape[0] as f64)
        });
        own.sum()
    }

    fn first_mode(&self) -> usize {
        self.factors.first().map_or(0, |factor| factor.0)
    }

    fn factor(&self, mode: usize) -> Option<&Entries> {
        let at = self.factors.binary_search_by_key(&mode, |factor| factor.0).ok()?;
        Some(&self.factors[at].1)
    }
}

/// The terms that are not zero, over 2^exponent.
pub(super) struct Sum {
    terms: Vec<Term>,
    pub(super) exponent: i32,
}

impl Sum {
    pub(super) fn new<'a, T: Scalar>(
        shape: &[usize],
        given: &[impl AsRef<[(usize, Factor<'a, T>)]>],
    ) -> Result<Self> {
        let terms =
            gathered(given.iter().filter_map(|own| Term::new(shape, own.as_ref()).transpose()))?;
        Ok(Self { exponent: terms.iter().map(|term| term.exponent).max().unwrap_or(0), terms })
    }

    /// The least ratio of the Frobenius norms of two terms, if their largest entries were the same.
    pub(super) fn evenness(&self, patterns: &[Pattern]) -> f64 {
        let all = self.terms.iter().map(|term| term.log_breadth(patterns));
        libm::exp2(all.clone().fold(f64::MAX, f64::min) - all.fold(f64::MIN, f64::max))
    }

    /// One for each mode.
    pub(super) fn layers(&self, order: usize) -> Result<Vec<Layer<'_>>> {
        // Each term that begins before the bond at hand, with its group there.
        let mut begun = collected(self.terms.iter().map(|term| (term, 0)))?;
        let mut layers: Vec<Layer<'_>> = reserved(order)?;
        let mut has_waiting = false;
        for mode in (0..order).rev() {
            let mut links = reserved(begun.len() + 1)?;
            if has_waiting {
                links.push(Link { from: 0, to: 0, weight: 1.0, matrix: None });
            }
            for &(term, to) in begun.iter().filter(|own| own.0.first_mode() == mode) {
                let weight = ldexp(term.mantissa, term.exponent - self.exponent);
                links.push(Link { from: 0, to, weight, matrix: term.factor(mode) });
            }
            has_waiting = !links.is_empty();
            begun.retain(|own| own.0.first_mode() < mode);

            let by_suffix = |a: &(&Term, usize), b: &(&Term, usize)| {
                let by_factor = || a.0.factor(mode).partial_cmp(&b.0.factor(mode));
                a.1.cmp(&b.1).then_with(|| by_factor().unwrap_or(Ordering::Equal))
            };
            begun.sort_unstable_by(by_suffix);
            let mut from = 0;
            for group in begun.chunk_by_mut(|a, b| by_suffix(a, b).is_eq()) {
                from += 1;
                let (term, to) = group[0];
                links.push(Link { from, to, weight: 1.0, matrix: term.factor(mode) });
                for member in group {
                    member.1 = from;
                }
            }
            let tails = layers.last().map_or(&[1.0][..], |next| &next.tails);
            layers.push(Layer::new(links, from + 1, tails)?);
        }
        layers.reverse();
        Ok(layers)
    }
}
