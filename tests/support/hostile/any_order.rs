//! Hostile calls at any order. Every rank and bound may be zero at any bond.

use ttcone::nd::{
    self, BasePoint, Completion, CompletionOptions, CompletionProblem, ConeVector, Descent,
    DescentOptions, Form, Gradient, Matrix, Options, OwnedTrain, Sparse, Tensor, Train, Truncated,
    Truncation, size,
};
use ttcone::{Error, Result, Scalar};

use super::super::bridge::wide;
use super::super::{assert_at_most, assert_finite, tolerance};
use super::bytes::Bytes;

pub fn call<T: Scalar>(job: usize, bytes: &mut Bytes<'_>) -> Result<()> {
    let shape = shape(bytes);
    let jobs =
        [tt_svd::<T>, algebra::<T>, operators::<T>, projection::<T>, completion::<T>, descent::<T>];
    jobs[job % jobs.len()](bytes, &shape)
}

pub fn shape(bytes: &mut Bytes<'_>) -> Vec<usize> {
    let order = bytes.count(2).min(nd::MAX_ORDER + 1);
    (0..order).map(|_| bytes.count(1)).collect()
}

/// One number for each bond, with a zero in about one list of five.
pub fn rank(bytes: &mut Bytes<'_>, shape: &[usize]) -> Vec<usize> {
    let mut rank: Vec<_> = (1..shape.len()).map(|_| bytes.count(1)).collect();
    if let Some(width) = rank.get_mut(bytes.byte() % (5 * shape.len()).max(1)) {
        *width = 0;
    }
    rank
}

pub fn train<T: Scalar>(bytes: &mut Bytes<'_>, shape: &[usize]) -> Result<OwnedTrain<T>> {
    let rank = rank(bytes, shape);
    let widths = [&[1], &rank[..], &[1]].concat();
    let pairs = shape.iter().zip(widths.windows(2));
    let cores: Vec<_> = pairs.map(|(&n, pair)| bytes.values::<T>(&[pair[0], n, pair[1]])).collect();
    let cores: Vec<_> = cores.iter().map(Vec::as_slice).collect();
    Train::new(shape, &rank, &cores, bytes.order())?.to_owned_train()
}

fn indices(bytes: &mut Bytes<'_>, shape: &[usize], count: usize) -> Vec<usize> {
    let mut indices: Vec<_> =
        shape.iter().cycle().take(count * shape.len()).map(|&n| bytes.byte() % n.max(1)).collect();
    if let (255, Some(first)) = (bytes.byte(), indices.first_mut()) {
        *first = shape[0];
    }
    indices
}

pub fn truncation<'a, T: Scalar>(bytes: &mut Bytes<'_>, bound: &'a [usize]) -> Truncation<'a, T> {
    let truncation = Truncation::to_rank(bound);
    if bytes.byte().is_multiple_of(2) { truncation } else { truncation.tolerance(bytes.fraction()) }
}

pub fn assert_train<T: Scalar>(x: Train<'_, T>) {
    for core in x.cores() {
        assert_finite(core.data());
    }
    assert!(!x.rank().contains(&0) || x.rank().iter().all(|&width| width == 0));
}

pub fn assert_within<T: Scalar>(x: Train<'_, T>, bound: &[usize]) {
    assert_train(x);
    assert!(x.rank().iter().zip(bound).all(|(rank, bound)| rank <= bound));
}

fn assert_truncated<T: Scalar>(result: Truncated<T, Train<'_, T>>, bound: &[usize]) {
    assert_within(result.train, bound);
    assert!(result.discarded >= T::zero());
}

fn tt_svd<T: Scalar>(bytes: &mut Bytes<'_>, shape: &[usize]) -> Result<()> {
    let (data, bound) = (bytes.values::<T>(shape), rank(bytes, shape));
    let x = Tensor::new(&data, shape, bytes.order())?;
    let mut out = bytes.buffer(size::truncated_train(shape, &bound));
    let mut workspace = bytes.buffer(size::tt_svd_workspace(shape, &bound));
    assert_truncated(x.tt_svd_in(truncation(bytes, &bound), &mut out, &mut workspace)?, &bound);
    Ok(())
}

