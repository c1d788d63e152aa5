//! A completion that owns its buffer.

use crate::error::Result;
use crate::scalar::Scalar;
use crate::solve::{Completion, CompletionOptions, completion};
use crate::tensor::Sparse;
use crate::workspace::{Storage, allocate};

impl<T: Scalar> Completion<'static, T> {
    /// [`new_in`](Self::new_in), with a buffer of its own.
    pub fn new(
        samples: Sparse<'_, T>,
        bound: [usize; 2],
        options: &CompletionOptions<T>,
    ) -> Result<Self> {
        let buffer = allocate(completion(samples.shape(), bound, samples.values().len()))?;
        Self::build(samples, bound, options, Storage::Owned(buffer))
    }
}
