//! Status codes and their texts.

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
    TTCONE_UNSUPPORTED_ORDER = 22,
}

/// In the order of the codes. One string needs no table of pointers in flash.
const TEXTS: &str = "\
    success\0\
    a pointer is null\0\
    a pointer is misaligned\0\
    a handle was not made by a successful call of this precision\0\
    an order or a factor is none of the constants\0\
    a mode has length zero\0\
    the problem is too large to index\0\
    two shapes differ\0\
    a buffer is shorter than its size query says\0\
    an input holds NaN or an infinity\0\
    the result is too large for the scalar type\0\
    the bound is below the rank\0\
    a limit on sweeps, iterations or steps is zero\0\
    a tolerance is negative or not finite\0\
    a share is not between 0 and 1\0\
    an index lies outside the tensor\0\
    the vector belongs to another base point\0\
    there are no samples\0\
    a weight is negative\0\
    a singular value decomposition did not converge\0\
    another error\0\
    the objective has failed\0\
    ndim is not between 2 and 128\0\
    not a status\0";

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
            // The third-order half meets none of these, and so has no flash for them.
            #[cfg(feature = "any-order")]
            Error::OrderMismatch { .. } | Error::ModeMismatch { .. } => Self::TTCONE_SHAPE_MISMATCH,
            #[cfg(feature = "any-order")]
            Error::BondBelowRank { .. } => Self::TTCONE_BOUND_BELOW_RANK,
            #[cfg(feature = "any-order")]
            Error::OutsideMode { .. } | Error::OutsideGrid { .. } => {
                Self::TTCONE_INDEX_OUT_OF_RANGE
            }
            _ => Self::TTCONE_OTHER,
        }
    }
}

pub fn status(call: impl FnOnce() -> Outcome) -> Status {
    call().err().unwrap_or(Status::TTCONE_OK)
}

/// The meaning of a status, as a string that lasts for ever.
#[cfg(feature = "third-order")]
#[unsafe(no_mangle)]
pub extern "C" fn ttcone_status_text(status: i32) -> *const core::ffi::c_char {
    let code = status.cast_unsigned().min(Status::TTCONE_UNSUPPORTED_ORDER as u32 + 1);
    let mut texts = TEXTS.as_bytes().split_inclusive(|&byte| byte == 0);
    texts.nth(code as usize).unwrap_or(b"\0").as_ptr().cast()
}
