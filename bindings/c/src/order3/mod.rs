//! The third-order calls. `exports` and `sizes` hold the C functions, and the other files their bodies.

mod calls;
mod descent;
mod exports;
mod sizes;
mod trains;
