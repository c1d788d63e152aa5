//! The exact projection for s1 = 1 and n1 − r1 ≤ 3, without the alternation.
//!
//! U1 is then a point of a sphere, and the best V3 for it is given by singular values. A grid on
//! half the sphere is refined around each of its local maxima.

use std::f64::consts::PI;

use super::{Mat, Split};

const RINGS: usize = 12;
const MERIDIANS: usize = 48;

type Point = [f64; 3];

impl Split {
    /// The largest η for one new direction on the left and `s2` on the right.
    pub fn exact_eta(&self, s2: usize) -> f64 {
        let (left, right) = (self.x1.complement(), self.x3.t().complement());
        assert!((1..=3).contains(&left.cols));
        let (c, d) = (self.c.after(&left.t()), self.d.between(&left.t(), &right));
        let e = self.e.before(&right).right().t();
        let eta = |point: Point| {
            let u = Mat::new(1, left.cols, point[..left.cols].to_vec());
            let u = u.scaled(1.0 / u.norm().max(1e-150));
            let v_step = e.beside(&d.after(&u).right().t());
            // The singular values of a Gram matrix are the energies.
            c.after(&u).energy()
                + v_step.times(&v_step.t()).singular_values().iter().take(s2).sum::<f64>()
        };

        let spacing = PI / 2.0 / RINGS as f64;
        let grid: Vec<(Point, f64)> = (0..RINGS * MERIDIANS)
            .map(|at| {
                let (polar, azimuth) =
                    (((at / MERIDIANS) as f64 + 0.5) * spacing, (at % MERIDIANS) as f64 * spacing);
                let point = [polar.sin() * azimuth.cos(), polar.sin() * azimuth.sin(), polar.cos()];
                (point, eta(point))
            })
            .collect();
        let near = (1.3 * spacing).cos();
        let beats = |(p, high): &(Point, f64), (q, low): &(Point, f64)| {
            high > low && (0..3).map(|i| p[i] * q[i]).sum::<f64>().abs() > near
        };
        let mut peaks: Vec<_> =
            grid.iter().filter(|own| !grid.iter().any(|other| beats(other, own))).collect();
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        peaks
            .iter()
            .take(8)
            .map(|&&(point, value)| climb(&eta, point, value, spacing))
            .fold(0.0, f64::max)
    }
}

/// A compass search, down to steps whose gain is below rounding.
fn climb(eta: &impl Fn(Point) -> f64, mut point: Point, mut value: f64, mut step: f64) -> f64 {
    for _ in 0..5000 {
        let before = value;
        for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
            let mut trial = point;
            trial[axis] += sign * step;
            let reached = eta(trial);
            if reached > value * (1.0 + 1e-15) {
                (point, value) = (trial, reached);
            }
        }
        if value == before {
            step /= 2.0;
        }
        if step < 1e-8 {
            break;
        }
    }
    value
}
