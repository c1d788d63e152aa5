//! Naive third-order tensors.

use super::Mat;

/// Column-major.
#[derive(Clone, Debug)]
pub struct Ten {
    pub shape: [usize; 3],
    pub data: Vec<f64>,
}

impl Ten {
    pub fn new(shape: [usize; 3], data: Vec<f64>) -> Self {
        assert_eq!(data.len(), shape.iter().product::<usize>());
        Self { shape, data }
    }

    pub fn from_fn(shape @ [n1, n2, n3]: [usize; 3], entry: impl Fn([usize; 3]) -> f64) -> Self {
        Self::new(
            shape,
            (0..n1 * n2 * n3).map(|at| entry([at % n1, at / n1 % n2, at / n1 / n2])).collect(),
        )
    }

    pub fn at(&self, [i, j, k]: [usize; 3]) -> f64 {
        self.data[i + self.shape[0] * (j + self.shape[1] * k)]
    }

    /// The first mode against the rest.
    pub fn left(&self) -> Mat {
        Mat::new(self.shape[0], self.shape[1] * self.shape[2], self.data.clone())
    }

    /// The rest against the last mode.
    pub fn right(&self) -> Mat {
        Mat::new(self.shape[0] * self.shape[1], self.shape[2], self.data.clone())
    }

    pub fn reversed(&self) -> Self {
        let [n1, n2, n3] = self.shape;
        Self::from_fn([n3, n2, n1], |[k, j, i]| self.at([i, j, k]))
    }

    /// first·self.
    pub fn after(&self, first: &Mat) -> Self {
        Self::new([first.rows, self.shape[1], self.shape[2]], first.times(&self.left()).data)
    }

    /// self·last.
    pub fn before(&self, last: &Mat) -> Self {
        Self::new([self.shape[0], self.shape[1], last.cols], self.right().times(last).data)
    }

    /// first·self·last.
    pub fn between(&self, first: &Mat, last: &Mat) -> Self {
        self.after(first).before(last)
    }

    /// self + factor·other.
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        assert_eq!(self.shape, other.shape);
        Self::new(self.shape, self.left().plus(factor, &other.left()).data)
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self::new(self.shape, self.left().scaled(factor).data)
    }

    pub fn dot(&self, other: &Self) -> f64 {
        assert_eq!(self.shape, other.shape);
        // Pairwise, so that long sums stay well inside the tolerance.
        fn sum(x: &[f64], y: &[f64]) -> f64 {
            match x.len() / 2 {
                0..16 => x.iter().zip(y).map(|(x, y)| x * y).sum(),
                half => sum(&x[..half], &y[..half]) + sum(&x[half..], &y[half..]),
            }
        }
        sum(&self.data, &other.data)
    }

    pub fn energy(&self) -> f64 {
        self.dot(self)
    }

    pub fn norm(&self) -> f64 {
        self.energy().sqrt()
    }

    pub fn distance(&self, other: &Self) -> f64 {
        self.plus(-1.0, other).norm()
    }

    /// The distance to the tensors of rank at most `bound` lies between these.
    pub fn distance_to_variety(&self, bound: [usize; 2]) -> (f64, f64) {
        let (left, right) = (self.left().tail(bound[0]), self.right().tail(bound[1]));
        (left.max(right).sqrt(), (left + right).sqrt())
    }
}
