//! Tensor trains.

use core::fmt;

use super::shape::{ensure_index, ensure_modes};
use crate::error::{Result, ensure_len};
use crate::kernels::{Order, View, positions};
use crate::scalar::{Scalar, ensure_finite, ensure_representable, exponent, ldexp, representable};
use crate::train::{Core, Side};
use crate::workspace::{product, sum};

#[inline(always)]
pub(crate) const fn core_lens([n1, n2, n3]: [usize; 3], [r1, r2]: [usize; 2]) -> [usize; 3] {
    [product!(n1, r1), product!(r1, n2, r2), product!(r2, n3)]
}

/// The three cores of a train of this width.
#[inline(always)]
pub const fn train(shape: [usize; 3], rank: [usize; 2]) -> usize {
    let [x1, x2, x3] = core_lens(shape, rank);
    sum!(x1, x2, x3)
}

/// A borrowed tensor train: X(i, j, k) = Σ X1(i, a)·X2(a, j, b)·X3(b, k).
///
/// The cores have shapes n1×r1, r1×n2×r2 and r2×n3, and hold finite values. They need not be
/// orthogonal, and may be wider than the rank of X. Trains made by this crate are column-major.
#[derive(Clone, Copy)]
pub struct Train<'a, T> {
    shape: [usize; 3],
    rank: [usize; 2],
    cores: [&'a [T]; 3],
    order: Order,
}

