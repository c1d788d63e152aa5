//! What the preconditioner keeps of the matrices of one mode: all within their envelope if that is narrow,
//! and else their diagonals in a basis that suits them.

use alloc::vec::Vec;

use super::envelope::Envelope;
use super::spectrum::Spectrum;
use crate::error::Result;
use crate::kernels::{View, ViewMut, dot, multiply, positions, sum_of_squares};
use crate::operator::Pattern;
use crate::train::host::HeapCore;
use crate::workspace::{allocate, collected};

/// An envelope is narrow up to so many entries a row. Beyond the second number it is not affordable.
const NARROW: usize = 32;
const WIDEST: usize = 256;
/// The longest mode whose eigenvectors are found.
const LONGEST_TURNED: usize = 2048;
/// A matrix is nearly symmetric if its other part has at most this share of its energy.
const SKEW_SHARE: f64 = 1e-4;

pub(super) struct Mode {
    /// The n×n basis, if it is not the given one.
    pub(super) turn: Option<Vec<f64>>,
    pub(super) envelope: Envelope,
    /// Where in the envelope each slice of the core belongs.
    pub(super) slots: Vec<Option<usize>>,
    /// As it is read from each side.
    pub(super) core: [HeapCore<f64>; 2],
}

impl Mode {
    /// `mean` is the partial trace of the operator over all other modes, on the `pattern`.
    pub(super) fn new(
        pattern: &Pattern,
        core: &HeapCore<f64>,
        mean: &HeapCore<f64>,
    ) -> Result<Self> {
        let n = pattern.shape[0];
        let mut envelope = Envelope::new(n, pattern.places())?;
        let width = envelope.len() / n;
        if width > NARROW && n <= LONGEST_TURNED {
            let mean = pattern.matrix(mean, [0, 0])?.map_or_else(|| allocate(n * n), Ok)?;
            if width > WIDEST || is_nearly_symmetric(&mean, n) {
                let turn = Spectrum::lowest(View::of(&mean, n, n), n)?.vectors;
                return Self::turned(pattern, core, turn);
            }
        }
        if width > WIDEST {
            envelope =
                Envelope::new(n, pattern.places().filter(|&[i, j]| i.abs_diff(j) <= NARROW))?;
        }
        let slots = collected(pattern.places().map(|place| envelope.slot(place)))?;
        Ok(Self {
            turn: None,
            envelope,
            slots,
            core: [HeapCore::copy_of(core.view())?, core.mirrored()?],
        })
    }

    fn turned(pattern: &Pattern, core: &HeapCore<f64>, turn: Vec<f64>) -> Result<Self> {
        let (n, [left, _, right]) = (pattern.shape[0], core.dims);
        let (mut diagonals, mut image) = (HeapCore::zeros([left, n, right])?, allocate(n * n)?);
        for [a, b] in positions([left, right]) {
            let Some(matrix) = pattern.matrix(core, [a, b])? else { continue };
            multiply(ViewMut::of(&mut image, n, n), View::of(&matrix, n, n), View::of(&turn, n, n));
            for (i, (vector, image)) in turn.chunks_exact(n).zip(image.chunks_exact(n)).enumerate()
            {
                diagonals.entries[a + left * (i + n * b)] = dot(vector, image);
            }
        }
        let mirrored = diagonals.mirrored()?;
        let (envelope, slots) = (Envelope::new(n, [].into_iter())?, collected((0..n).map(Some))?);
        Ok(Self { turn: Some(turn), envelope, slots, core: [diagonals, mirrored] })
    }
}

fn is_nearly_symmetric(matrix: &[f64], n: usize) -> bool {
    let skew = |[i, j]: [usize; 2]| 0.5 * (matrix[i + n * j] - matrix[j + n * i]);
    positions([n, n]).map(skew).map(|entry| entry * entry).sum::<f64>()
        <= SKEW_SHARE * sum_of_squares(matrix)
}
