//! A descent on an objective that C supplies as function pointers.

#![allow(unsafe_op_in_unsafe_fn, reason = "every line relies on the caller's pointers")]

use core::ffi::c_void;
use core::ptr;

use ttcone::{Descent, Form, Scalar, Tensor};

use crate::handles::{DescentHandle, Emptied, held, held_mut};
use crate::raw::{Out, lengths, product, reference, slice};
use crate::status::{Outcome, Status};
use crate::types::{Buffer, MemoryOrder, Samples, Train, order, real};

/// How a gradient is given.
#[repr(i32)]
pub enum GradientForm {
    TTCONE_DENSE = 0,
    TTCONE_SPARSE = 1,
    TTCONE_TRAIN = 2,
}

/// `extent` is the most entries of a sparse gradient, or the highest rank of a train.
pub fn form(constant: i32, extent: usize) -> Outcome<Form> {
    match constant {
        _ if constant == GradientForm::TTCONE_DENSE as i32 => Ok(Form::Dense),
        _ if constant == GradientForm::TTCONE_SPARSE as i32 => Ok(Form::Sparse { entries: extent }),
        _ if constant == GradientForm::TTCONE_TRAIN as i32 => Ok(Form::Train { rank: [extent; 2] }),
        _ => Err(Status::TTCONE_INVALID_CONSTANT),
    }
}

/// A gradient, in memory of the objective's own that stays untouched until its next call. It
/// arrives as a column-major dense one. Only the fields of its form are read.
#[repr(C)]
pub struct Gradient<T> {
    /// A ttcone_form.
    pub form: i32,
    pub dense: *const T,
    /// A ttcone_order, for `dense`.
    pub order: i32,
    pub sparse: Samples<T>,
    pub train: Train<T>,
}

/// A smooth function. `evaluate` gets `context` and a train, writes the value and the gradient
/// there, and returns zero, or anything else to fail the step. Outside its domain the value may be
/// NaN or infinite. It must return, and must not use the handle of its own descent.
#[repr(C)]
pub struct Objective<T> {
    pub evaluate: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            x: *const Train<T>,
            value: *mut T,
            gradient: *mut Gradient<T>,
        ) -> i32,
    >,
    pub context: *mut c_void,
}

/// The library asks for the gradient right after the value, at the same train.
struct Evaluation<'a, T> {
    objective: &'a Objective<T>,
    gradient: Gradient<T>,
}

impl<T: Scalar> ttcone::Objective<T> for Evaluation<'_, T> {
    type Error = Status;

    fn value(&mut self, x: ttcone::Train<'_, T>) -> Outcome<T> {
        let (evaluate, mut value) =
            (self.objective.evaluate.ok_or(Status::TTCONE_NULL_POINTER)?, T::nan());
        // SAFETY: the caller vouches for the function, and all three pointers are references.
        let code = unsafe {
            evaluate(self.objective.context, &Train::of(x), &mut value, &mut self.gradient)
        };
        if code == 0 { Ok(value) } else { Err(Status::TTCONE_OBJECTIVE_FAILED) }
    }

    fn gradient(&mut self, x: ttcone::Train<'_, T>) -> Outcome<ttcone::Gradient<'_, T>> {
        let given = &self.gradient;
        // SAFETY: the objective vouches for the pointers of the form that it names.
        Ok(unsafe {
            match form(given.form, 0)? {
                Form::Dense => {
                    let entries = slice(given.dense, product(&x.shape()))?;
                    ttcone::Gradient::Dense(Tensor::new(entries, x.shape(), order(given.order)?)?)
                }
                Form::Sparse { .. } => ttcone::Gradient::Sparse(given.sparse.view()?),
                _ => ttcone::Gradient::Train(given.train.view()?),
            }
        })
    }
}

/// When a descent ends. Start from ttcone_default_descent_options.
#[repr(C)]
pub struct DescentOptions<T> {
    /// Ends at this share of the first slope, or at this slope. Zero leaves the end to rounding.
    pub tolerance: T,
    pub absolute_tolerance: T,
    /// Tries to cut singular values below this share of the norm.
    pub rank_reduction: T,
    pub max_steps: usize,
}

