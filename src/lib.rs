//! Descent directions for tensors of bounded tensor-train rank: the projection onto the tangent cone of
//! Vermeylen, Olikier and Van Barel (2023), at any order, with a certificate and with no allocation.
//! Completion and descent are built on it.
//!
//! | To | At any order | At order three |
//! |---|---|---|
//! | describe data | [`nd::Tensor`], [`nd::Sparse`], [`nd::Train`] | [`Tensor`], [`Sparse`], [`Train`] |
//! | find a direction, and step along it | [`nd::BasePoint`], [`nd::ConeVector`] | [`BasePoint`], [`ConeVector`], [`TangentVector`] |
//! | complete a tensor | [`nd::Completion`] | [`Completion`] |
//! | make a surrogate from calls or from measurements, with `alloc` | `nd::Cross`, `nd::Approximation`, `nd::Fit` | |
//! | solve an equation or an eigenproblem, with `alloc` | `nd::Operator`, `nd::solve`, `nd::eigsh` | |
//! | minimise a function | [`nd::Descent`], [`nd::Preconditioner`] | [`Descent`] |
//! | read a table in firmware | [`nd::StoredTable`], [`nd::Lookup`] | |
//! | design a table with a proven worst error, with `alloc` | `nd::table` | |
//!
//! Start with [`nd`]. The third-order types take less flash, and have the paper's own factors.
//!
//! A routine whose name ends in `_in` works in the caller's buffers, whose lengths come from
//! [`nd::size`] or [`size`]. With the default `alloc` feature it has a twin without the suffix that
//! allocates them. Bad input gives an [`Error`], never a panic. The default `faer` feature converts
//! faer's views, `serde` saves a train, and `rayon` shares large work among threads.
//!
//! ```
//! use ttcone::nd::{BasePoint, Form, Options, Order, Tensor, Train, Truncation, size};
//!
//! const SHAPE: &[usize] = &[3, 2, 2, 4];
//! const RANK: &[usize] = &[1; 3];
//! const BOUND: &[usize] = &[2];
//!
//! let x = Train::packed(SHAPE, RANK, &[1.0; 11], Order::RowMajor)?;
//! let data: [f32; 48] = core::array::from_fn(|i| (i * i % 7) as f32);
//! let y = Tensor::new(&data, SHAPE, Order::RowMajor)?;
//!
//! let mut storage = [0.0; size::base_point(SHAPE, RANK)];
//! let mut workspace = [0.0; size::base_point_workspace(SHAPE, RANK)];
//! let base = BasePoint::new_in(x, Truncation::default(), &mut storage, &mut workspace)?;
//!
//! let mut out = [0.0; size::cone_vector(SHAPE, BOUND)];
//! let mut workspace = [0.0; size::projection_workspace(SHAPE, BOUND, Form::Dense)];
//! let (direction, report) = base.project_in(y, BOUND, &Options::new(), &mut out, &mut workspace)?;
//! assert_eq!(direction.bound(), [2; 3]);
//! // The direction is proven to have this share of the exact projection's norm.
//! assert!(report.omega.is_some_and(|omega| report.certified >= omega));
//! # Ok::<(), ttcone::Error>(())
//! ```
//!
//! The symbols (X1', U1, η, ω and so on) are defined in `docs/method.md` and `docs/any-order.md`.

#![no_std]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "rayon")]
extern crate std;

mod cone;
#[cfg(feature = "alloc")]
mod cross;
#[cfg(feature = "alloc")]
mod equations;
mod error;
mod kernels;
mod linalg;
pub mod nd;
#[cfg(feature = "alloc")]
mod operator;
mod order3;
#[cfg(feature = "alloc")]
mod owned;
mod scalar;
pub mod size;
mod solve;
pub mod stiefel;
#[cfg(feature = "alloc")]
mod surrogate;
mod table;
mod train;
mod workspace;

pub use cone::projection::{Options, Report, Stop, Sweep};
#[cfg(feature = "alloc")]
pub use error::ErrorBound;
pub use error::{Error, Result};
pub use kernels::{Matrix, MatrixMut, Order, SimdLevel};
#[cfg(feature = "rayon")]
pub use kernels::{with_pool, with_threads};
pub use order3::cone::{BasePoint, ConeVector, Residuals, TangentVector};
pub use order3::projection::{Form, Input};
pub use order3::tensor::{Sparse, Tensor, Train, Truncation};
#[cfg(feature = "alloc")]
pub use owned::order3::OwnedTrain;
pub use scalar::Scalar;
pub use solve::completion::order3::{Completion, CompletionProblem};
#[cfg(feature = "alloc")]
pub use solve::descent::order3::check_gradient;
pub use solve::descent::order3::{Descent, Gradient, Objective};
pub use solve::{
    CompletionOptions, CompletionStop, DescentOptions, DescentProgress, DescentStop, GradientCheck,
    Progress, Verdict,
};
pub use train::{Core, Truncated};

#[cfg(all(doctest, feature = "alloc"))]
#[doc = include_str!("../README.md")]
struct Readme;
