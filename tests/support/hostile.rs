//! Raw bit patterns, shapes, options and buffer lengths: every call gives an error or a valid result.

use ttcone::{
    BasePoint, Completion, CompletionOptions, ConeVector, Input, Matrix, MatrixMut, Options, Order,
    Result, Scalar, Sparse, Tensor, Train, Truncated, Truncation, size, stiefel,
};

use super::bridge::{by_type, narrow, poisoned, wide};
use super::{assert_at_most, tolerance};

/// Buffers are never longer, so that a huge size ends in an error and not in an allocation.
const LONGEST: usize = 1 << 17;

struct Bytes<'a>(std::iter::Cycle<std::slice::Iter<'a, u8>>);

impl Bytes<'_> {
    fn byte(&mut self) -> usize {
        usize::from(self.0.next().copied().unwrap_or(0))
    }

    /// Mostly from `least` to `least + 4`.
    fn count(&mut self, least: usize) -> usize {
        match self.byte() {
            255 => usize::MAX,
            254 => 1 << (usize::BITS / 2),
            253 => 0,
            252 => 40,
            byte => least + byte % 5,
        }
    }

    fn rank(&mut self) -> [usize; 2] {
        [self.count(0), self.count(0)]
    }

    fn order(&mut self) -> Order {
        [Order::ColumnMajor, Order::RowMajor][self.byte() % 2]
    }

    fn raw<T: Scalar>(&mut self) -> T {
        let bits = (0..size_of::<T>()).fold(0_u64, |bits, _| bits << 8 | self.byte() as u64);
        narrow(by_type::<T, _>(f64::from(f32::from_bits(bits as u32)), f64::from_bits(bits)))
    }

    /// Mostly a valid tolerance or share.
    fn fraction<T: Scalar>(&mut self) -> T {
        match self.byte() {
            240.. => self.raw(),
            byte => narrow((byte as f64 / 240.0).powi(8)),
        }
    }

    /// Mostly `wanted`.
    fn len(&mut self, wanted: usize) -> usize {
        match self.byte() {
            255 => wanted.saturating_sub(1),
            254 => wanted.saturating_add(1),
            253 => 0,
            _ => wanted,
        }
        .min(LONGEST)
    }

    fn buffer<T: Scalar>(&mut self, wanted: usize) -> Vec<T> {
        poisoned(self.len(wanted))
    }

    fn values<T: Scalar>(&mut self, dimensions: &[usize]) -> Vec<T> {
        let len = self.len(dimensions.iter().fold(1, |len, &n| n.saturating_mul(len))).min(2000);
        let (style, unit) = (self.byte() % 4, self.raw::<T>());
        let mut value = || match (style, self.byte()) {
            (0, _) | (1, 240..) => self.raw(),
            (2, byte) => unit * narrow((byte % 5) as f64 / 2.0 - 1.0),
            (_, byte) => narrow((byte % 7) as f64 - 3.0),
        };
        (0..len).map(|_| value()).collect()
    }

    fn cores<T: Scalar>(&mut self, [n1, n2, n3]: [usize; 3], [r1, r2]: [usize; 2]) -> [Vec<T>; 3] {
        [self.values(&[n1, r1]), self.values(&[r1, n2, r2]), self.values(&[r2, n3])]
    }

    fn entries<T: Scalar>(&mut self, shape: [usize; 3]) -> (Vec<[usize; 3]>, Vec<T>) {
        let count = self.byte() % 64;
        let mut coordinate = |n: usize| match self.byte() {
            255 => n,
            byte => byte % n.max(1),
        };
        ((0..count).map(|_| shape.map(&mut coordinate)).collect(), self.values(&[count]))
    }

    fn truncation<T: Scalar>(&mut self) -> ([usize; 2], Truncation<T>) {
        let rank = if self.byte().is_multiple_of(2) { [usize::MAX; 2] } else { self.rank() };
        let truncation = Truncation::to_rank(rank);
        (
            rank,
            if self.byte().is_multiple_of(2) {
                truncation
            } else {
                truncation.tolerance(self.fraction())
            },
        )
    }
}

/// Returns whether the calls got as far as a result.
pub fn hostile_input<T: Scalar>(data: &[u8]) -> bool {
    let bytes = &mut Bytes(data.iter().cycle());
    let (job, shape) = (bytes.byte() % 8, [bytes.count(1), bytes.count(1), bytes.count(1)]);
    let outcome = match job {
        0 => tt_svd::<T>(bytes, shape),
        1 => train::<T>(bytes, shape),
        2 => frames::<T>(bytes, shape),
        3 => completion::<T>(bytes, shape),
        _ => projection::<T>(bytes, shape),
    };
    outcome.inspect_err(|error| assert!(!error.to_string().is_empty())).is_ok()
}

fn assert_finite<T: Scalar>(values: &[T]) {
    assert!(values.iter().all(|value| value.is_finite()), "a result is not finite");
}

fn assert_frame<T: Scalar>(frame: Matrix<'_, T>) {
    assert_at_most("the defect", wide(stiefel::defect(frame).unwrap()), tolerance::<T>());
}

