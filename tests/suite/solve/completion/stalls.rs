//! Exact tensors on an offset, fully seen and with `units`, at which a search could end too soon.

use ttcone::Scalar;

use crate::support::any_order::{Case, solvers};

in_both_precisions!(
    a_faint_direction_across_many_bonds_is_found,
    a_train_that_has_vanished_grows_again,
    steps_that_a_slow_search_leaves_go_to_an_exact_fit,
);

// How `solvers::completion` numbers its choices.
const NEAR_OFFSET: usize = 1;
const FAR_OFFSET: usize = 2;
const UNITS: usize = 1;
const WEIGHTS: usize = 8;

struct Planted<'a> {
    shape: &'a [usize],
    width: &'a [usize],
    spare: &'a [usize],
    offset: usize,
    axis: usize,
    seed: u64,
}

impl Planted<'_> {
    fn comes_back<T: Scalar>(&self, flags: usize) {
        // Every scale rounds the samples in its own way.
        for unit in 0..3 {
            solvers::completion::<T>(&Case {
                shape: self.shape.to_vec(),
                width: self.width.to_vec(),
                spare: self.spare.to_vec(),
                choices: [0, self.offset, flags, self.axis, unit, 0],
                seed: self.seed,
            });
        }
    }
}

/// The means that are taken off the slices are such a direction.
fn a_faint_direction_across_many_bonds_is_found<T: Scalar>() {
    for (order, axis, seed) in [(6, 3, 0), (7, 6, 0), (7, 2, 54336)] {
        let (shape, ones) = (&vec![3; order], &vec![1; order - 1]);
        Planted { shape, width: ones, spare: ones, offset: NEAR_OFFSET, axis, seed }
            .comes_back::<T>(UNITS);
    }
}

fn a_train_that_has_vanished_grows_again<T: Scalar>() {
    let (shape, width, spare) = (&[3, 4, 4, 2, 4], &[2, 3, 1, 2], &[2, 50, 0, 50]);
    Planted { shape, width, spare, offset: FAR_OFFSET, axis: 2, seed: 53500 }
        .comes_back::<T>(UNITS);
    let (shape, width, spare) = (&[1, 2, 1, 3], &[1, 2, 1], &[0, 2, 1]);
    Planted { shape, width, spare, offset: FAR_OFFSET, axis: 1, seed: 34717 }
        .comes_back::<T>(UNITS);
}

fn steps_that_a_slow_search_leaves_go_to_an_exact_fit<T: Scalar>() {
    Planted {
        shape: &[12, 12],
        width: &[2],
        spare: &[2],
        offset: NEAR_OFFSET,
        axis: 0,
        seed: 39597,
    }
    .comes_back::<T>(UNITS | WEIGHTS);
}
