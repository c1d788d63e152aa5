//! Naive matrices.

/// Column-major.
#[derive(Clone, Debug)]
pub struct Mat {
    pub rows: usize,
    pub cols: usize,
    pub data: Vec<f64>,
}

impl Mat {
    pub fn new(rows: usize, cols: usize, data: Vec<f64>) -> Self {
        assert_eq!(data.len(), rows * cols);
        Self { rows, cols, data }
    }

    pub fn from_fn(rows: usize, cols: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        Self::new(rows, cols, (0..rows * cols).map(|at| entry(at % rows, at / rows)).collect())
    }

    pub fn identity(n: usize) -> Self {
        Self::from_fn(n, n, |i, j| f64::from(i == j))
    }

    pub fn at(&self, i: usize, j: usize) -> f64 {
        self.data[i + self.rows * j]
    }

    pub fn t(&self) -> Self {
        Self::from_fn(self.cols, self.rows, |i, j| self.at(j, i))
    }

    pub fn times(&self, other: &Self) -> Self {
        assert_eq!(self.cols, other.rows);
        let mut data = vec![0.0; self.rows * other.cols];
        for (j, column) in data.chunks_exact_mut(self.rows.max(1)).enumerate() {
            for (k, terms) in self.data.chunks_exact(self.rows).enumerate() {
                let weight = other.at(k, j);
                column.iter_mut().zip(terms).for_each(|(entry, term)| *entry += term * weight);
            }
        }
        Self::new(self.rows, other.cols, data)
    }

    /// self + factor·other.
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        assert_eq!((self.rows, self.cols), (other.rows, other.cols));
        Self::from_fn(self.rows, self.cols, |i, j| self.at(i, j) + factor * other.at(i, j))
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self::from_fn(self.rows, self.cols, |i, j| factor * self.at(i, j))
    }

    /// [self, other].
    pub fn beside(&self, other: &Self) -> Self {
        Self::new(self.rows, self.cols + other.cols, [&self.data[..], &other.data[..]].concat())
    }

    pub fn columns(&self, range: std::ops::Range<usize>) -> Self {
        Self::from_fn(self.rows, range.len(), |i, j| self.at(i, range.start + j))
    }

    pub fn energy(&self) -> f64 {
        self.data.iter().map(|x| x * x).sum()
    }

    pub fn norm(&self) -> f64 {
        self.energy().sqrt()
    }

    /// (I − frame·frameᵀ)·self.
    pub fn off(&self, frame: &Self) -> Self {
        self.plus(-1.0, &frame.times(&frame.t().times(self)))
    }

    /// ‖selfᵀ·self − I‖.
    pub fn defect(&self) -> f64 {
        self.t().times(self).plus(-1.0, &Self::identity(self.cols)).norm()
    }

    /// `count` orthonormal columns orthogonal to `frame`, from the longest of self's in turn.
    pub fn basis_off(&self, frame: &Self, count: usize) -> Self {
        let mut all = frame.clone();
        for _ in 0..count {
            let rest = self.off(&all).off(&all);
            let columns = (0..rest.cols).map(|j| rest.columns(j..j + 1));
            let longest = columns.max_by(|a, b| a.energy().total_cmp(&b.energy())).unwrap();
            all = all.beside(&longest.scaled(1.0 / longest.norm()));
        }
        all.columns(frame.cols..all.cols)
    }

    /// An orthonormal basis of the range of a matrix with independent columns.
    pub fn basis(&self) -> Self {
        self.basis_off(&self.columns(0..0), self.cols)
    }

    /// An orthonormal basis of the complement of a frame.
    pub fn complement(&self) -> Self {
        Self::identity(self.rows).basis_off(self, self.rows - self.cols)
    }

    /// Largest first, by Jacobi rotations.
    pub fn singular_values(&self) -> Vec<f64> {
        let mut a = if self.rows < self.cols { self.t() } else { self.clone() };
        let (rows, negligible) = (a.rows, 1e-36 * a.energy());
        let dot = |a: &Self, p: usize, q: usize| {
            a.data[p * rows..][..rows]
                .iter()
                .zip(&a.data[q * rows..])
                .map(|(x, y)| x * y)
                .sum::<f64>()
        };
        for _ in 0..60 {
            let mut rotated = false;
            for (p, q) in (0..a.cols).flat_map(|q| (0..q).map(move |p| (p, q))) {
                let (pp, qq, pq) = (dot(&a, p, p), dot(&a, q, q), dot(&a, p, q));
                if pq.abs() > 1e-15 * (pp * qq).sqrt() && pp.min(qq) > negligible {
                    let (sin, cos) = (0.5 * (2.0 * pq / (pp - qq)).atan()).sin_cos();
                    for i in 0..rows {
                        let (x, y) = (a.at(i, p), a.at(i, q));
                        (a.data[i + rows * p], a.data[i + rows * q]) =
                            (cos * x + sin * y, cos * y - sin * x);
                    }
                    rotated = true;
                }
            }
            if !rotated {
                break;
            }
        }
        let mut values: Vec<_> = (0..a.cols).map(|j| dot(&a, j, j).sqrt()).collect();
        values.sort_by(|a, b| b.total_cmp(a));
        values
    }

    /// The sum of the `count` largest squared singular values.
    pub fn top(&self, count: usize) -> f64 {
        self.singular_values().iter().take(count).map(|x| x * x).sum()
    }

    /// The sum of the others.
    pub fn tail(&self, count: usize) -> f64 {
        self.singular_values().iter().skip(count).map(|x| x * x).sum()
    }
}