fn assert_truncated<T: Scalar>(
    Truncated { train, discarded, .. }: Truncated<T, Train<'_, T>>,
    bound: [usize; 2],
) {
    let ([r1, r2], [x1, x2, x3]) = (train.rank(), train.cores());
    assert!(r1 <= bound[0] && r2 <= bound[1] && discarded >= T::zero() && discarded.is_finite());
    assert_finite(x2);
    assert_frame(Matrix::new(x1, [train.shape()[0], r1], train.order()).unwrap());
    assert_frame(Matrix::new(x3, [r2, train.shape()[2]], train.order()).unwrap().transposed());
}

fn tt_svd<T: Scalar>(bytes: &mut Bytes<'_>, shape: [usize; 3]) -> Result<()> {
    let (data, (rank, truncation)) = (bytes.values::<T>(&shape), bytes.truncation());
    let (mut out, mut workspace) = (
        bytes.buffer(size::truncated_train(shape, rank)),
        bytes.buffer(size::tt_svd_workspace(shape, rank)),
    );
    let x = Tensor::new(&data, shape, bytes.order())?;
    assert_truncated(x.tt_svd_in(truncation, &mut out, &mut workspace)?, rank);
    x.norm().map(|norm| assert_finite(&[norm]))
}

fn train<T: Scalar>(bytes: &mut Bytes<'_>, shape: [usize; 3]) -> Result<()> {
    let width = bytes.rank();
    let ([x1, x2, x3], (rank, truncation)) = (bytes.cores::<T>(shape, width), bytes.truncation());
    let x = Train::new(shape, width, [&x1, &x2, &x3], bytes.order())?;
    let mut workspace = bytes.buffer(size::train_workspace(shape, width));
    let index = [bytes.count(0), bytes.count(0), bytes.count(0)];
    for value in [x.norm_in(&mut workspace), x.dot_in(x, &mut workspace), x.entry(index)]
        .into_iter()
        .flatten()
    {
        assert_finite(&[value]);
    }
    let mut dense = bytes.values(&shape);
    if x.to_dense_in(bytes.order(), &mut dense, &mut workspace).is_ok() {
        assert_finite(&dense[..shape.iter().product()]);
    }
    let mut out = bytes.buffer(size::truncated_train(shape, width));
    x.round_in(truncation, &mut out, &mut workspace).map(|rounded| assert_truncated(rounded, rank))
}

fn frames<T: Scalar>(bytes: &mut Bytes<'_>, [rows, cols, count]: [usize; 3]) -> Result<()> {
    let (rows, count) = (rows.wrapping_sub(1), count - count.min(1));
    let (mut data, mut frame, order) =
        (bytes.values::<T>(&[rows, cols]), bytes.values::<T>(&[rows, count]), bytes.order());
    let (mut values, workspace) =
        (bytes.buffer(count), &mut bytes.buffer(size::stiefel_workspace([rows, cols.max(count)])));
    let vectors = MatrixMut::new(&mut frame, [rows, count], order)?;
    match bytes.byte() % 3 {
        0 => stiefel::orthonormalize_in(vectors, workspace).map(drop)?,
        1 => stiefel::complete_in(vectors, bytes.count(0), workspace)?,
        _ => stiefel::leading_singular_vectors_in(
            Matrix::new(&data, [rows, cols], order)?,
            vectors,
            &mut values,
            workspace,
        )?,
    }
    let frame = Matrix::new(&frame, [rows, count], order)?;
    // A frame that the caller began is accepted up to √ε.
    assert_at_most("the defect", wide(stiefel::defect(frame)?), 2.0 * wide(T::epsilon().sqrt()));
    let project = [stiefel::project_onto_in, stiefel::project_off_in][bytes.byte() % 2];
    project(frame, MatrixMut::new(&mut data, [rows, cols], order)?, workspace)
        .map(|()| assert_finite(&data))
}

fn completion<T: Scalar>(bytes: &mut Bytes<'_>, shape: [usize; 3]) -> Result<()> {
    let ((indices, values), bound) = (bytes.entries::<T>(shape), bytes.rank());
    let options = CompletionOptions::default().tolerance(bytes.fraction()).stall(bytes.fraction());
    let steps = bytes.byte() % 32;
    let options =
        options.validation_share(bytes.fraction()).max_steps(steps).seed(bytes.byte() as u32);
    let mut buffer = bytes.buffer(size::completion(shape, bound, values.len()));
    let mut completion =
        Completion::new_in(Sparse::new(shape, &indices, &values)?, bound, &options, &mut buffer)?;
    let progress = completion.run()?;
    assert!(
        progress.steps <= steps && progress.rank[0] <= bound[0] && progress.rank[1] <= bound[1]
    );
    assert_finite(&[progress.training_error, progress.validation_error.unwrap_or_default()]);
    completion.train().cores().into_iter().for_each(assert_finite);
    Ok(())
}

