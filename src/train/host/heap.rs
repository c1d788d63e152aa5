//! A working form whose cores each have memory of their own, so that they can grow.

use alloc::vec::Vec;

use crate::error::Result;
use crate::kernels::{Order, Random, View, ViewMut, multiply, sum_of_squares};
use crate::linalg::{Cut, Limits, Split, gram_factor_len, orthonormalize_in};
use crate::scalar::{Scalar, normalize, root};
use crate::train::compress::train_workspace;
use crate::train::core_view::{Core, CoreMut, volume};
use crate::train::cores::{Cores, CoresMut, cores_len, rounding_level};
use crate::train::shape::{Counts, Widths};
use crate::train::side::Side;
use crate::train::transfer::{copy, load};
use crate::train::view::Train;
use crate::workspace::{Scratch, allocate, product, reserved, sum};

/// a·b, column-major.
pub(crate) fn matrix_product<T: Scalar>(a: View<'_, T>, b: View<'_, T>) -> Result<Vec<T>> {
    let mut entries = allocate(product!(a.rows(), b.cols()))?;
    multiply(ViewMut::of(&mut entries, a.rows(), b.cols()), a, b);
    Ok(entries)
}

/// A column-major core.
pub(crate) struct HeapCore<T> {
    pub(crate) dims: [usize; 3],
    pub(crate) entries: Vec<T>,
}

impl<T: Scalar> HeapCore<T> {
    pub(crate) fn zeros(dims: [usize; 3]) -> Result<Self> {
        Ok(Self { dims, entries: allocate(volume(dims))? })
    }

    pub(crate) fn ones(dims: [usize; 3]) -> Result<Self> {
        let mut core = Self::zeros(dims)?;
        core.entries.fill(T::one());
        Ok(core)
    }

    /// The core that passes on every pair of an index of its left bond and one of its mode.
    pub(crate) fn identity(left: usize, n: usize) -> Result<Self> {
        let mut core = Self::zeros([left, n, left * n])?;
        core.entries.iter_mut().step_by(left * n + 1).for_each(|one| *one = T::one());
        Ok(core)
    }

    pub(crate) fn copy_of(core: Core<'_, T>) -> Result<Self> {
        let mut copy = Self::zeros(core.shape())?;
        copy.view_mut().assign_scaled(T::one(), core);
        Ok(copy)
    }

    /// The columns of all `cores`, which have the same rows.
    pub(crate) fn side_by_side(cores: &[Self]) -> Result<Self> {
        let [left, n, _] = cores[0].dims;
        let dims = [left, n, cores.iter().map(|core| core.dims[2]).sum()];
        let mut entries = reserved(volume(dims))?;
        for core in cores {
            entries.extend_from_slice(&core.entries);
        }
        Ok(Self { dims, entries })
    }

    pub(crate) fn first_columns(mut self, count: usize) -> Self {
        self.dims[2] = count;
        self.entries.truncate(volume(self.dims));
        self
    }

    /// The entries at one index of each bond.
    pub(crate) fn fibre(&self, [a, b]: [usize; 2]) -> impl Iterator<Item = T> + Clone {
        let [left, n, _] = self.dims;
        self.entries[a + left * n * b..].iter().step_by(left).take(n).copied()
    }

    pub(crate) fn view(&self) -> Core<'_, T> {
        Core::ordered(&self.entries, self.dims, Order::ColumnMajor)
    }

    pub(crate) fn view_mut(&mut self) -> CoreMut<'_, T> {
        CoreMut::ordered(&mut self.entries, self.dims, Order::ColumnMajor)
    }

    pub(crate) fn tall(&self) -> View<'_, T> {
        View::of(&self.entries, self.dims[0] * self.dims[1], self.dims[2])
    }

    pub(crate) fn wide(&self) -> View<'_, T> {
        View::of(&self.entries, self.dims[0], self.dims[1] * self.dims[2])
    }

    pub(crate) fn mirrored(&self) -> Result<Self> {
        Self::copy_of(self.view().facing(Side::Right))
    }

    /// One core for this mode and the `next`, in which this one's index runs fastest.
    pub(crate) fn joined(&self, next: &Self) -> Result<Self> {
        let dims = [self.dims[0], product!(self.dims[1], next.dims[1]), next.dims[2]];
        Ok(Self { dims, entries: matrix_product(self.tall(), next.wide())? })
    }

    /// The reverse: a core of this `length` with orthonormal columns, and the rest. Also returns the
    /// energy that the cut between them has dropped. They may have width zero.
    pub(crate) fn split(&self, length: usize, limits: Limits<T>) -> Result<([Self; 2], T)> {
        let [left, n, right] = self.dims;
        let matrix = View::of(&self.entries, left * length, n / length * right);
        let cut = Cut::of_dense(matrix, T::one(), sum_of_squares(&self.entries));
        let Split { frame, core, choice } = cut.split(limits)?;
        let first = Self { dims: [left, length, choice.rank], entries: frame };
        let rest = Self { dims: [choice.rank, n / length, right], entries: core };
        Ok(([first, rest], choice.dropped))
    }

    /// A core with orthonormal columns that span those of this one.
    pub(crate) fn frame(&self) -> Result<Self> {
        let [rows, cols] = self.tall().shape();
        if rows <= cols {
            return Self::identity(self.dims[0], self.dims[1]);
        }
        let mut frame = Self::copy_of(self.view())?;
        let mut memory = allocate(sum!(gram_factor_len(cols), self.entries.len()))?;
        orthonormalize_in(&mut frame.entries, rows, Scratch::over(&mut memory));
        Ok(frame)
    }

    /// What a sketch from the other side, which has one slice, sees of this core: a column for each row.
    pub(crate) fn against(&self, sketch: &Self) -> Result<Self> {
        let entries = matrix_product(self.tall(), sketch.wide().transposed())?;
        Ok(Self { dims: [self.dims[0], self.dims[1], sketch.dims[0]], entries })
    }

    /// So many random combinations of the rows of its tall unfolding, at any scale, as a core with one slice.
    pub(crate) fn mixed(&self, count: usize, random: &mut Random) -> Result<Self> {
        let mut tests = Self::zeros([self.dims[0], self.dims[1], count])?;
        random.fill(&mut tests.entries);
        let mut combinations = tests.coordinates_of(self)?;
        normalize(&mut combinations.entries);
        Ok(combinations)
    }

    /// The coordinates of the columns of `other` along those of this core, as a core with one slice.
    pub(crate) fn coordinates_of(&self, other: &Self) -> Result<Self> {
        let entries = matrix_product(self.tall().transposed(), other.tall())?;
        Ok(Self { dims: [self.dims[2], 1, other.dims[2]], entries })
    }
}

