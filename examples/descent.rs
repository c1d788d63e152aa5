//! Minimises a smooth function over the tensors of bounded rank, from X = 0, by the projected line
//! search of Schneider and Uschmajew (2015): project the negative gradient, backtrack, retract.

use ttcone::{BasePoint, Options, Order, Result, Tensor, Train};

const SHAPE: [usize; 3] = [20, 20, 20];
const BOUND: [usize; 2] = [4, 4];
const ORDER: Order = Order::RowMajor;

/// Your function goes here: its value and negative gradient at the dense tensor `x`. This one is a
/// robust fit to 1/(1 + i + j + k).
fn objective(x: &[f64]) -> (f64, Vec<f64>) {
    let target = |at: usize| 1.0 / (1 + at / 400 + at / 20 % 20 + at % 20) as f64;
    let misfits = x.iter().enumerate().map(|(at, x)| target(at) - x);
    (misfits.clone().map(|misfit| misfit.cosh().ln()).sum(), misfits.map(f64::tanh).collect())
}

fn main() -> Result<()> {
    let mut x = Train::zero(SHAPE)?.to_owned_train()?;
    let (mut value, mut downhill) = objective(&x.view().to_dense(ORDER)?);
    'descent: for iteration in 0..100 {
        let base = BasePoint::new(x.view())?;
        let (direction, report) =
            base.project(Tensor::new(&downhill, SHAPE, ORDER)?, BOUND, &Options::default())?;
        println!(
            "iteration {iteration}: rank {:?}, value {value:.6e}, slope {:.2e}",
            base.rank(),
            report.norm
        );
        if report.norm < 1e-6 {
            break;
        }
        // Armijo's rule. The slope along the direction is −‖direction‖².
        for step in (0..30).map(|halvings| 0.5_f64.powi(halvings)) {
            let trial = direction.retract(&base, step)?.train;
            let (trial_value, trial_downhill) = objective(&trial.view().to_dense(ORDER)?);
            if trial_value <= value - 1e-4 * step * report.norm.powi(2) {
                (x, value, downhill) = (trial, trial_value, trial_downhill);
                continue 'descent;
            }
        }
        break;
    }
    println!("rank: {} {}\nvalue: {value:.6e}", x.rank()[0], x.rank()[1]);
    Ok(())
}