fn projection<T: Scalar>(bytes: &mut Bytes<'_>, shape: [usize; 3]) -> Result<()> {
    let width = bytes.rank();
    let [x1, x2, x3] = bytes.cores::<T>(shape, width);
    let x = Train::new(shape, width, [&x1, &x2, &x3], bytes.order())?;
    let (mut storage, mut workspace) = (
        bytes.buffer(size::base_point(shape, width)),
        bytes.buffer(size::base_point_workspace(shape, width)),
    );
    let base = BasePoint::new_in(x, bytes.truncation().1, &mut storage, &mut workspace)?;
    assert_frame(base.x1());
    assert_frame(base.x3().transposed());

    let bound = if bytes.byte() % 8 == 7 {
        bytes.rank()
    } else {
        base.rank().map(|r| r.saturating_add(bytes.count(0)))
    };
    let shape = shape.map(|n| if bytes.byte() == 255 { n.wrapping_add(1) } else { n });
    match bytes.byte() % 3 {
        0 => {
            let (data, needed) =
                (bytes.values(&shape), size::dense_projection_workspace(shape, bound));
            project(&base, Tensor::new(&data, shape, bytes.order())?, (bound, needed), bytes)
        }
        1 => {
            let (indices, values) = bytes.entries(shape);
            let needed = size::sparse_projection_workspace(shape, bound, values.len());
            project(&base, Sparse::new(shape, &indices, &values)?, (bound, needed), bytes)
        }
        _ => {
            let width = bytes.rank();
            let ([y1, y2, y3], needed) =
                (bytes.cores(shape, width), size::train_projection_workspace(shape, bound, width));
            project(
                &base,
                Train::new(shape, width, [&y1, &y2, &y3], bytes.order())?,
                (bound, needed),
                bytes,
            )
        }
    }
}

fn project<T: Scalar>(
    base: &BasePoint<'_, T>,
    y: impl Input<T>,
    (bound, needed): ([usize; 2], usize),
    bytes: &mut Bytes<'_>,
) -> Result<()> {
    let (shape, [s1, s2], flags) = (base.shape(), bytes.rank(), bytes.byte());
    let (u1, v3) = (bytes.values(&[shape[0], s1]), bytes.values(&[s2, shape[2]]));
    let directions = Matrix::new(&u1, [shape[0], s1], bytes.order())
        .and_then(|u1| Ok((u1, Matrix::new(&v3, [s2, shape[2]], bytes.order())?)));
    let options = Options::default()
        .max_sweeps(bytes.count(1).min(9))
        .tolerance(bytes.fraction())
        .extra_starts(bytes.byte() % 3);
    let mut options = options
        .both_orders(flags & 1 != 0)
        .tight_certificate(flags & 2 != 0)
        .sparse_iterations(bytes.count(1).min(50));
    if flags & 4 != 0 {
        options = options.stop_at_certificate(bytes.fraction());
    }
    if flags & 8 != 0 {
        options = options.warm_start(directions?.0, directions?.1);
    }
    let (out, workspace) =
        (&mut bytes.buffer(size::cone_vector(shape, bound)), &mut bytes.buffer(needed));
    match flags >> 4 {
        15 => step(
            base,
            &base.project_along_in(y, directions?.0, directions?.1, out, workspace)?,
            bytes,
        ),
        14 => {
            let mut tangent = base.project_tangent_in(y, out, workspace)?;
            let copy = tangent.transport(base, base)?;
            let _ = (tangent.scale(bytes.raw()), tangent.add_scaled(bytes.raw(), &copy));
            assert_finite(&[tangent.norm(), tangent.dot(&copy)?]);
            Ok(())
        }
        _ => {
            let (g, report) = base.project_in(y, bound, &options, out, workspace)?;
            assert_finite(&[report.norm, report.tangent_norm, report.new_rank_norm]);
            for ratio in [report.cosine, report.certified, report.omega.unwrap_or_default()] {
                assert!(ratio >= T::zero() && ratio <= T::one(), "{report:?}");
            }
            assert_at_most(
                "ω",
                report.omega.map_or(0.0, wide),
                wide(report.certified) + tolerance::<T>(),
            );
            step(base, &g, bytes)
        }
    }
}

fn step<T: Scalar>(
    base: &BasePoint<'_, T>,
    g: &ConeVector<'_, T>,
    bytes: &mut Bytes<'_>,
) -> Result<()> {
    assert_finite(&[g.norm()]);
    // Subnormal factors have fewer digits.
    let grain = wide(T::min_positive_value() / g.norm().max(T::min_positive_value()));
    assert_at_most(
        "the residuals",
        wide(g.residuals(base)?.max()),
        tolerance::<T>() * (1.0 + grain),
    );
    let mut out = bytes.buffer(size::truncated_train(g.shape(), g.bound()));
    let mut workspace = bytes.buffer(size::cone_vector_workspace(g.shape(), g.bound()));
    let step = if bytes.byte().is_multiple_of(2) { T::one() } else { bytes.raw() };
    g.retract_in(base, step, &mut out, &mut workspace)
        .map(|moved| assert_truncated(moved, g.bound()))
}
