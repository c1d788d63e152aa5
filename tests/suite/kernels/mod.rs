//! SIMD levels, threads and faer.

#[cfg(feature = "faer")]
mod faer;
mod simd;
#[cfg(feature = "rayon")]
mod threads;
