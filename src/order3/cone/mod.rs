//! What the tangent cone is: base points, vectors, their checks, and the retraction.
//!
//! Everything is stored by *side*, so that one piece of code serves both mirror images. For a side
//! with mode length n and rank r, whose other side has rank r̄:
//!
//! | | left | right | stored as |
//! |---|---|---|---|
//! | outer frame X | X1' | X3''ᵀ | n × r |
//! | middle frame M | (X2''ᴸ)ᵀ | X2'ᴿ | n2·r̄ × r |
//! | tangent factor W | W1 | W3ᵀ | n × r |
//! | directions U | U1 | V3ᵀ | n × s |
//! | normal block B | Cᴸ | (Eᴿ)ᵀ | n × n2·r̄ |
//! | link BᵀU | (V2ᴸ)ᵀ | U2ᴿ | n2·r̄ × s |
//!
//! All are column-major, and in a combined index the middle mode runs fastest.

mod base;
mod factors;
mod frames;
mod residuals;
mod retract;
mod tangent;
mod vector;

pub use base::{BasePoint, base_point, base_point_workspace};
pub use factors::cone_vector;
pub(crate) use factors::{Blocks, Factors};
pub(crate) use frames::Frames;
pub use residuals::Residuals;
pub(crate) use retract::widest_block;
pub use retract::{block_train, cone_vector_workspace};
pub use tangent::TangentVector;
pub use vector::ConeVector;
