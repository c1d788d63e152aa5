//! The structs and constants of the header, and their counterparts in the library.
//!
//! C may put any number in an enum, so those that it passes in arrive as integers.

use ttcone::{Core, Matrix, Order, Scalar, Sparse};

use crate::raw::{product, slice, slice_mut};
use crate::status::{Outcome, Status};

/// Which index runs fastest: the first, or the last as in a C array.
#[repr(i32)]
pub enum MemoryOrder {
    TTCONE_COLUMN_MAJOR = 0,
    TTCONE_ROW_MAJOR = 1,
}

pub fn order(constant: i32) -> Outcome<Order> {
    match constant {
        _ if constant == MemoryOrder::TTCONE_COLUMN_MAJOR as i32 => Ok(Order::ColumnMajor),
        _ if constant == MemoryOrder::TTCONE_ROW_MAJOR as i32 => Ok(Order::RowMajor),
        _ => Err(Status::TTCONE_INVALID_CONSTANT),
    }
}

pub fn decode<V>(constant: i32, table: impl IntoIterator<Item = (i32, V)>) -> Outcome<V> {
    let found = table.into_iter().find(|(known, _)| *known == constant);
    found.map(|(_, value)| value).ok_or(Status::TTCONE_INVALID_CONSTANT)
}

/// The four frames of a base point, and the eight factors of a vector, as docs/method.md has them.
#[repr(i32)]
pub enum Factor {
    TTCONE_X1 = 0,
    TTCONE_X2_LEFT = 1,
    TTCONE_X2_RIGHT = 2,
    TTCONE_X3 = 3,
    TTCONE_W1 = 4,
    TTCONE_W2 = 5,
    TTCONE_W3 = 6,
    TTCONE_U1 = 7,
    TTCONE_U2 = 8,
    TTCONE_V2 = 9,
    TTCONE_V3 = 10,
    TTCONE_Z2 = 11,
}

/// The caller's memory for `len` scalars.
#[repr(C)]
pub struct Buffer<T> {
    pub data: *mut T,
    pub len: usize,
}

impl<T> Buffer<T> {
    pub unsafe fn slice(self) -> Outcome<&'static mut [T]> {
        // SAFETY: the header's rules keep it in place for as long as it is used.
        unsafe { slice_mut(self.data, self.len) }
    }
}

/// X(i, j, k) = sum over a, b of X1(i, a) X2(a, j, b) X3(b, k). Trains that the library makes are
/// column-major.
#[repr(C)]
pub struct Train<T> {
    pub shape: [usize; 3],
    pub rank: [usize; 2],
    pub cores: [*const T; 3],
    /// A ttcone_order, for all three cores.
    pub order: i32,
}

impl<T: Scalar> Train<T> {
    pub fn of(x: ttcone::Train<'_, T>) -> Self {
        Self {
            shape: x.shape(),
            rank: x.rank(),
            cores: x.cores().map(<[T]>::as_ptr),
            order: MemoryOrder::TTCONE_COLUMN_MAJOR as i32,
        }
    }

    pub unsafe fn view(&self) -> Outcome<ttcone::Train<'_, T>> {
        let ([r1, r2], mut cores) = (self.rank, [&[][..]; 3]);
        let widths = [1, r1, r2, 1];
        for (mode, core) in cores.iter_mut().enumerate() {
            let len = product(&[widths[mode], self.shape[mode], widths[mode + 1]]);
            // SAFETY: the caller vouches for the cores.
            *core = unsafe { slice(self.cores[mode], len)? };
        }
        Ok(ttcone::Train::new(self.shape, self.rank, cores, order(self.order)?)?)
    }
}

/// A factor, in place: its entry (a, j, b) is data[a strides[0] + j strides[1] + b strides[2]]. A
/// matrix has a middle dimension of 1.
#[repr(C)]
pub struct View<T> {
    pub data: *const T,
    pub shape: [usize; 3],
    pub strides: [usize; 3],
}

impl<T: Scalar> View<T> {
    pub fn of_matrix(matrix: Matrix<'_, T>) -> Self {
        let ([rows, cols], [down, across]) = (matrix.shape(), matrix.strides());
        Self {
            data: matrix.data().unwrap_or_default().as_ptr(),
            shape: [rows, 1, cols],
            strides: [down, 0, across],
        }
    }

    pub fn of_core(core: Core<'_, T>) -> Self {
        Self { data: core.data().as_ptr(), shape: core.shape(), strides: core.strides() }
    }
}

/// Entries of a tensor, in any order.
#[repr(C)]
pub struct Samples<T> {
    pub shape: [usize; 3],
    pub count: usize,
    /// The i, j and k of each entry in turn.
    pub indices: *const usize,
    pub values: *const T,
}

impl<T: Scalar> Samples<T> {
    pub unsafe fn view(&self) -> Outcome<Sparse<'_, T>> {
        // SAFETY: the caller vouches for the lists.
        let (indices, values) =
            unsafe { (slice(self.indices.cast(), self.count)?, slice(self.values, self.count)?) };
        Ok(Sparse::new(self.shape, indices, values)?)
    }
}

/// How hard a projection searches. Start from ttcone_default_options.
#[repr(C)]
pub struct Options<T> {
    pub max_sweeps: usize,
    /// Stops once a sweep gains no more than this share. Zero never stops early.
    pub tolerance: T,
    /// Not zero to try the other order of the steps too.
    pub both_orders: i32,
    pub extra_starts: usize,
    /// Not zero to spend more on the certificate.
    pub tight_certificate: i32,
    /// Not zero for steps in linear time, which do not prove omega.
    pub sketch: i32,
}

