//! A descent to a planted tensor.

#![no_std]
#![no_main]

use firmware::{index_at, measure, planted};
use ttcone::{
    Descent, DescentOptions, Error, Form, Gradient, Objective, Order, Result, Tensor, Train, size,
};

const SHAPE: [usize; 3] = [5, 5, 5];
const BOUND: [usize; 2] = [3, 3];

struct Distance {
    target: [f32; 125],
    misfits: [f32; 125],
}

impl Objective<f32> for Distance {
    type Error = Error;

    fn value(&mut self, x: Train<'_, f32>) -> Result<f32> {
        for (at, misfit) in self.misfits.iter_mut().enumerate() {
            *misfit = x.entry(index_at(SHAPE, at))? - self.target[at];
        }
        Ok(self.misfits.iter().map(|misfit| 0.5 * misfit * misfit).sum())
    }

    fn gradient(&mut self, x: Train<'_, f32>) -> Result<Gradient<'_, f32>> {
        self.value(x)?;
        Tensor::new(&self.misfits, SHAPE, Order::ColumnMajor).map(Gradient::Dense)
    }
}

#[unsafe(no_mangle)]
fn run() {
    let target = core::array::from_fn(|at| planted(0..2, index_at(SHAPE, at)));
    let mut objective = Distance { target, misfits: [0.0; 125] };
    let mut buffer = [0.0; size::descent(SHAPE, BOUND, Form::Dense)];
    measure(&mut || {
        let (zero, options) = (Train::zero(SHAPE).unwrap(), DescentOptions::new());
        let first = objective.value(zero).unwrap();
        let progress = Descent::new_in(zero, BOUND, &options, &mut buffer)
            .unwrap()
            .run(&mut objective)
            .unwrap();
        assert!(progress.rank == [2, 2] && progress.value < 1e-5 * first);
    })
    .report(size_of_val(&buffer));
}
