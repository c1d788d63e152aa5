//! The crate's one error type.

use core::fmt;

/// The result of every fallible routine in this crate.
pub type Result<T> = core::result::Result<T, Error>;

/// Why a call was refused. Its inputs are left as they were.
///
/// A `name` field holds the name of the argument, core or option at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A mode of a tensor has length zero.
    EmptyMode {
        /// The mode, counted from 0.
        mode: usize,
    },
    /// A shape, a rank or the memory it needs is too large to count or index.
    SizeOverflow,
    /// A slice does not have the length that its shape implies.
    LengthMismatch {
        /// The slice.
        name: &'static str,
        /// The length it should have.
        expected: usize,
        /// The length it has.
        given: usize,
    },
    /// Two tensors that must have one shape do not.
    ShapeMismatch {
        /// The shape of the base point, or of the tensor whose method was called.
        expected: [usize; 3],
        /// The shape of the other tensor.
        given: [usize; 3],
    },
    /// A matrix has the wrong number of rows.
    RowMismatch {
        /// The matrix, as a set of column vectors.
        name: &'static str,
        /// The length its vectors should have.
        expected: usize,
        /// The length they have.
        given: usize,
    },
    /// More orthonormal vectors were asked for or given than there is room for.
    TooManyVectors {
        /// The matrix that holds the vectors.
        name: &'static str,
        /// How many there is room for.
        room: usize,
        /// How many there are.
        given: usize,
    },
    /// A buffer is shorter than its function in [`size`](crate::size) says.
    BufferTooShort {
        /// The buffer.
        name: &'static str,
        /// The number of scalars needed.
        needed: usize,
        /// The number of scalars given.
        given: usize,
    },
    /// An input holds NaN or an infinity.
    NotFinite {
        /// The input.
        name: &'static str,
        /// The position of such a value in the input's slice.
        index: usize,
    },
    /// The inputs are finite, but the result or its norm is too large for the scalar type.
    Overflow,
    /// The rank bound is below the rank of the base point.
    BoundBelowRank {
        /// The bound given.
        bound: [usize; 2],
        /// The rank of the base point.
        rank: [usize; 2],
    },
    /// A limit on sweeps, iterations or steps is zero.
    ZeroLimit {
        /// The option.
        name: &'static str,
    },
    /// A tolerance is negative, infinite or NaN.
    InvalidTolerance {
        /// The option.
        name: &'static str,
    },
    /// A share or a certificate level is NaN or outside its range.
    InvalidFraction {
        /// The option.
        name: &'static str,
    },
    /// An index lies outside the tensor.
    IndexOutOfRange {
        /// The position of the index in its list.
        entry: usize,
        /// The index.
        index: [usize; 3],
        /// The shape of the tensor.
        shape: [usize; 3],
    },
    /// The columns of a frame are not orthonormal to within √ε.
    NotOrthonormal,
    /// A given direction lies in the span of the base point's frame and the directions before it.
    DependentDirections {
        /// The factor that holds it.
        name: &'static str,
    },
    /// A vector was used with a base point other than the one it was made at.
    WrongBasePoint,
    /// Completion was given no samples.
    NoSamples,
    /// A singular value decomposition used up its sweeps.
    NoConvergence,
    /// An owning convenience could not get its memory.
    OutOfMemory {
        /// The number of scalars it asked for.
        needed: usize,
    },
    /// A matrix view has strides that the other library, or this one, cannot express.
    UnsupportedStrides {
        /// The distances between rows and between columns.
        strides: [isize; 2],
    },
    /// A weight is negative.
    NegativeWeight {
        /// Its position in the list.
        index: usize,
    },
    /// A step length is zero, negative, infinite or NaN.
    NotPositive {
        /// The option.
        name: &'static str,
    },
    /// A shape has fewer than two modes, or more than [`MAX_ORDER`](crate::nd::MAX_ORDER).
    UnsupportedOrder {
        /// The number of modes.
        order: usize,
        /// The most that there may be.
        most: usize,
    },
    /// Two tensors that must have one order do not.
    OrderMismatch {
        /// The order that is needed.
        expected: usize,
        /// The order of the tensor.
        given: usize,
    },
    /// A tensor or a matrix does not have the length of a mode.
    ModeMismatch {
        /// The mode, counted from 0.
        mode: usize,
        /// Its length.
        expected: usize,
        /// The length given.
        given: usize,
    },
    /// At one bond of a train of any order, the bound is below the rank.
    BondBelowRank {
        /// The bond, counted from 0.
        bond: usize,
        /// The bound there.
        bound: usize,
        /// The rank there.
        rank: usize,
    },
    /// An index lies outside a tensor of any order.
    OutsideMode {
        /// The position of the index in its list.
        entry: usize,
        /// The mode, counted from 0.
        mode: usize,
        /// The index in that mode.
        index: usize,
        /// The length of the mode.
        length: usize,
    },
    /// A coordinate of a point is NaN, or lies outside the grid.
    OutsideGrid {
        /// The position of the point in its list.
        point: usize,
        /// The mode, counted from 0.
        mode: usize,
    },
    /// An option names an axis that the tensor does not have, or that is named already.
    InvalidAxis {
        /// The option.
        name: &'static str,
        /// The axis.
        axis: usize,
    },
    /// A matrix of a preconditioner is not symmetric.
    NotSymmetric {
        /// Its mode, counted from 0.
        mode: usize,
    },
    /// A matrix of a preconditioner is not positive definite.
    NotPositiveDefinite {
        /// Its mode, counted from 0.
        mode: usize,
    },
    /// An option serves only the third-order types.
    ThirdOrderOnly {
        /// The option.
        name: &'static str,
    },
    /// The function of [`Options::interrupt`](crate::Options::interrupt) ended a projection.
    Interrupted,
    /// A position in an [`Index`](crate::nd::Index) lies outside its mode.
    OutsideAxis {
        /// The mode, counted from 0.
        mode: usize,
        /// The position, as it was given.
        index: isize,
        /// The length of the mode.
        length: usize,
    },
    /// A slice in an [`Index`](crate::nd::Index) has a step of zero.
    ZeroStep {
        /// The mode, counted from 0.
        mode: usize,
    },
    /// The weights of a mode add up to zero, so they give no mean.
    ZeroWeights {
        /// The mode, counted from 0.
        mode: usize,
    },
    /// The entries of a train differ by no more than their rounding errors, so no mode has a share in
    /// their variance.
    NoVariance,
    /// A new shape does not have as many entries as the train.
    SizeMismatch,
    /// A sum was given no trains, so it has no shape.
    NoTrains,
    /// The result would not fit in memory, or in 2³² scalars.
    RankTooLarge {
        /// The largest rank that it can have.
        rank: usize,
    },
    /// Known values or hints were given after the first batch had been asked for.
    AlreadyStarted,
    /// A function has no input, or more than [`MAX_ORDER`](crate::nd::MAX_ORDER).
    UnsupportedInputs {
        /// The number of inputs.
        inputs: usize,
        /// The most that there may be.
        most: usize,
    },
    /// The ends of an axis of a box are not finite, or the low one is above the high one.
    InvalidDomain {
        /// The axis, counted from 0.
        axis: usize,
    },
    /// An axis has no breakpoints, or they are not finite and rising.
    InvalidBreakpoints {
        /// The axis, counted from 0.
        axis: usize,
    },
    /// A coordinate of a point is NaN, or lies outside a box.
    OutsideDomain {
        /// The position of the point in its list.
        point: usize,
        /// The axis, counted from 0.
        axis: usize,
    },
    /// An operator is zero, or its cores cancel to their rounding errors.
    ZeroOperator,
    /// An operator differs from its transpose by more than rounding errors.
    AsymmetricOperator,
    /// The arrays of a stored table do not fit each other, or its bytes are damaged.
    MalformedTable,
    /// An axis of a table has no breakpoints, or they are not finite, or neither rise nor fall throughout.
    UnorderedBreakpoints {
        /// The axis, counted from 0.
        axis: usize,
    },
    /// Two breakpoints of an axis would be stored as one, or one is beyond the range of `f32`.
    UnstorableBreakpoints {
        /// The axis, counted from 0.
        axis: usize,
    },
    /// An output of a table has no `max_error`, although another has one or there is no `max_bytes`.
    NoTableLimit {
        /// The output, counted from 0.
        output: usize,
    },
    /// A name for source code is not an ASCII identifier that starts with a letter.
    InvalidName {
        /// The argument.
        name: &'static str,
    },
    /// Two outputs of a table have one name.
    RepeatedName {
        /// The later one, counted from 0.
        output: usize,
    },
    /// A lookup in integers was asked of a table that is not stored in them.
    NoIntegerCores,
    /// Not even a table of constants fits in `max_bytes`.
    TooFewBytes {
        /// The bytes of that table.
        needed: usize,
        /// The limit.
        given: usize,
    },
    /// No table in this storage was found with an error as low as `max_error`.
    #[cfg(feature = "alloc")]
    ErrorOutOfReach {
        /// The output, counted from 0.
        output: usize,
        /// A `max_error` that can be met.
        least: ErrorBound,
    },
    /// No table was found that meets both `max_error` and `max_bytes`.
    #[cfg(feature = "alloc")]
    LimitsConflict {
        /// An output that misses its error, counted from 0.
        output: usize,
        /// Its error within the bytes.
        least: ErrorBound,
        /// The bytes in which all errors are met.
        needed: usize,
    },
}