impl<T: Scalar> Options<T> {
    pub fn defaults() -> Self {
        Self {
            max_sweeps: 20,
            tolerance: real(1e-6),
            both_orders: 0,
            extra_starts: 0,
            tight_certificate: 0,
            sketch: 0,
        }
    }

    pub fn convert(&self) -> ttcone::Options<'static, T> {
        ttcone::Options::new()
            .max_sweeps(self.max_sweeps)
            .tolerance(self.tolerance)
            .both_orders(self.both_orders != 0)
            .extra_starts(self.extra_starts)
            .tight_certificate(self.tight_certificate != 0)
            .sketch(self.sketch != 0)
    }
}

pub fn real<T: Scalar>(value: f64) -> T {
    T::from(value).unwrap_or_default()
}

/// Why the sweeps ended.
#[repr(i32)]
pub enum Stop {
    TTCONE_STOP_EXACT = 0,
    TTCONE_STOP_CONVERGED = 1,
    TTCONE_STOP_SWEEP_LIMIT = 2,
}

/// The quality of a projection.
#[repr(C)]
pub struct Report<T> {
    pub sweeps: usize,
    pub stop: Stop,
    /// Of the angle between Y and the result.
    pub cosine: T,
    /// The least share of the exact projection's norm that theory promises, or -1 if not proven.
    pub omega: T,
    /// The share that is proven for this very input.
    pub certified: T,
    pub norm: T,
    pub tangent_norm: T,
    pub new_rank_norm: T,
    /// On the norm of the exact projection.
    pub upper_bound: T,
}

impl<T: Scalar> Report<T> {
    pub fn of(report: ttcone::Report<T>) -> Self {
        let ttcone::Report {
            sweeps,
            cosine,
            certified,
            norm,
            tangent_norm,
            new_rank_norm,
            upper_bound,
            ..
        } = report;
        let stop = match report.stop {
            ttcone::Stop::Exact => Stop::TTCONE_STOP_EXACT,
            ttcone::Stop::Converged => Stop::TTCONE_STOP_CONVERGED,
            _ => Stop::TTCONE_STOP_SWEEP_LIMIT,
        };
        Self {
            sweeps,
            stop,
            cosine,
            omega: report.omega.unwrap_or(-T::one()),
            certified,
            norm,
            tangent_norm,
            new_rank_norm,
            upper_bound,
        }
    }
}

/// When a completion ends. Start from ttcone_default_completion_options.
#[repr(C)]
pub struct CompletionOptions<T> {
    /// Ends at this relative error on the samples.
    pub tolerance: T,
    /// Reconsiders the rank when a step gains less than this share.
    pub stall: T,
    pub validation_share: T,
    pub max_steps: usize,
    pub seed: u32,
    /// Not zero to discount samples that are grossly wrong.
    pub robust: i32,
}

impl<T: Scalar> CompletionOptions<T> {
    pub fn defaults() -> Self {
        let tolerance = (real::<T>(32.0) * T::epsilon()).max(real(1e-11));
        Self {
            tolerance,
            stall: real(0.01),
            validation_share: real(0.1),
            max_steps: 2000,
            seed: 0,
            robust: 0,
        }
    }

    pub fn convert(&self) -> ttcone::CompletionOptions<T> {
        ttcone::CompletionOptions::new()
            .tolerance(self.tolerance)
            .stall(self.stall)
            .validation_share(self.validation_share)
            .max_steps(self.max_steps)
            .seed(self.seed)
            .robust(self.robust != 0)
    }
}

/// Whether a completion has ended, and why.
#[repr(i32)]
pub enum CompletionStop {
    TTCONE_COMPLETION_RUNNING = 0,
    TTCONE_COMPLETION_CONVERGED = 1,
    TTCONE_COMPLETION_NO_IMPROVEMENT = 2,
    TTCONE_COMPLETION_RANK_BOUND = 3,
    TTCONE_COMPLETION_STEP_LIMIT = 4,
}

impl CompletionStop {
    pub fn of(stop: Option<ttcone::CompletionStop>) -> Self {
        match stop {
            None => Self::TTCONE_COMPLETION_RUNNING,
            Some(ttcone::CompletionStop::Converged) => Self::TTCONE_COMPLETION_CONVERGED,
            Some(ttcone::CompletionStop::RankBound) => Self::TTCONE_COMPLETION_RANK_BOUND,
            Some(ttcone::CompletionStop::StepLimit) => Self::TTCONE_COMPLETION_STEP_LIMIT,
            Some(_) => Self::TTCONE_COMPLETION_NO_IMPROVEMENT,
        }
    }
}

/// The state of a completion. Errors are relative.
#[repr(C)]
pub struct Progress<T> {
    pub steps: usize,
    pub rank: [usize; 2],
    pub training_error: T,
    /// -1 if no sample is held out, or if a start may have seen those that are.
    pub validation_error: T,
    /// For each mode, how many of its indices have no sample.
    pub empty_slices: [usize; 3],
    pub stop: CompletionStop,
    /// 1 once it has ended with a train that the samples support, in every slice that has any, else 0.
    pub supported: i32,
}

impl<T: Scalar> Progress<T> {
    pub fn of(progress: ttcone::Progress<T>) -> Self {
        let ttcone::Progress { steps, rank, training_error, empty_slices, .. } = progress;
        let stop = CompletionStop::of(progress.stop);
        let validation_error = progress.validation_error.unwrap_or(-T::one());
        let is_supported = progress.verdict == ttcone::Verdict::Supported;
        let supported = (is_supported && progress.loose_slices == [0; 3]).into();
        Self { steps, rank, training_error, validation_error, empty_slices, stop, supported }
    }
}
