//! Projection onto the tangent cone to the third-order tensors of bounded tensor-train rank, after
//! Vermeylen, Olikier and Van Barel (2023), with a certificate of its quality and no allocation.
//!
//! | To | Use |
//! |---|---|
//! | describe data | [`Tensor`], [`Sparse`], [`Train`], [`Matrix`] |
//! | get a train | [`Tensor::tt_svd_in`], [`Train::round_in`] |
//! | find a direction | [`BasePoint`], [`BasePoint::project_in`], [`Options`], [`Report`] |
//! | step along it | [`ConeVector`], [`TangentVector`] |
//! | judge any direction | [`BasePoint::certify_in`] |
//! | minimise a function | [`Descent`], [`Objective`] |
//! | complete a tensor | [`Completion`], [`CompletionProblem`] |
//! | work with frames | [`stiefel`] |
//!
//! A routine whose name ends in `_in` works in the caller's buffers, whose lengths come from
//! [`size`]. With the default `alloc` feature it has a twin without the suffix that allocates them.
//! Bad input gives an [`Error`], never a panic. The default `faer` feature adds conversions to and
//! from faer's views, and `serde` saves a train.
//!
//! ```
//! use ttcone::{BasePoint, Options, Order, Tensor, Train, Truncation, size};
//!
//! const SHAPE: [usize; 3] = [3, 2, 4];
//! const RANK: [usize; 2] = [1, 1];
//! const BOUND: [usize; 2] = [2, 2];
//!
//! let x = Train::new(SHAPE, RANK, [&[1.0, 2.0, 0.0], &[1.0, 1.0], &[0.0, 1.0, 0.0, 3.0]], Order::RowMajor)?;
//! let data: [f32; 24] = core::array::from_fn(|i| (i * i % 7) as f32);
//! let y = Tensor::new(&data, SHAPE, Order::RowMajor)?;
//!
//! let mut storage = [0.0; size::base_point(SHAPE, RANK)];
//! let mut workspace = [0.0; size::base_point_workspace(SHAPE, RANK)];
//! let base = BasePoint::new_in(x, Truncation::default(), &mut storage, &mut workspace)?;
//!
//! let mut out = [0.0; size::cone_vector(SHAPE, BOUND)];
//! let mut workspace = [0.0; size::dense_projection_workspace(SHAPE, BOUND)];
//! let (direction, report) = base.project_in(y, BOUND, &Options::default(), &mut out, &mut workspace)?;
//! assert!(report.omega.is_some_and(|omega| report.certified >= omega));
//! assert!(direction.residuals(&base)?.max() < 1e-5);
//! # Ok::<(), ttcone::Error>(())
//! ```
//!
//! The symbols (X1', U1, η, ω and so on) are defined in `docs/method.md`.

#![no_std]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

#[cfg(feature = "alloc")]
extern crate alloc;

mod cone;
mod error;
mod kernels;
mod linalg;
#[cfg(feature = "alloc")]
mod owned;
mod projection;
mod scalar;
pub mod size;
mod solve;
pub mod stiefel;
mod tensor;
mod workspace;

pub use cone::{BasePoint, ConeVector, Residuals, TangentVector};
pub use error::{Error, Result};
pub use kernels::{Matrix, MatrixMut, Order, SimdLevel};
#[cfg(feature = "alloc")]
pub use owned::OwnedTrain;
pub use projection::{Form, Input, Options, Report, Stop, Sweep};
pub use scalar::Scalar;
pub use solve::{
    Completion, CompletionOptions, CompletionProblem, CompletionStop, Descent, DescentOptions,
    DescentProgress, DescentStop, Gradient, Objective, Progress, Verdict,
};
pub use tensor::{Core, Sparse, Tensor, Train, Truncated, Truncation};

#[cfg(all(doctest, feature = "alloc"))]
#[doc = include_str!("../README.md")]
struct Readme;
