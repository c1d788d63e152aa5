//! The C functions, each once for `float` and once for `double`.

use super::descent::{DescentOptions, DescentProgress, Objective};
use crate::export::export;
use crate::handles::{BaseHandle, CompletionHandle, DescentHandle, VectorHandle};
use crate::status::{Status, status};
use crate::types::{Buffer, CompletionOptions, Options, Progress, Report, Samples, Train, View};

mod bodies {
    pub use crate::order3::{calls::*, descent::*, trains::*};
}

macro_rules! precision {
    ($T:ty) => {
        export! { "ttcone_", $T:

        /// Sets the options to the defaults: 20 sweeps and a tolerance of 1e-6.
        default_options(options: *mut Options<$T>);

        /// Sets the options to the defaults that docs/completion.md describes.
        default_completion_options(options: *mut CompletionOptions<$T>);

        /// train = a, cut to the least rank within max_rank whose error is at most tolerance times its
        /// norm. A negative tolerance finds the numerical rank. `discarded` gets the norm of the error;
        /// here and below it may be null.
        tt_svd(
            a: *const $T, shape: *const usize, memory_order: i32, max_rank: *const usize,
            tolerance: $T, out: Buffer<$T>, workspace: Buffer<$T>, train: *mut Train<$T>,
            discarded: *mut $T
        );

        /// The same for a train x.
        train_round(
            x: *const Train<$T>, max_rank: *const usize, tolerance: $T, out: Buffer<$T>,
            workspace: Buffer<$T>, train: *mut Train<$T>, discarded: *mut $T
        );

        /// Writes all entries of x to the front of `out`.
        train_to_dense(
            x: *const Train<$T>, memory_order: i32, out: Buffer<$T>, workspace: Buffer<$T>
        );

        /// train = a copy of x that lives in `out`, which has TTCONE_TRAIN_SIZE scalars.
        train_copy(x: *const Train<$T>, out: Buffer<$T>, train: *mut Train<$T>);

        /// values[n] = the entry of x at indices[3n], indices[3n + 1], indices[3n + 2].
        train_entries(x: *const Train<$T>, count: usize, indices: *const usize, values: *mut $T);

        /// base = x, reduced to its numerical rank. It lives in `storage`, and x is no longer needed. After
        /// an error the handle holds nothing.
        make_base_point(
            x: *const Train<$T>, storage: Buffer<$T>, workspace: Buffer<$T>, base: *mut BaseHandle
        );

        /// vector = the projection of y, which has the shape of the base point, onto the tangent cone to
        /// the tensors of rank at most `bound`. It lives in `out`. After an error the handle holds nothing.
        project_dense(
            base: *const BaseHandle, y: *const $T, memory_order: i32, bound: *const usize,
            options: *const Options<$T>, out: Buffer<$T>, workspace: Buffer<$T>,
            vector: *mut VectorHandle, report: *mut Report<$T>
        );

        /// The same for a sparse y, in which the values of a repeated index add up.
        project_sparse(
            base: *const BaseHandle, y: *const Samples<$T>, bound: *const usize,
            options: *const Options<$T>, out: Buffer<$T>, workspace: Buffer<$T>,
            vector: *mut VectorHandle, report: *mut Report<$T>
        );

        /// view = a frame, from TTCONE_X1 to TTCONE_X3. Their shapes tell the rank.
        base_point_frame(base: *const BaseHandle, factor: i32, view: *mut View<$T>);

        /// view = a factor, from TTCONE_W1 to TTCONE_Z2.
        vector_factor(vector: *const VectorHandle, factor: i32, view: *mut View<$T>);

        /// As ttcone_train_entries, for a vector and the base point that it was made at.
        vector_entries(
            base: *const BaseHandle, vector: *const VectorHandle, count: usize,
            indices: *const usize, values: *mut $T
        );

        /// train = X + step vector, rounded to the vector's bound. `discarded` gets the norm of the error.
        retract(
            base: *const BaseHandle, vector: *const VectorHandle, step: $T, out: Buffer<$T>,
            workspace: Buffer<$T>, train: *mut Train<$T>, discarded: *mut $T
        );

        /// Prepares a completion, which copies the samples into `buffer`. `weights`, one for each sample,
        /// and `start`, a train to continue from, may be null. After an error the handle holds nothing.
        /// A start with cores wider than the bound is left out unless the buffer has the room that
        /// ttcone_completion_continue_size gives.
        completion_start(
            samples: *const Samples<$T>, weights: *const $T, start: *const Train<$T>,
            bound: *const usize, options: *const CompletionOptions<$T>, buffer: Buffer<$T>,
            completion: *mut CompletionHandle
        );

        /// Takes one step, which costs a bounded number of passes over the samples.
        completion_step(completion: *mut CompletionHandle, progress: *mut Progress<$T>);

        /// train = the current train, which is valid until the next step.
        completion_train(completion: *const CompletionHandle, train: *mut Train<$T>);

        /// Sets the options to the defaults that docs/descent.md describes.
        default_descent_options(options: *mut DescentOptions<$T>);

        /// Prepares a descent over the tensors of rank at most `bound`, which copies `start` into
        /// `buffer`. A start of rank (0, 0) is zero. After an error the handle holds nothing.
        descent_start(
            start: *const Train<$T>, bound: *const usize, options: *const DescentOptions<$T>,
            buffer: Buffer<$T>, descent: *mut DescentHandle
        );

        /// Takes one step. After an error the current train is still the best one so far.
        descent_step(
            descent: *mut DescentHandle, objective: *const Objective<$T>,
            progress: *mut DescentProgress<$T>
        );

        /// train = the current train, which is valid until the next step.
        descent_train(descent: *const DescentHandle, train: *mut Train<$T>);

        }
    };
}

mod single {
    use super::*;
    precision!(f32);
}

mod double {
    use super::*;
    precision!(f64);
}
