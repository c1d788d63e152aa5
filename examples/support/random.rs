//! Seeded Gaussian data, for examples, benchmarks and tests.

use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use ttcone::{Order, OwnedTrain, Scalar, Train, nd};

pub struct Random(Pcg64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Pcg64::seed_from_u64(seed))
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.0.random_range(0..end)
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    pub fn gaussian<T: Scalar>(&mut self, len: usize) -> Vec<T> {
        (0..len)
            .map(|_| T::from(self.0.sample::<f64, _>(StandardNormal)).expect("a float"))
            .collect()
    }

    /// A train with Gaussian cores.
    pub fn train<T: Scalar>(&mut self, shape: [usize; 3], rank: [usize; 2]) -> OwnedTrain<T> {
        let ([n1, n2, n3], [r1, r2]) = (shape, rank);
        let [x1, x2, x3] = [n1 * r1, r1 * n2 * r2, r2 * n3].map(|len| self.gaussian(len));
        let train = Train::new(shape, rank, [&x1, &x2, &x3], Order::ColumnMajor);
        train.and_then(|train| train.to_owned_train()).expect("the cores fit the shape")
    }

    /// The same for any order.
    pub fn long_train<T: Scalar>(&mut self, shape: &[usize], rank: &[usize]) -> nd::OwnedTrain<T> {
        let widths = [&[1], rank, &[1]].concat();
        let cores = self.gaussian(
            shape.iter().zip(widths.windows(2)).map(|(n, pair)| pair[0] * n * pair[1]).sum(),
        );
        let train = nd::Train::packed(shape, rank, &cores, Order::ColumnMajor);
        train.and_then(|train| train.to_owned_train()).expect("the cores fit the shape")
    }

    /// So many indices, one after the other.
    pub fn indices(&mut self, shape: &[usize], count: usize) -> Vec<usize> {
        shape.iter().cycle().take(count * shape.len()).map(|&n| self.below(n)).collect()
    }
}

/// Every index of a shape, in the given memory order.
pub fn all_indices([n1, n2, n3]: [usize; 3], order: Order) -> impl Iterator<Item = [usize; 3]> {
    (0..n1 * n2 * n3).map(move |at| match order {
        Order::ColumnMajor => [at % n1, at / n1 % n2, at / (n1 * n2)],
        Order::RowMajor => [at / (n2 * n3), at / n3 % n2, at % n3],
    })
}
