//! Naive formulas that are quick enough for trains of rank 100, and such trains.

use ttcone::Scalar;
use ttcone::nd::{self, Order, OwnedTrain};

use super::super::bridge::{narrow, widen};
use super::super::oracle::Mat;
use super::super::random::Random;

/// Each core as a matrix with its right index along the columns.
pub fn tall_cores<T: Scalar>(x: &OwnedTrain<T>) -> Vec<Mat> {
    let tall = |core: ttcone::Core<'_, T>| {
        let [left, n, right] = core.shape();
        Mat::new(left * n, right, widen(core.data()))
    };
    x.view().cores().map(tall).collect()
}

/// The column-major entries, by multiplying the cores out.
pub fn multiplied_out<T: Scalar>(x: &OwnedTrain<T>) -> Vec<f64> {
    if x.rank().contains(&0) {
        return vec![0.0; x.shape().iter().product()];
    }
    let mut head = Mat::identity(1);
    for (core, &n) in tall_cores(x).into_iter().zip(x.shape()) {
        let right = core.cols;
        let longer = head.times(&Mat::new(head.cols, n * right, core.data));
        head = Mat::new(head.rows * n, right, longer.data);
    }
    head.data
}

/// The matrix of column-major `entries` whose rows are the modes up to `bond`.
pub fn unfolding(entries: &[f64], shape: &[usize], bond: usize) -> Mat {
    let rows = shape[..=bond].iter().product();
    Mat::new(rows, entries.len() / rows, entries.to_vec())
}

/// One entry, as a product of slices.
pub fn entry(cores: &[Mat], index: &[usize]) -> f64 {
    let mut row = vec![1.0];
    for (core, &j) in cores.iter().zip(index) {
        let column = |b| (0..row.len()).map(|a| row[a] * core.at(a + row.len() * j, b)).sum();
        row = (0..core.cols).map(column).collect();
    }
    row[0]
}

/// ⟨X, Y⟩, slice by slice.
pub fn inner_product<T: Scalar>(x: &OwnedTrain<T>, y: &OwnedTrain<T>) -> f64 {
    let mut overlap = Mat::identity(1);
    for ((a, b), &n) in tall_cores(x).iter().zip(tall_cores(y)).zip(x.shape()) {
        let carried = overlap.times(&Mat::new(overlap.cols, n * b.cols, b.data));
        overlap = a.t().times(&Mat::new(a.rows, b.cols, carried.data));
    }
    overlap.data[0]
}

/// The train whose entry [a, j, b] of core i is `change(i, [a, j, b], its value in x)`.
pub fn changed<T: Scalar>(
    x: &OwnedTrain<T>,
    change: impl Fn(usize, [usize; 3], f64) -> f64,
) -> OwnedTrain<T> {
    let mut data = Vec::new();
    for (i, core) in x.view().cores().enumerate() {
        let [left, n, _] = core.shape();
        for (at, value) in widen(core.data()).into_iter().enumerate() {
            data.push(narrow(change(i, [at % left, at / left % n, at / left / n], value)));
        }
    }
    let train = nd::Train::packed(x.shape(), x.rank(), &data, Order::ColumnMajor);
    train.unwrap().to_owned_train().unwrap()
}

/// A Gaussian train with a norm near one.
pub fn unit_train<T: Scalar>(
    random: &mut Random,
    shape: &[usize],
    rank: &[usize],
) -> OwnedTrain<T> {
    let right = |i: usize| rank.get(i).copied().unwrap_or(1);
    changed(&random.long_train(shape, rank), |i, _, value| {
        value / ((shape[i] * right(i)) as f64).sqrt()
    })
}