fn algebra<T: Scalar>(bytes: &mut Bytes<'_>, shape: &[usize]) -> Result<()> {
    let (x, y) = (train::<T>(bytes, shape)?, train::<T>(bytes, shape)?);
    let sum =
        x.view().add_scaled(bytes.values(&[1]).first().copied().unwrap_or_default(), y.view())?;
    let (x, bound) = (sum.view(), rank(bytes, shape));
    assert_train(x);
    let workspace = &mut bytes.buffer(size::train_workspace(shape, x.rank()));
    for value in [x.norm_in(workspace), x.dot_in(y.view(), workspace)].into_iter().flatten() {
        assert_finite(&[value]);
    }
    assert!(x.log_norm_in(workspace)? < T::infinity());

    let points: Vec<T> = (0..shape.len()).map(|_| bytes.fraction()).collect();
    let readings =
        [x.entries(&indices(bytes, shape, 3)), x.interpolate(&points), x.singular_values()];
    for values in readings.into_iter().flatten() {
        assert_finite(&values);
    }
    let mut dense = bytes.values(shape);
    let expanding = &mut bytes.buffer(size::dense_workspace(shape, x.rank()));
    if x.to_dense_in(bytes.order(), &mut dense, expanding).is_ok() {
        assert_finite(&dense[..shape.iter().product()]);
    }

    let out = &mut bytes.buffer(size::train(shape, x.rank()));
    assert_train(x.orthogonalize_in(bytes.count(0) / 2, out, workspace)?);
    assert_truncated(x.round_in(truncation(bytes, &bound), out, workspace)?, &bound);
    Ok(())
}

fn operators<T: Scalar>(bytes: &mut Bytes<'_>, shape: &[usize]) -> Result<()> {
    let x = train::<T>(bytes, shape)?;
    let data: Vec<_> = shape.iter().map(|&n| bytes.values::<T>(&[n, n])).collect();
    let matrices =
        data.iter().zip(shape).map(|(data, &n)| Matrix::new(data, [n, n], bytes.order()));
    let matrices = matrices.collect::<Result<Vec<_>>>()?;
    let doubled: Vec<_> = x.rank().iter().map(|width| 2 * width).collect();
    let out = &mut bytes.buffer(size::train(shape, &doubled));
    assert_train(x.view().apply_in(&matrices, out)?);
    assert_train(x.view().apply(&matrices)?.view());
    assert_train(x.view().apply_sum_in(&matrices, out)?);
    Ok(())
}

/// A tensor in one of its forms.
enum Operand<T> {
    Dense { shape: Vec<usize>, values: Vec<T> },
    Sparse { shape: Vec<usize>, indices: Vec<usize>, values: Vec<T> },
    Train(OwnedTrain<T>),
}

impl<T: Scalar> Operand<T> {
    fn new(bytes: &mut Bytes<'_>, shape: &[usize]) -> Result<Self> {
        Ok(match bytes.byte() % 3 {
            0 => Self::Dense { shape: shape.to_vec(), values: bytes.values(shape) },
            1 => {
                let count = bytes.byte() % 32;
                let (indices, values) = (indices(bytes, shape, count), bytes.values(&[count]));
                Self::Sparse { shape: shape.to_vec(), indices, values }
            }
            _ => Self::Train(train(bytes, shape)?),
        })
    }

    fn view(&self) -> Result<Gradient<'_, T>> {
        match self {
            Self::Dense { shape, values } => {
                Tensor::new(values, shape, nd::Order::RowMajor).map(Gradient::Dense)
            }
            Self::Sparse { shape, indices, values } => {
                Sparse::new(shape, indices, values).map(Gradient::Sparse)
            }
            Self::Train(train) => Ok(Gradient::Train(train.view())),
        }
    }

    fn form(&self) -> Form<'_> {
        match self {
            Self::Dense { .. } => Form::Dense,
            Self::Sparse { values, .. } => Form::Sparse { entries: values.len() },
            Self::Train(train) => Form::Train { rank: train.rank() },
        }
    }
}

/// An objective whose gradient is this tensor everywhere, whatever its values say.
impl<T: Scalar> nd::Objective<T> for Operand<T> {
    type Error = Error;

    fn value(&mut self, x: Train<'_, T>) -> Result<T> {
        match self {
            Self::Train(train) => Ok(x.dot(train.view()).unwrap_or(T::nan())),
            _ => x.log_norm().map(|logarithm| logarithm.exp()),
        }
    }

