//! SIMD levels, threads and faer.

#[cfg(feature = "faer")]
mod faer;
#[cfg(feature = "rayon")]
mod threads;