/// A bound on the error of a table, in a form that an [`Error`] can hold and compare.
#[cfg(feature = "alloc")]
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ErrorBound([u8; 8]);

#[cfg(feature = "alloc")]
impl ErrorBound {
    pub(crate) fn new(value: f64) -> Self {
        Self(value.to_ne_bytes())
    }

    /// In the units of the table's values.
    pub fn value(self) -> f64 {
        f64::from_ne_bytes(self.0)
    }
}

#[cfg(feature = "alloc")]
impl fmt::Debug for ErrorBound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value().fmt(f)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::EmptyMode { mode } => write!(f, "mode {mode} has length zero"),
            Self::SizeOverflow => write!(f, "the problem is too large to index"),
            Self::LengthMismatch { name, expected, given } => {
                write!(f, "{name} has {given} elements, but its shape needs {expected}")
            }
            Self::ShapeMismatch { expected, given } => {
                write!(f, "expected a tensor of shape {expected:?}, but got {given:?}")
            }
            Self::RowMismatch { name, expected, given } => {
                write!(f, "the vectors of {name} have length {given}, but must have {expected}")
            }
            Self::TooManyVectors { name, room, given } => {
                write!(f, "{name} has {given} vectors, but there is room for {room}")
            }
            Self::BufferTooShort { name, needed, given } => {
                write!(f, "the {name} buffer holds {given} scalars, but {needed} are needed")
            }
            Self::NotFinite { name, index } => {
                write!(f, "{name} holds NaN or an infinity at position {index}")
            }
            Self::Overflow => write!(f, "the result is too large for the scalar type"),
            Self::BoundBelowRank { bound, rank } => {
                write!(f, "the bound {bound:?} is below the rank {rank:?} of the base point")
            }
            Self::ZeroLimit { name } => write!(f, "{name} must be at least 1"),
            Self::InvalidTolerance { name } => write!(f, "{name} must be finite and not negative"),
            Self::InvalidFraction { name } => write!(f, "{name} must lie between 0 and 1"),
            Self::IndexOutOfRange { entry, index, shape } => {
                write!(f, "entry {entry} has index {index:?}, outside the shape {shape:?}")
            }
            Self::NotOrthonormal => write!(f, "the columns of the frame are not orthonormal"),
            Self::DependentDirections { name } => {
                write!(f, "the directions in {name} depend on each other or on the base point's")
            }
            Self::WrongBasePoint => write!(f, "the vector belongs to another base point"),
            Self::NoSamples => write!(f, "there are no samples"),
            Self::NoConvergence => write!(f, "a singular value decomposition did not converge"),
            Self::UnsupportedStrides { strides } => {
                write!(f, "a matrix with the strides {strides:?} cannot be viewed without a copy")
            }
            Self::NegativeWeight { index } => {
                write!(f, "the weight at position {index} is negative")
            }
            Self::NotPositive { name } => write!(f, "{name} must be finite and above zero"),
            Self::UnsupportedOrder { order, most } => {
                write!(f, "the order is {order}, but must lie between 2 and {most}")
            }
            Self::OrderMismatch { expected, given } => {
                write!(f, "expected a tensor of order {expected}, but got one of order {given}")
            }
            Self::ModeMismatch { mode, expected, given } => {
                write!(f, "mode {mode} has length {given}, but the shape needs {expected}")
            }
            Self::BondBelowRank { bond, bound, rank } => {
                write!(f, "at bond {bond}, the bound {bound} is below the rank {rank}")
            }
            Self::OutsideMode { entry, mode, index, length } => write!(
                f,
                "entry {entry} has index {index} in mode {mode} of length {length}, outside the shape"
            ),
            Self::OutsideGrid { point, mode } => {
                write!(f, "point {point} is NaN or outside the grid in mode {mode}")
            }
            Self::InvalidAxis { name, axis } => {
                write!(f, "{name} has the axis {axis}, which does not exist or is named twice")
            }
            Self::NotSymmetric { mode } => {
                write!(f, "matrix {mode} of the preconditioner is not symmetric")
            }
            Self::NotPositiveDefinite { mode } => {
                write!(f, "matrix {mode} of the preconditioner is not positive definite")
            }
            Self::ThirdOrderOnly { name } => write!(f, "{name} serves only order three"),
            Self::Interrupted => write!(f, "the projection was interrupted"),
            Self::OutsideAxis { mode, index, length } => {
                write!(f, "index {index} is outside mode {mode} of length {length}")
            }
            Self::ZeroStep { mode } => write!(f, "the slice of mode {mode} has a step of zero"),
            Self::ZeroWeights { mode } => write!(f, "the weights of mode {mode} add up to zero"),
            Self::NoVariance => write!(f, "the train is constant, up to rounding errors"),
            Self::SizeMismatch => write!(f, "the new shape has another number of entries"),
            Self::NoTrains => write!(f, "there are no trains to add"),
            Self::RankTooLarge { rank } => write!(
                f,
                "the result can have rank {rank}{}, and would not fit in memory; bound the rank",
                if rank >= usize::MAX / 2 { " and more" } else { "" }
            ),
            Self::AlreadyStarted => write!(f, "known values and hints must come before any batch"),
            Self::UnsupportedInputs { inputs, most } => {
                write!(f, "there are {inputs} inputs, but there must be 1 to {most}")
            }
            Self::InvalidDomain { axis } => {
                write!(f, "axis {axis} of the domain must have finite ends, with the low one first")
            }
            Self::InvalidBreakpoints { axis } => {
                write!(
                    f,
                    "the breakpoints of axis {axis} must be finite and rising, and at least one"
                )
            }
            Self::OutsideDomain { point, axis } => {
                write!(f, "point {point} is NaN or outside the domain on axis {axis}")
            }
            Self::ZeroOperator => write!(f, "the operator is zero, and so singular"),
            Self::AsymmetricOperator => write!(f, "the operator is not symmetric"),
            Self::MalformedTable => {
                write!(f, "the data of the table is damaged, or of another format")
            }
            Self::UnorderedBreakpoints { axis } => write!(
                f,
                "the breakpoints of axis {axis} must be finite, rise or fall throughout, and be at least one"
            ),
            Self::UnstorableBreakpoints { axis } => write!(
                f,
                "the storage cannot tell the breakpoints of axis {axis} apart; shift or rescale the axis"
            ),
            Self::NoTableLimit { output } => write!(
                f,
                "output {output} has no max_error; give one for every output, or max_bytes alone"
            ),
            Self::InvalidName { name } => {
                write!(f, "{name} must be an ASCII identifier that starts with a letter")
            }
            Self::RepeatedName { output } => {
                write!(f, "output {output} has the name of an earlier one")
            }
            Self::NoIntegerCores => {
                write!(f, "only a table stored as int16 can be read in integers")
            }
            Self::TooFewBytes { needed, given } => {
                write!(
                    f,
                    "max_bytes is {given}, but the smallest table on this grid takes {needed} bytes"
                )
            }
            #[cfg(feature = "alloc")]
            Self::ErrorOutOfReach { output, least } => write!(
                f,
                "max_error is out of reach for output {output}: the least in this storage is {least:?}"
            ),
            #[cfg(feature = "alloc")]
            Self::LimitsConflict { output, least, needed } => write!(
                f,
                "max_error takes {needed} bytes; within max_bytes, the error of output {output} is {least:?}"
            ),
            Self::OutOfMemory { needed } => write!(f, "could not allocate {needed} scalars"),
        }
    }
}