/// Whether a descent has ended, and why.
#[repr(i32)]
pub enum DescentStop {
    TTCONE_DESCENT_RUNNING = 0,
    TTCONE_DESCENT_CONVERGED = 1,
    TTCONE_DESCENT_STALLED = 2,
    TTCONE_DESCENT_STEP_LIMIT = 3,
    /// The gradient promises a gain where the value is not finite.
    TTCONE_DESCENT_BLOCKED = 4,
    /// The value fell until it or the train left the range of its type.
    TTCONE_DESCENT_UNBOUNDED = 5,
}

/// The state of a descent.
#[repr(C)]
pub struct DescentProgress<T> {
    pub steps: usize,
    pub rank: [usize; 2],
    pub value: T,
    /// The norm of the projected gradient, and an upper bound on that of the exact projection.
    pub slope: T,
    pub slope_bound: T,
    pub evaluations: usize,
    pub stop: DescentStop,
}

pub unsafe fn default_descent_options<T: Scalar>(options: *mut DescentOptions<T>) -> Outcome {
    let (zero, rank_reduction) = (T::zero(), real(0.01));
    Out::new(options)?.put(DescentOptions {
        tolerance: zero,
        absolute_tolerance: zero,
        rank_reduction,
        max_steps: 1000,
    });
    Ok(())
}

pub unsafe fn descent_start<T: Scalar>(
    start: *const Train<T>,
    bound: *const usize,
    options: *const DescentOptions<T>,
    buffer: Buffer<T>,
    descent: *mut DescentHandle,
) -> Outcome {
    let (descent, given) = (Emptied::new(descent)?, reference(options)?);
    let options = ttcone::DescentOptions::new()
        .tolerance(given.tolerance)
        .absolute_tolerance(given.absolute_tolerance)
        .rank_reduction(given.rank_reduction)
        .max_steps(given.max_steps);
    descent.fill(Descent::new_in(
        reference(start)?.view()?,
        lengths(bound)?,
        &options,
        buffer.slice()?,
    )?);
    Ok(())
}

pub unsafe fn descent_step<T: Scalar>(
    descent: *mut DescentHandle,
    objective: *const Objective<T>,
    progress: *mut DescentProgress<T>,
) -> Outcome {
    let (progress, descent) = (Out::new(progress)?, held_mut::<Descent<T>>(descent)?);
    let (shape, order) = (descent.train().shape(), MemoryOrder::TTCONE_COLUMN_MAJOR as i32);
    let gradient = Gradient {
        form: GradientForm::TTCONE_DENSE as i32,
        dense: ptr::null(),
        order,
        sparse: Samples { shape, count: 0, indices: ptr::null(), values: ptr::null() },
        train: Train { shape, rank: [0; 2], cores: [ptr::null(); 3], order },
    };
    let state = descent.step(&mut Evaluation { objective: reference(objective)?, gradient })?;
    let stop = match state.stop {
        None => DescentStop::TTCONE_DESCENT_RUNNING,
        Some(ttcone::DescentStop::Converged) => DescentStop::TTCONE_DESCENT_CONVERGED,
        Some(ttcone::DescentStop::StepLimit) => DescentStop::TTCONE_DESCENT_STEP_LIMIT,
        Some(ttcone::DescentStop::Blocked) => DescentStop::TTCONE_DESCENT_BLOCKED,
        Some(ttcone::DescentStop::Unbounded) => DescentStop::TTCONE_DESCENT_UNBOUNDED,
        Some(_) => DescentStop::TTCONE_DESCENT_STALLED,
    };
    let ttcone::DescentProgress { steps, rank, value, slope, slope_bound, evaluations, .. } = state;
    progress.put(DescentProgress { steps, rank, value, slope, slope_bound, evaluations, stop });
    Ok(())
}

pub unsafe fn descent_train<T: Scalar>(
    descent: *const DescentHandle,
    train: *mut Train<T>,
) -> Outcome {
    Out::new(train)?.put(Train::of(held::<Descent<T>>(descent)?.train()));
    Ok(())
}
