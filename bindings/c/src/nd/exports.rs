//! The C functions of any order, each once for `float` and once for `double`.

use super::types::{
    NdBaseHandle, NdCompletionHandle, NdProgress, NdSamples, NdTrain, NdVectorHandle,
};
use crate::export::export;
use crate::status::{Status, status};
use crate::types::{Buffer, CompletionOptions, Options, Report, View};

mod bodies {
    pub use crate::nd::{completion::*, cone::*, trains::*};
}

macro_rules! precision {
    ($T:ty) => {
        export! { "ttcone_nd_", $T:

        /// As ttcone_tt_svd, for ndim modes. Here and below, a rank or a bound is ndim - 1 numbers.
        tt_svd(
            a: *const $T, ndim: usize, shape: *const usize, memory_order: i32,
            max_rank: *const usize, tolerance: $T, out: Buffer<$T>, workspace: Buffer<$T>,
            train: *mut NdTrain<$T>, discarded: *mut $T
        );

        /// The same for a train x.
        train_round(
            x: *const NdTrain<$T>, max_rank: *const usize, tolerance: $T, out: Buffer<$T>,
            workspace: Buffer<$T>, train: *mut NdTrain<$T>, discarded: *mut $T
        );

        /// train = the cores of an exported table, which has a matrix for each breakpoint, column by
        /// column. They are copied to `out`; the train still points to `shape` and `rank`.
        train_from_table(
            ndim: usize, shape: *const usize, rank: *const usize, cores: *const $T, out: Buffer<$T>,
            train: *mut NdTrain<$T>
        );

        /// train = a copy of x that lives in `out`, with its shape and its rank.
        train_copy(x: *const NdTrain<$T>, out: Buffer<$T>, train: *mut NdTrain<$T>);

        /// train = x + factor y. The widths add up, and ttcone_nd_train_round lowers them again.
        train_add(
            x: *const NdTrain<$T>, factor: $T, y: *const NdTrain<$T>, out: Buffer<$T>,
            train: *mut NdTrain<$T>
        );

        /// view = the core of x for a mode, counted from 0.
        train_core(x: *const NdTrain<$T>, mode: usize, view: *mut View<$T>);

        /// Writes all entries of x to the front of `out`.
        train_to_dense(
            x: *const NdTrain<$T>, memory_order: i32, out: Buffer<$T>, workspace: Buffer<$T>
        );

        /// values[n] = the entry of x at the ndim indices from indices[n ndim] on.
        train_entries(
            x: *const NdTrain<$T>, count: usize, indices: *const usize, workspace: Buffer<$T>,
            values: *mut $T
        );

        /// The same for the multilinear values at fractional indices. One that is NaN, or not between 0
        /// and the last index of its mode, is TTCONE_INDEX_OUT_OF_RANGE.
        train_interpolate(
            x: *const NdTrain<$T>, count: usize, points: *const $T, workspace: Buffer<$T>,
            values: *mut $T
        );

        /// dot = the inner product of x and y.
        train_dot(x: *const NdTrain<$T>, y: *const NdTrain<$T>, workspace: Buffer<$T>, dot: *mut $T);

        /// norm = the Frobenius norm of x.
        train_norm(x: *const NdTrain<$T>, workspace: Buffer<$T>, norm: *mut $T);

        /// sum = the sum of all entries of x.
        train_sum(x: *const NdTrain<$T>, workspace: Buffer<$T>, sum: *mut $T);

        /// As ttcone_make_base_point.
        make_base_point(
            x: *const NdTrain<$T>, storage: Buffer<$T>, workspace: Buffer<$T>, base: *mut NdBaseHandle
        );

        /// train = the base point, at its numerical rank.
        base_point_train(base: *const NdBaseHandle, out: Buffer<$T>, train: *mut NdTrain<$T>);

        /// As ttcone_project_dense. The option `sketch` has no effect.
        project_dense(
            base: *const NdBaseHandle, y: *const $T, memory_order: i32, bound: *const usize,
            options: *const Options<$T>, out: Buffer<$T>, workspace: Buffer<$T>,
            vector: *mut NdVectorHandle, report: *mut Report<$T>
        );

        /// The same for a sparse y, in which the values of a repeated index add up.
        project_sparse(
            base: *const NdBaseHandle, y: *const NdSamples<$T>, bound: *const usize,
            options: *const Options<$T>, out: Buffer<$T>, workspace: Buffer<$T>,
            vector: *mut NdVectorHandle, report: *mut Report<$T>
        );

        /// The same for a train y.
        project_train(
            base: *const NdBaseHandle, y: *const NdTrain<$T>, bound: *const usize,
            options: *const Options<$T>, out: Buffer<$T>, workspace: Buffer<$T>,
            vector: *mut NdVectorHandle, report: *mut Report<$T>
        );

        /// train = a vector, given with the base point that it was made at. That gives its entries.
        vector_train(
            base: *const NdBaseHandle, vector: *const NdVectorHandle, out: Buffer<$T>,
            workspace: Buffer<$T>, train: *mut NdTrain<$T>
        );

        /// As ttcone_retract.
        retract(
            base: *const NdBaseHandle, vector: *const NdVectorHandle, step: $T, out: Buffer<$T>,
            workspace: Buffer<$T>, train: *mut NdTrain<$T>, discarded: *mut $T
        );

        /// Prepares a completion, which copies the samples into `buffer`. `weights`, one for each sample,
        /// and `start`, a train to continue from, may be null. After an error the handle holds nothing.
        completion_start(
            samples: *const NdSamples<$T>, weights: *const $T, start: *const NdTrain<$T>,
            bound: *const usize, options: *const CompletionOptions<$T>, buffer: Buffer<$T>,
            completion: *mut NdCompletionHandle
        );

        /// Takes one step, which costs a bounded number of passes over the samples.
        completion_step(completion: *mut NdCompletionHandle, progress: *mut NdProgress<$T>);

        /// train = the current train. It points into the handle too, and is valid until that steps or moves.
        completion_train(completion: *const NdCompletionHandle, train: *mut NdTrain<$T>);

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
