//! Tensor trains of any order.

use core::fmt;

use super::core_view::{Core, volume};
use super::shape::{Widths, ensure_modes};
use crate::error::{Result, ensure_len};
use crate::kernels::Order;
use crate::scalar::{Scalar, ensure_finite};

/// A borrowed tensor train of any order: X(i₁, …, i_d) = X₁(i₁)·X₂(i₂)⋯X_d(i_d).
///
/// A core has the shape r×n×r′, with a width of 1 at both ends of the train, and holds finite
/// values. Cores need not be orthogonal, and may be wider than the rank of X. Trains made by this
/// crate are column-major.
#[derive(Clone, Copy)]
pub struct Train<'a, T> {
    pub(crate) shape: &'a [usize],
    pub(crate) rank: &'a [usize],
    pub(crate) memory: Memory<'a, T>,
    pub(crate) order: Order,
}

#[derive(Clone, Copy)]
pub(crate) enum Memory<'a, T> {
    Packed(&'a [T]),
    Apart(&'a [&'a [T]]),
}

static NO_RANK: [usize; crate::train::shape::MAX_ORDER] = [0; _];

impl<'a, T: Scalar> Train<'a, T> {
    /// Views one slice for each mode, all in the same `order`, as a train with the width `rank` at
    /// each bond. If one of those is zero, the result is [`Train::zero`].
    ///
    /// # Errors
    /// One that names the shape, [`LengthMismatch`](crate::Error::LengthMismatch), or
    /// [`NotFinite`](crate::Error::NotFinite) with the position in its core.
    pub fn new(
        shape: &'a [usize],
        rank: &'a [usize],
        cores: &'a [&'a [T]],
        order: Order,
    ) -> Result<Self> {
        let train =
            Self { shape, rank, memory: Memory::Apart(cores), order }.with_ranks_checked()?;
        ensure_len("cores", shape.len(), cores.len())?;
        for (i, core) in cores.iter().enumerate() {
            ensure_len("a core", volume(train.dims(i)), core.len())?;
            ensure_finite("a core", core)?;
        }
        train.or_zero()
    }

    /// [`new`](Self::new), for cores that lie one after the other in one slice.
    pub fn packed(
        shape: &'a [usize],
        rank: &'a [usize],
        cores: &'a [T],
        order: Order,
    ) -> Result<Self> {
        let train = Self { order, ..Self::of(shape, rank, cores) }.with_ranks_checked()?;
        ensure_len("cores", train.widths().extent().total, cores.len())?;
        ensure_finite("cores", cores)?;
        train.or_zero()
    }

    /// The zero tensor, of rank 0 at every bond.
    ///
    /// # Errors
    /// One that names the shape.
    pub fn zero(shape: &'a [usize]) -> Result<Self> {
        ensure_modes(shape)?;
        Ok(Self::of(shape, &NO_RANK[..shape.len() - 1], &[]))
    }

    fn with_ranks_checked(self) -> Result<Self> {
        ensure_modes(self.shape)?;
        ensure_len("rank", self.shape.len() - 1, self.rank.len()).map(|()| self)
    }

    fn or_zero(self) -> Result<Self> {
        if self.rank.contains(&0) { Self::zero(self.shape) } else { Ok(self) }
    }

    /// Unchecked, packed and column-major. `cores` may be longer than needed.
    pub(crate) fn of(shape: &'a [usize], rank: &'a [usize], cores: &'a [T]) -> Self {
        Self { shape, rank, memory: Memory::Packed(cores), order: Order::ColumnMajor }
    }

    /// The length of each mode.
    pub fn shape(&self) -> &'a [usize] {
        self.shape
    }

    /// The width of the cores at each bond.
    pub fn rank(&self) -> &'a [usize] {
        self.rank
    }

    /// The number of modes.
    pub fn ndim(&self) -> usize {
        self.shape.len()
    }

    /// The number of entries that it stands for, or `None` if they are too many to count.
    pub fn size(&self) -> Option<usize> {
        self.shape.iter().try_fold(1, |size: usize, &length| size.checked_mul(length))
    }

    /// The bytes that its cores take.
    pub fn nbytes(&self) -> usize {
        self.widths().extent().total * size_of::<T>()
    }

    /// The memory order of each core.
    pub fn order(&self) -> Order {
        self.order
    }

    /// The cores, from the first mode to the last.
    pub fn cores(&self) -> impl ExactSizeIterator<Item = Core<'a, T>> + Clone + use<'a, T> {
        let (train, mut start) = (*self, 0);
        (0..self.shape.len()).map(move |i| {
            let dims = train.dims(i);
            let entries = match train.memory {
                Memory::Packed(all) => &all[start..][..volume(dims)],
                Memory::Apart(cores) => cores[i],
            };
            start += entries.len();
            Core::ordered(entries, dims, train.order)
        })
    }

    pub(crate) fn widths(&self) -> Widths<'a> {
        Widths::given(self.shape, self.rank)
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.rank[0] == 0
    }

    fn dims(&self, i: usize) -> [usize; 3] {
        [self.widths().at(i), self.shape[i], self.widths().at(i + 1)]
    }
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