    fn gradient(&mut self, _: Train<'_, T>) -> Result<Gradient<'_, T>> {
        self.view()
    }
}

/// Mostly no lower than the rank of `x`.
fn bound_for<T: Scalar>(bytes: &mut Bytes<'_>, x: &OwnedTrain<T>) -> Vec<usize> {
    if bytes.byte() % 8 == 7 {
        return rank(bytes, x.shape());
    }
    x.rank().iter().map(|rank| rank.saturating_add(bytes.count(0))).collect()
}

fn projection<T: Scalar>(bytes: &mut Bytes<'_>, shape: &[usize]) -> Result<()> {
    let (x, y) = (train::<T>(bytes, shape)?, Operand::<T>::new(bytes, shape)?);
    let (bound, flags) = (bound_for(bytes, &x), bytes.byte());
    let mut storage = bytes.buffer(size::base_point(shape, x.rank()));
    let workspace = &mut bytes.buffer(size::base_point_workspace(shape, x.rank()));
    let base = BasePoint::new_in(x.view(), truncation(bytes, &bound), &mut storage, workspace)?;
    let options = Options::new()
        .max_sweeps(bytes.count(1).min(5))
        .tolerance(bytes.fraction())
        .both_orders(flags & 1 != 0)
        .extra_starts(flags >> 1 & 1);
    let out = &mut bytes.buffer(size::cone_vector(shape, &bound));
    let workspace = &mut bytes.buffer(size::projection_workspace(shape, &bound, y.form()));
    let (g, report) = base.project_in(y.view()?, &bound, &options, out, workspace)?;
    assert_finite(&[report.norm, report.tangent_norm, report.new_rank_norm]);
    for ratio in [report.cosine, report.certified, report.omega.unwrap_or_default()] {
        assert!(ratio >= T::zero() && ratio <= T::one(), "{report:?}");
    }
    step(bytes, &base, &g)
}

fn step<T: Scalar>(
    bytes: &mut Bytes<'_>,
    base: &BasePoint<'_, T>,
    g: &ConeVector<'_, T>,
) -> Result<()> {
    let workspace = &mut bytes.buffer(size::cone_vector_workspace(g.shape(), g.bound()));
    assert_at_most("the residual", wide(g.residual_in(base, workspace)?), tolerance::<T>());
    let out = &mut bytes.buffer(size::block_train(g.shape(), g.bound()));
    assert_train(g.to_train_in(base, out, workspace)?);
    let step = if bytes.byte().is_multiple_of(2) { T::one() } else { bytes.raw() };
    assert_truncated(g.retract_in(base, step, out, workspace)?, g.bound());
    Ok(())
}

fn completion<T: Scalar>(bytes: &mut Bytes<'_>, shape: &[usize]) -> Result<()> {
    let (count, flags, bound) = (bytes.byte() % 64, bytes.byte(), rank(bytes, shape));
    let (indices, values) = (indices(bytes, shape, count), bytes.values::<T>(&[count]));
    let weights: Vec<T> = (0..count).map(|_| bytes.fraction()).collect();
    let (units, time) = ((flags & 1 != 0).then(|| bytes.count(0) / 2), [bytes.count(0) / 2]);
    let (time, start) = (&time[..flags >> 1 & 1], train::<T>(bytes, shape));
    let mut problem =
        CompletionProblem::new(Sparse::new(shape, &indices, &values)?).bound(&bound).time(time);
    if let Some(axis) = units {
        problem = problem.units(axis);
    }
    if flags & 12 == 12 {
        problem = problem.weights(&weights);
    }
    if let (48, Ok(start)) = (flags & 48, &start) {
        problem = problem.start(start.view());
    }
    let steps = bytes.byte() % 64;
    let options = CompletionOptions::new()
        .tolerance(bytes.fraction())
        .validation_share(bytes.fraction())
        .robust(flags & 64 != 0)
        .max_steps(steps);
    let mut buffer = bytes.buffer(size::completion_with(shape, &bound, count, units, time));
    let mut completion = Completion::from_problem_in(problem, &options, &mut buffer)?;
    let progress = completion.run()?;
    assert!(progress.steps <= steps);
    assert_finite(&[progress.training_error, progress.validation_error.unwrap_or_default()]);
    assert_within(completion.train(), &bound);
    Ok(())
}

fn descent<T: Scalar>(bytes: &mut Bytes<'_>, shape: &[usize]) -> Result<()> {
    let (start, mut objective) = (train::<T>(bytes, shape)?, Operand::<T>::new(bytes, shape)?);
    let bound = bound_for(bytes, &start);
    let options =
        DescentOptions::new().rank_reduction(bytes.fraction()).max_steps(bytes.byte() % 4);
    let mut buffer = bytes.buffer(size::descent(shape, &bound, objective.form()));
    let mut descent = Descent::new_in(start.view(), &bound, &options, &mut buffer)?;
    let progress = descent.run(&mut objective)?;
    assert_finite(&[progress.value, progress.slope]);
    assert_within(descent.train(), &bound);
    nd::check_gradient(&mut objective, start.view()).map(drop)
}
