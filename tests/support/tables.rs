//! Lookup tables against multilinear interpolation of their values, by its definition.

use ttcone::nd::Table;

use super::assert_close;
use super::random::Random;

/// Row-major values, on breakpoints that rise or fall.
pub struct Gridded {
    pub axes: Vec<Vec<f64>>,
    pub values: Vec<f64>,
}

impl Gridded {
    pub fn of(axes: Vec<Vec<f64>>, mut function: impl FnMut(&[f64]) -> f64) -> Self {
        let mut grid = Self { axes, values: Vec::new() };
        grid.values = grid.nodes().iter().map(|node| function(node)).collect();
        grid
    }

    pub fn nodes(&self) -> Vec<Vec<f64>> {
        self.axes.iter().fold(vec![Vec::new()], |starts, axis| {
            let longer = |start: &Vec<f64>| {
                Vec::from_iter(axis.iter().map(|&at| [start, &[at][..]].concat()))
            };
            starts.iter().flat_map(longer).collect()
        })
    }

    /// Clamped at the edges.
    pub fn at(&self, point: &[f64]) -> f64 {
        fn mix(values: &[f64], axes: &[Vec<f64>], point: &[f64]) -> f64 {
            let Some((axis, later)) = axes.split_first() else { return values[0] };
            let len = values.len() / axis.len();
            let slice = |i: usize| mix(&values[i * len..][..len], later, &point[1..]);
            for (i, pair) in axis.windows(2).enumerate() {
                let fraction = (point[0] - pair[0]) / (pair[1] - pair[0]);
                if fraction <= 1.0 {
                    let lower = slice(i);
                    return lower + fraction.max(0.0) * (slice(i + 1) - lower);
                }
            }
            slice(axis.len() - 1)
        }
        mix(&self.values, &self.axes, point)
    }

    /// Points whose coordinates lie within a cell, a hair from a breakpoint, or beyond the edges.
    pub fn points(&self, count: usize) -> Vec<Vec<f64>> {
        let mut random = Random::new(1);
        let mut coordinate = |axis: &Vec<f64>| {
            let cell = random.below(axis.len());
            let step = axis[(cell + 1) % axis.len()] - axis[cell];
            let share = random.below(1 << 30) as f64 / f64::from(1 << 30);
            axis[cell] + step * [share, share, -share, 1e-7 * share][random.below(4)]
        };
        (0..count).map(|_| self.axes.iter().map(&mut coordinate).collect()).collect()
    }

    /// Checks the bound of an output in each kind of lookup, and returns the worst error in `f32`.
    pub fn assert_bound(&self, table: &Table, output: usize) -> f64 {
        let (bound, mut worst) = (table.max_error()[output], 0.0_f64);
        let nodes = self.nodes().into_iter().zip(self.values.iter().copied());
        let between = self.points(300).into_iter().map(|point| (point.clone(), self.at(&point)));
        for (point, expected) in nodes.chain(between) {
            let value = f64::from(table.lookup(&point).unwrap()[output]);
            assert_close("a lookup", value, expected, bound);
            worst = worst.max((value - expected).abs());
            if let Ok([of_axes, of_outputs]) = table.fixed_bits() {
                let fixed =
                    point.iter().zip(of_axes).map(|(at, bits)| (at * 2_f64.powi(bits)) as i32);
                let value = table.lookup_fixed(&Vec::from_iter(fixed)).unwrap()[output];
                assert_close(
                    "in integers",
                    f64::from(value) / 2_f64.powi(of_outputs[output]),
                    expected,
                    bound,
                );
            }
        }
        worst
    }
}