impl<'a, T: Scalar> Train<'a, T> {
    /// Views three cores, all in the same `order`, as a train of width `rank` = [r1, r2].
    /// If either is zero, the result is [`Train::zero`].
    ///
    /// # Errors
    /// [`EmptyMode`](crate::Error::EmptyMode), [`SizeOverflow`](crate::Error::SizeOverflow),
    /// [`LengthMismatch`](crate::Error::LengthMismatch) or [`NotFinite`](crate::Error::NotFinite).
    pub fn new(
        shape: [usize; 3],
        rank: [usize; 2],
        cores: [&'a [T]; 3],
        order: Order,
    ) -> Result<Self> {
        ensure_modes(shape)?;
        for ((name, len), core) in
            ["x1", "x2", "x3"].into_iter().zip(core_lens(shape, rank)).zip(cores)
        {
            ensure_len(name, len, core.len())?;
            ensure_finite(name, core)?;
        }
        // With an empty middle core, no memory would bound a loop over the middle mode.
        let (rank, cores) = if rank.contains(&0) { ([0, 0], [&[][..]; 3]) } else { (rank, cores) };
        Ok(Self { shape, rank, cores, order })
    }

    /// The zero tensor, of rank (0, 0).
    ///
    /// # Errors
    /// [`EmptyMode`](crate::Error::EmptyMode).
    pub fn zero(shape: [usize; 3]) -> Result<Self> {
        Self::new(shape, [0, 0], [&[]; 3], Order::ColumnMajor)
    }

    /// [n1, n2, n3].
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// The width [r1, r2] of the cores.
    pub fn rank(&self) -> [usize; 2] {
        self.rank
    }

    /// The slices behind the view.
    pub fn cores(&self) -> [&'a [T]; 3] {
        self.cores
    }

    /// The memory order of each core.
    pub fn order(&self) -> Order {
        self.order
    }

    /// The entry at `index`.
    ///
    /// # Errors
    /// [`IndexOutOfRange`](crate::Error::IndexOutOfRange) or [`Overflow`](crate::Error::Overflow).
    pub fn entry(&self, index: [usize; 3]) -> Result<T> {
        ensure_index(0, index, self.shape)?;
        self.plain_entry(index).map_or_else(|| representable(self.careful_entry(index)), Ok)
    }

    /// The entries at `indices`, one for each element of `out`, at O(r1·r2) each.
    ///
    /// # Errors
    /// As [`entry`](Self::entry), or [`LengthMismatch`](crate::Error::LengthMismatch).
    pub fn entries(&self, indices: &[[usize; 3]], out: &mut [T]) -> Result<()> {
        fill_entries(self.shape, indices, out, |index| {
            self.plain_entry(index).unwrap_or_else(|| self.careful_entry(index))
        })
    }

    /// `None` if X1·X2 may have overflowed, or underflowed before a large X3. It walks the cores by
    /// their strides, as views of them would cost a chip more than the sum does.
    #[inline]
    fn plain_entry(&self, [i, j, k]: [usize; 3]) -> Option<T> {
        let ([n1, n2, n3], [r1, r2], [x1, x2, x3]) = (self.shape, self.rank, self.cores);
        // Where each factor starts, and its steps along the first bond and the second.
        let (first, mut middle, mut last, [down_first, down_middle], [across_middle, across_last]) =
            match self.order {
                Order::ColumnMajor => (i, j * r1, k * r2, [n1, 1], [r1 * n2, 1]),
                Order::RowMajor => (i * r1, j * r2, k, [1, n2 * r2], [1, n3]),
            };
        let (mut value, mut weight) = (T::zero(), T::zero());
        for _ in 0..r2 {
            let (mut column, mut in_first, mut in_middle) = (T::zero(), first, middle);
            for _ in 0..r1 {
                column += x1[in_first] * x2[in_middle];
                (in_first, in_middle) = (in_first + down_first, in_middle + down_middle);
            }
            value += column * x3[last];
            weight += x3[last].abs();
            (middle, last) = (middle + across_middle, last + across_last);
        }
        (value.abs() <= T::max_value() && value.abs() >= weight * T::min_positive_value())
            .then_some(value)
    }

    /// With the exponents of each term's three factors added separately.
    #[cold]
    fn careful_entry(&self, [i, j, k]: [usize; 3]) -> T {
        let ([x1, x3], x2) = (Side::BOTH.map(|side| self.outer(side)), self.middle().slice(1, j));
        let term = |[a, b]: [usize; 2]| {
            let factors = [x1.at(i, a), x2.at(a, b), x3.at(k, b)];
            let mantissa = factors.iter().fold(T::one(), |m, &x| m * ldexp(x, -exponent(x)));
            ldexp(mantissa, factors.map(exponent).iter().sum())
        };
        positions(self.rank).map(term).sum()
    }

    /// Column-major cores, one after the other at the front of `memory`.
    pub(crate) fn packed(memory: &'a [T], shape: [usize; 3], rank: [usize; 2]) -> Self {
        let [x1, x2, x3] = core_lens(shape, rank);
        let cores = [&memory[..x1], &memory[x1..][..x2], &memory[x1 + x2..][..x3]];
        Self { shape, rank, cores, order: Order::ColumnMajor }
    }

    /// The shape, the width and the cores, where they lie.
    pub(crate) fn parts(&self) -> (&[usize; 3], &[usize; 2], &[&'a [T]; 3]) {
        (&self.shape, &self.rank, &self.cores)
    }

    /// X1 or X3ᵀ.
    pub(crate) fn outer(&self, side: Side) -> View<'a, T> {
        match side {
            Side::Left => View::ordered(self.cores[0], [self.shape[0], self.rank[0]], self.order),
            Side::Right => {
                View::ordered(self.cores[2], [self.rank[1], self.shape[2]], self.order).transposed()
            }
        }
    }

    pub(crate) fn middle(&self) -> Core<'a, T> {
        Core::ordered(self.cores[1], [self.rank[0], self.shape[1], self.rank[1]], self.order)
    }
}

/// Checks `indices`, then writes `entry` of each to `out`.
pub(crate) fn fill_entries<T: Scalar>(
    shape: [usize; 3],
    indices: &[[usize; 3]],
    out: &mut [T],
    entry: impl Fn([usize; 3]) -> T,
) -> Result<()> {
    ensure_len("out", indices.len(), out.len())?;
    indices.iter().enumerate().try_for_each(|(entry, &index)| ensure_index(entry, index, shape))?;
    out.iter_mut().zip(indices).for_each(|(out, &index)| *out = entry(index));
    ensure_representable(out)
}

impl<T> fmt::Debug for Train<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Train")
            .field("shape", &self.shape)
            .field("rank", &self.rank)
            .field("order", &self.order)
            .finish_non_exhaustive()
    }
}
