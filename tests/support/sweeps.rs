//! `solve` and `eigsh` on any small operator, against its dense matrix.

use ttcone::nd::{Operator, OwnedTrain, SweepOptions, SweepStop, eigsh, solve};
use ttcone::{Error, Scalar};

use super::bridge::{by_type, narrow, wide};
use super::operators::{Term, column, dense, eigenvalues, naive, operator, second_difference};
use super::oracle::Mat;
use super::{assert_at_most, assert_close, tolerance};

/// The naive eigenvalues take the cube of this.
const MOST_ENTRIES: usize = 48;

struct Problem {
    shape: Vec<usize>,
    terms: Vec<Term>,
    unit: f64,
    bound: usize,
    count: usize,
    seed: u32,
}

impl Problem {
    /// Small integers make singular matrices and repeated values common.
    fn decode(data: &[u8]) -> Self {
        let mut bytes = data.iter().cycle();
        let mut below = |end: usize| usize::from(bytes.next().copied().unwrap_or(0)) % end;
        let mut shape = Vec::new();
        for _ in 0..2 + below(4) {
            let room = MOST_ENTRIES / shape.iter().product::<usize>();
            shape.push((1 + below(5)).min(room));
        }
        let mut terms = Vec::new();
        for _ in 0..1 + below(6) {
            let mut term = Term::new();
            for (axis, &n) in shape.iter().enumerate() {
                let own = Mat::new(n, n, (0..n * n).map(|_| below(5) as f64 - 2.0).collect());
                match below(6) {
                    0 => term.push((axis, own)),
                    1 => term
                        .push((axis, Mat::from_fn(n, n, |i, j| f64::from(i == j) * own.at(i, j)))),
                    2 => term.push((axis, second_difference(n))),
                    _ => {}
                }
            }
            terms.push(term);
        }
        terms.push(vec![(0, Mat::identity(shape[0]).scaled([0.0, 0.0, 5.0, 1024.0][below(4)]))]);
        Self {
            unit: [1.0, 1.0, 3e-21, 7e19][below(4)],
            bound: [1, 2, usize::MAX, usize::MAX, usize::MAX][below(5)],
            count: (1 + below(5)).min(shape.iter().product()),
            seed: below(256) as u32,
            shape,
            terms,
        }
    }
}

pub fn agree_with_dense<T: Scalar>(data: &[u8]) {
    let problem = Problem::decode(data);
    let (plain, truth) =
        (operator::<T>(&problem.shape, &problem.terms), naive(&problem.shape, &problem.terms));
    let error = dense(&plain).plus(-1.0, &truth).norm();
    assert_at_most("the operator", error, tolerance::<T>() * (truth.norm() + 1.0));

    let (a, bound) = (plain.scaled(narrow(problem.unit)).unwrap(), [problem.bound]);
    let goal = by_type::<T, _>(1e-4, 1e-9);
    let options = SweepOptions::new().tolerance(narrow(goal)).bound(&bound).seed(problem.seed);
    check_equation(&a, &problem, &options, goal);
    let sum = a.add_scaled(T::one(), &a.transposed().unwrap()).unwrap();
    // What is left where the two cancel is rounding errors, and need not be symmetric.
    if truth.plus(1.0, &truth.t()).norm() > 0.1 * truth.norm() {
        check_levels(&sum, &problem, &options, goal);
    }
}

fn check_equation<T: Scalar>(
    a: &Operator<T>,
    problem: &Problem,
    options: &SweepOptions<'_, T>,
    goal: f64,
) {
    let rank = vec![2; problem.shape.len() - 1];
    let b = OwnedTrain::<T>::random(&problem.shape, &rank, problem.seed.into()).unwrap();
    let (matrix, source) = (dense(a), column(b.view()));
    let found = match solve(a, b.view(), options) {
        Err(Error::ZeroOperator) => return assert_eq!(matrix.norm(), 0.0),
        other => other.unwrap(),
    };
    let x = column(found.train.view());
    let residual = matrix.times(&x).plus(-1.0, &source).norm() / source.norm();
    let noise = tolerance::<f64>() * matrix.norm() * x.norm() / source.norm();
    assert_close("the residual", wide(found.residual), residual, 1e-3 * residual + noise);
    assert_eq!(found.stop == SweepStop::Converged, found.residual <= narrow(goal));
    assert!(found.train.rank().iter().all(|&rank| rank <= problem.bound));

    let values = matrix.singular_values();
    let is_within_reach = values[0] * tolerance::<T>() < goal * values[values.len() - 1];
    if is_within_reach && problem.bound == usize::MAX {
        assert_eq!(found.stop, SweepStop::Converged, "{found:?}, with the values {values:?}");
    }
}

fn check_levels<T: Scalar>(
    a: &Operator<T>,
    problem: &Problem,
    options: &SweepOptions<'_, T>,
    goal: f64,
) {
    let (found, matrix) = (eigsh(a, problem.count, options).unwrap(), dense(a));
    let (truth, size) = (eigenvalues(&matrix), matrix.norm());
    let is_met = found.residuals.iter().all(|&residual| residual <= narrow(goal));
    assert!(is_met || found.stop != SweepStop::Converged);
    let is_met = found.stop == SweepStop::Converged;
    assert!(found.values.is_sorted());
    let mut frame = Mat::new(matrix.rows, 0, Vec::new());
    for (j, train) in found.trains.iter().enumerate() {
        let (x, value) = (column(train.view()), wide(found.values[j]));
        let residual = matrix.times(&x).plus(-value, &x).norm();
        let reported = wide(found.residuals[j]) * wide(found.scales[j]);
        assert_close("a residual", reported, residual, 1e-3 * residual + tolerance::<f64>() * size);
        assert!(train.rank().iter().all(|&rank| rank <= problem.bound));
        frame = frame.beside(&x);
        if problem.bound == usize::MAX {
            assert_close("a value", value, truth[j], tolerance::<T>() * size);
        }
    }
    if is_met {
        assert_at_most("the overlaps", frame.defect(), 5.0 * goal.sqrt());
    }
    let is_within_reach =
        truth[..problem.count].iter().all(|value| size * tolerance::<T>() < goal * value.abs());
    assert!(is_met || !is_within_reach || problem.bound != usize::MAX, "{found:?}");
}