impl core::error::Error for Error {}

/// `Ok` if `condition` holds, else `error`.
pub(crate) fn ensure(condition: bool, error: Error) -> Result<()> {
    if condition { Ok(()) } else { Err(error) }
}

pub(crate) fn ensure_len(name: &'static str, expected: usize, given: usize) -> Result<()> {
    ensure(expected != usize::MAX, Error::SizeOverflow)?;
    ensure(expected == given, Error::LengthMismatch { name, expected, given })
}

pub(crate) fn ensure_shape(expected: [usize; 3], given: [usize; 3]) -> Result<()> {
    // Compared as arrays, they would link `memcmp`.
    ensure(
        (0..3).all(|mode| expected[mode] == given[mode]),
        Error::ShapeMismatch { expected, given },
    )
}

pub(crate) fn ensure_rows(name: &'static str, expected: usize, given: usize) -> Result<()> {
    ensure(expected == given, Error::RowMismatch { name, expected, given })
}

pub(crate) fn ensure_room(name: &'static str, room: usize, given: usize) -> Result<()> {
    ensure(given <= room, Error::TooManyVectors { name, room, given })
}

/// Any other text could change the meaning of the code that it is written into.
#[cfg(feature = "alloc")]
pub(crate) fn ensure_identifier(name: &'static str, text: &str) -> Result<()> {
    let is_word = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let starts_well = text.starts_with(|first: char| first.is_ascii_alphabetic());
    ensure(is_word && starts_well, Error::InvalidName { name })
}

/// The caller's way to end long work.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interrupt(pub(crate) Option<fn() -> bool>);

impl Interrupt {
    pub(crate) fn check(self) -> Result<()> {
        ensure(!self.0.is_some_and(|is_due| is_due()), Error::Interrupted)
    }
}
