//! Hostile calls at order three.

use ttcone::{
    BasePoint, Completion, CompletionOptions, ConeVector, Input, Matrix, MatrixMut, Options,
    Result, Scalar, Sparse, Tensor, Train, Truncated, size, stiefel,
};

use super::super::bridge::wide;
use super::super::{assert_at_most, assert_finite, tolerance};
use super::bytes::Bytes;

pub fn call<T: Scalar>(job: usize, bytes: &mut Bytes<'_>) -> Result<()> {
    let shape = [bytes.count(1), bytes.count(1), bytes.count(1)];
    match job % 8 {
        0 => tt_svd::<T>(bytes, shape),
        1 => train::<T>(bytes, shape),
        2 => frames::<T>(bytes, shape),
        3 => completion::<T>(bytes, shape),
        _ => projection::<T>(bytes, shape),
    }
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
