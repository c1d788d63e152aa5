//! Minimises a smooth function over the tensors of bounded rank, from X = 0.

use std::io::{Write, stdout};

use ttcone::{Descent, DescentOptions, Error, Gradient, Objective, Order, Result, Tensor, Train};

const SHAPE: [usize; 3] = [20, 20, 20];
const BOUND: [usize; 2] = [4, 4];
const ORDER: Order = Order::RowMajor;

/// Your function goes here. This one is a robust fit to 1/(1 + i + j + k).
#[derive(Default)]
struct RobustFit {
    gradient: Vec<f64>,
}

fn misfits(x: Train<'_, f64>) -> Result<impl Iterator<Item = f64>> {
    let target = |at: usize| 1.0 / (1 + at / 400 + at / 20 % 20 + at % 20) as f64;
    Ok(x.to_dense(ORDER)?.into_iter().enumerate().map(move |(at, entry)| entry - target(at)))
}

impl Objective<f64> for RobustFit {
    type Error = Error;

    fn value(&mut self, x: Train<'_, f64>) -> Result<f64> {
        Ok(misfits(x)?.map(|misfit| misfit.cosh().ln()).sum())
    }

    fn gradient(&mut self, x: Train<'_, f64>) -> Result<Gradient<'_, f64>> {
        self.gradient = misfits(x)?.map(f64::tanh).collect();
        Tensor::new(&self.gradient, SHAPE, ORDER).map(Gradient::Dense)
    }
}

fn main() -> Result<()> {
    let mut objective = RobustFit::default();
    let mut descent = Descent::new(Train::zero(SHAPE)?, BOUND, &DescentOptions::new())?;
    for iteration in 0.. {
        let progress = descent.step(&mut objective)?;
        let (rank, value, slope) = (progress.rank, progress.value, progress.slope);
        // Unlike println!, this does not panic on a closed pipe.
        _ = writeln!(
            stdout(),
            "iteration {iteration}: rank {rank:?}, value {value:.6e}, slope {slope:.2e}"
        );
        if progress.stop.is_some() {
            _ = writeln!(stdout(), "{progress:.6}");
            break;
        }
    }
    Ok(())
}
