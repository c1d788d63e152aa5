//! The completion of a planted tensor from half of its entries.

#![no_std]
#![no_main]

use firmware::{index_at, measure, planted};
use ttcone::{Completion, CompletionOptions, Sparse, Verdict, size};

const SHAPE: [usize; 3] = [8, 8, 8];
const BOUND: [usize; 2] = [3, 3];
const SAMPLES: usize = 256;

/// Each position once, in a scattered order.
fn scattered(number: usize) -> [usize; 3] {
    index_at(SHAPE, number * (number + 1) / 2 % 512)
}

#[unsafe(no_mangle)]
fn run() {
    let indices: [_; SAMPLES] = core::array::from_fn(scattered);
    let values = indices.map(|index| planted::<f32>(0..2, index));
    let mut buffer = [0.0; size::completion(SHAPE, BOUND, SAMPLES)];
    measure(&mut || {
        let samples = Sparse::new(SHAPE, &indices, &values).unwrap();
        let mut completion =
            Completion::new_in(samples, BOUND, &CompletionOptions::new(), &mut buffer).unwrap();
        let progress = completion.run().unwrap();
        assert!(progress.rank == [2, 2] && progress.verdict == Verdict::Supported);
        for index in (SAMPLES..512).map(scattered) {
            assert!(
                (completion.train().entry(index).unwrap() - planted::<f32>(0..2, index)).abs()
                    < 1e-3
            );
        }
    })
    .report(size_of_val(&buffer));
}