/// The train 2^exponent·core₀·core₁⋯.
pub(crate) struct HeapCores<T> {
    pub(crate) cores: Vec<HeapCore<T>>,
    pub(crate) exponent: i32,
}

impl<T: Scalar> HeapCores<T> {
    fn copy_of(x: Cores<'_, T>) -> Result<Self> {
        let mut cores = reserved(x.order())?;
        for i in 0..x.order() {
            cores.push(HeapCore::copy_of(x.core(i))?);
        }
        Ok(Self { cores, exponent: x.exponent() })
    }

    /// The zero train.
    pub(crate) fn zero(shape: &[usize]) -> Result<Self> {
        let (mut cores, widths) = (reserved(shape.len())?, Widths::given(shape, &[0]));
        for (i, &n) in shape.iter().enumerate() {
            cores.push(HeapCore::zeros([widths.at(i), n, widths.at(i + 1)])?);
        }
        Ok(Self { cores, exponent: 0 })
    }

    /// A [levelled](CoresMut::level) copy, or `None` if that shows `x` to be zero.
    pub(crate) fn levelled(x: Train<'_, T>) -> Result<Option<Self>> {
        let mut memory = allocate(train_workspace(x.shape, x.rank))?;
        let mut scratch = Scratch::over(&mut memory);
        let mut cores = copy(x, Side::Left, &mut scratch);
        cores.level(None, scratch);
        let is_zero = cores.entries(x.ndim() - 1).iter().all(|&entry| entry == T::zero());
        (!is_zero).then(|| Self::copy_of(cores.view())).transpose()
    }

    /// `x` read from the right, with its norm in the first core. Also returns that norm and its
    /// rounding errors, over the power of two.
    pub(crate) fn reversed_orthogonal(x: Train<'_, T>) -> Result<(Self, [T; 2])> {
        let mut memory = allocate(train_workspace(x.shape, x.rank))?;
        let mut scratch = Scratch::over(&mut memory);
        let mut cores = load(x, Side::Right, &mut scratch);
        let cancellation = cores.centre_on(0, scratch);
        let norm = root(sum_of_squares(cores.entries(0)));
        let noise = rounding_level::<T>(cores.order()) * cancellation * norm;
        Ok((Self::copy_of(cores.view())?, [norm, noise]))
    }

    /// The same train, read from its other end.
    pub(crate) fn mirrored(&self) -> Result<Self> {
        let mut cores = reserved(self.cores.len())?;
        for core in self.cores.iter().rev() {
            cores.push(core.mirrored()?);
        }
        Ok(Self { cores, exponent: self.exponent })
    }

    pub(crate) fn shape(&self) -> Counts {
        Counts::from_fn(self.cores.len(), |i| self.cores[i].dims[1])
    }

    pub(crate) fn rank(&self) -> Counts {
        Counts::from_fn(self.cores.len() - 1, |bond| self.cores[bond].dims[2])
    }

    /// The train in `out`, with its power of two in the last core if that can hold it.
    pub(crate) fn write<'o>(&self, out: &'o mut [T]) -> Result<Train<'o, T>> {
        let (shape, rank) = (self.shape(), self.rank());
        let mut memory = allocate(cores_len(Widths::given(&shape, &rank).extent()))?;
        let mut scratch = Scratch::over(&mut memory);
        let mut x = CoresMut::take(shape.len(), &|i| shape[i], &|at| rank[at - 1], &mut scratch);
        x.shift(self.exponent);
        for (i, core) in self.cores.iter().enumerate() {
            x.entries(i).copy_from_slice(&core.entries);
        }
        x.view().write(Side::Left, shape.len() - 1, out)
    }
}
