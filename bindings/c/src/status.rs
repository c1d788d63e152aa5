//! Status codes and their texts.

use core::ffi::{CStr, c_char};

use ttcone::Error;

/// What every call returns.
#[repr(i32)]
#[derive(Clone, Copy)]
pub enum Status {
    TTCONE_OK = 0,
    TTCONE_NULL_POINTER = 1,
    TTCONE_MISALIGNED_POINTER = 2,
    TTCONE_INVALID_HANDLE = 3,
    TTCONE_INVALID_CONSTANT = 4,
    TTCONE_EMPTY_MODE = 5,
    TTCONE_SIZE_OVERFLOW = 6,
    TTCONE_SHAPE_MISMATCH = 7,
    TTCONE_BUFFER_TOO_SHORT = 8,
    TTCONE_NOT_FINITE = 9,
    TTCONE_OVERFLOW = 10,
    TTCONE_BOUND_BELOW_RANK = 11,
    TTCONE_ZERO_LIMIT = 12,
    TTCONE_INVALID_TOLERANCE = 13,
    TTCONE_INVALID_FRACTION = 14,
    TTCONE_INDEX_OUT_OF_RANGE = 15,
    TTCONE_WRONG_BASE_POINT = 16,
    TTCONE_NO_SAMPLES = 17,
    TTCONE_NEGATIVE_WEIGHT = 18,
    TTCONE_NO_CONVERGENCE = 19,
    TTCONE_OTHER = 20,
    TTCONE_OBJECTIVE_FAILED = 21,
}

/// In the order of the codes.
const TEXTS: [&CStr; Status::TTCONE_OBJECTIVE_FAILED as usize + 1] = [
    c"success",
    c"a pointer is null",
    c"a pointer is misaligned",
    c"a handle was not made by a successful call of this precision",
    c"an order or a factor is none of the constants",
    c"a mode has length zero",
    c"the problem is too large to index",
    c"two shapes differ",
    c"a buffer is shorter than its size query says",
    c"an input holds NaN or an infinity",
    c"the result is too large for the scalar type",
    c"the bound is below the rank",
    c"a limit on sweeps, iterations or steps is zero",
    c"a tolerance is negative or not finite",
    c"a share is not between 0 and 1",
    c"an index lies outside the tensor",
    c"the vector belongs to another base point",
    c"there are no samples",
    c"a weight is negative",
    c"a singular value decomposition did not converge",
    c"another error",
    c"the objective has failed",
];

pub type Outcome<T = ()> = Result<T, Status>;

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        match error {
            Error::EmptyMode { .. } => Self::TTCONE_EMPTY_MODE,
            Error::SizeOverflow => Self::TTCONE_SIZE_OVERFLOW,
            Error::ShapeMismatch { .. } => Self::TTCONE_SHAPE_MISMATCH,
            Error::BufferTooShort { .. } => Self::TTCONE_BUFFER_TOO_SHORT,
            Error::NotFinite { .. } => Self::TTCONE_NOT_FINITE,
            Error::Overflow => Self::TTCONE_OVERFLOW,
            Error::BoundBelowRank { .. } => Self::TTCONE_BOUND_BELOW_RANK,
            Error::ZeroLimit { .. } => Self::TTCONE_ZERO_LIMIT,
            Error::InvalidTolerance { .. } => Self::TTCONE_INVALID_TOLERANCE,
            Error::InvalidFraction { .. } => Self::TTCONE_INVALID_FRACTION,
            Error::IndexOutOfRange { .. } => Self::TTCONE_INDEX_OUT_OF_RANGE,
            Error::WrongBasePoint => Self::TTCONE_WRONG_BASE_POINT,
            Error::NoSamples => Self::TTCONE_NO_SAMPLES,
            Error::NegativeWeight { .. } => Self::TTCONE_NEGATIVE_WEIGHT,
            Error::NoConvergence => Self::TTCONE_NO_CONVERGENCE,
            _ => Self::TTCONE_OTHER,
        }
    }
}

pub fn status(call: impl FnOnce() -> Outcome) -> Status {
    call().err().unwrap_or(Status::TTCONE_OK)
}

/// The meaning of a status, as a string that lasts for ever.
#[unsafe(no_mangle)]
pub extern "C" fn ttcone_status_text(status: i32) -> *const c_char {
    let known = usize::try_from(status).ok().and_then(|code| TEXTS.get(code));
    known.unwrap_or(&c"not a status").as_ptr()
}
