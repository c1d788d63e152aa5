//! Tensor trains of any order, their tangent cone, and the solvers.
//!
//! The order is a run-time value from 2 to [`MAX_ORDER`]. A shape is a slice with one length for each
//! mode. A rank has one number for each bond, and a bound may also be one number for all. A list of
//! indices is one flat slice, with one index after the other.
//!
//! ```
//! use ttcone::nd::{BasePoint, Form, Options, Order, Train, Truncation, size};
//!
//! const SHAPE: &[usize] = &[2; 5];
//! const RANK: &[usize] = &[1; 4];
//! const BOUND: &[usize] = &[2];
//!
//! let x = Train::packed(SHAPE, RANK, &[1.0_f32; 10], Order::RowMajor)?;
//! let y = Train::packed(SHAPE, RANK, &[1.0, 2.0, 0.0, 1.0, 3.0, 1.0, 1.0, 0.5, 2.0, 1.0], Order::RowMajor)?;
//!
//! let mut storage = [0.0; size::base_point(SHAPE, RANK)];
//! let mut out = [0.0; size::cone_vector(SHAPE, BOUND)];
//! let mut workspace = [0.0; size::projection_workspace(SHAPE, BOUND, Form::Train { rank: RANK })];
//! let base = BasePoint::new_in(x, Truncation::default(), &mut storage, &mut workspace)?;
//! let (_, report) = base.project_in(y, BOUND, &Options::new(), &mut out, &mut workspace)?;
//! // X + Y is within the bound, so Y lies in the cone.
//! assert!(report.cosine > 0.9999);
//! # Ok::<(), ttcone::Error>(())
//! ```
//!
//! `From` and `TryFrom` convert the views to and from their third-order twins, with no copy.

pub use crate::cone::projection::{Form, Gradient, Input};
pub use crate::cone::projection::{Options, Report, Stop, Sweep};
pub use crate::cone::{BasePoint, ConeVector};
#[cfg(feature = "alloc")]
pub use crate::cross::{Cross, CrossOptions, CrossProgress, CrossStop};
#[cfg(feature = "alloc")]
pub use crate::equations::{
    Eigenpairs, Solution, SweepOptions, SweepProgress, SweepStop, eigsh, eigsh_while, solve,
    solve_while,
};
pub use crate::kernels::{Matrix, Order};
#[cfg(feature = "alloc")]
pub use crate::operator::{Boundary, Difference, Factor, Operator};
#[cfg(feature = "alloc")]
pub use crate::owned::{OwnedTrain, add, check_gradient, multiply};
pub use crate::solve::completion::blend::Blend;
pub use crate::solve::completion::solver::{Completion, CompletionProblem, Progress};
pub use crate::solve::descent::preconditioner::Preconditioner;
pub use crate::solve::descent::solver::{Descent, DescentProgress, Objective, check_gradient_in};
pub use crate::solve::{
    CompletionOptions, CompletionStop, DescentOptions, DescentStop, GradientCheck, Verdict,
};
#[cfg(feature = "alloc")]
pub use crate::surrogate::{Approximation, Fit, FitProblem, FitProgress, Outside, Surrogate};
pub use crate::table::{Reading, StoredAxis, StoredEntry, StoredOutput, StoredTable};
#[cfg(feature = "alloc")]
pub use crate::table::{Table, TableOptions, TableOutput, TableStorage, table};
pub use crate::train::shape::{Counts, MAX_ORDER};
pub use crate::train::{Core, Truncated};
pub use crate::train::{Index, Lookup, Reduced, Sobol, Sparse, Tensor, Train, Truncation};

/// How long each buffer must be, in scalars. The rules are those of [`crate::size`], with two exceptions.
/// A longer mode can move the core at which work is split, and lower a size, so ask for the very shape. And
/// [`tt_svd_workspace`](size::tt_svd_workspace) can fall as the bound grows, so ask for the very bound.
pub mod size {
    pub use crate::cone::projection::projection_workspace;
    pub use crate::cone::{
        base_point, base_point_workspace, block_train, cone_vector, cone_vector_workspace,
    };
    pub use crate::solve::completion::solver::{completion, completion_with};
    pub use crate::solve::descent::preconditioner::{preconditioner, preconditioner_workspace};
    pub use crate::solve::descent::solver::{check_gradient_workspace, descent};
    pub use crate::train::{
        dense_workspace, entries_workspace, train, train_workspace, truncated_train,
        tt_svd_workspace, variance_workspace,
    };
}
