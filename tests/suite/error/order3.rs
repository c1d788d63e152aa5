//! Bad input at order three gets a typed error that names the cause.

use ttcone::{
    BasePoint, Completion, CompletionOptions, Error, Matrix, Options, Order, Result, Scalar,
    Sparse, Tensor, Train, Truncation, size,
};

use crate::support::bridge::{narrow, poisoned};
use crate::support::random::Random;

in_both_precisions!(
    values_that_are_not_finite,
    shapes_and_ranks,
    short_buffers,
    options,
    directions_and_base_points,
    results_that_overflow,
);

const SHAPE: [usize; 3] = [5, 4, 6];
const ORDER: Order = Order::ColumnMajor;

fn problem<T: Scalar>() -> (BasePoint<'static, T>, Vec<T>) {
    let mut random = Random::new(0);
    (BasePoint::new(random.train(SHAPE, [2, 2]).view()).unwrap(), random.gaussian(120))
}

fn tensor<T: Scalar>(data: &[T]) -> Tensor<'_, T> {
    Tensor::new(data, SHAPE, ORDER).unwrap()
}

#[track_caller]
pub fn assert_fails<V>(result: Result<V>, expected: Error) {
    assert_eq!(result.err(), Some(expected));
}

fn values_that_are_not_finite<T: Scalar>() {
    let ((base, y), x) = (problem::<T>(), Random::new(1).train::<T>(SHAPE, [2, 2]));
    let origin = BasePoint::new(Train::zero(SHAPE).unwrap()).unwrap();
    for (bad, index) in [T::nan(), T::infinity(), T::neg_infinity()]
        .into_iter()
        .flat_map(|bad| (0..120).map(move |at| (bad, at)))
    {
        let mut y = y.clone();
        y[index] = bad;
        assert_fails(
            base.project(tensor(&y), [3, 3], &Options::default()),
            Error::NotFinite { name: "y", index },
        );
        assert_fails(origin.project_tangent(tensor(&y)), Error::NotFinite { name: "y", index });
        assert_fails(
            tensor(&y).tt_svd(Truncation::default()),
            Error::NotFinite { name: "tensor", index },
        );
        assert_fails(
            Sparse::new(SHAPE, &[[0; 3]; 120], &y),
            Error::NotFinite { name: "values", index },
        );

        let (mut cores, core, index) = (x.view().cores().map(<[T]>::to_vec), index % 3, index % 10);
        cores[core][index] = bad;
        let name = ["x1", "x2", "x3"][core];
        assert_fails(
            Train::new(SHAPE, [2, 2], [&cores[0], &cores[1], &cores[2]], ORDER),
            Error::NotFinite { name, index },
        );
    }
    assert_fails(
        base.project_tangent(tensor(&y)).unwrap().retract(&base, T::nan()),
        Error::NotFinite { name: "step", index: 0 },
    );
}

fn shapes_and_ranks<T: Scalar>() {
    let ((base, y), options) = (problem::<T>(), Options::default());
    assert_fails(
        base.project(tensor(&y), [1, 3], &options),
        Error::BoundBelowRank { bound: [1, 3], rank: [2, 2] },
    );
    let turned = Tensor::new(&y, [6, 4, 5], ORDER).unwrap();
    assert_fails(
        base.project(turned, [3, 3], &options),
        Error::ShapeMismatch { expected: SHAPE, given: [6, 4, 5] },
    );
    assert_fails(
        Tensor::new(&y[1..], SHAPE, ORDER),
        Error::LengthMismatch { name: "data", expected: 120, given: 119 },
    );
    assert_fails(Tensor::<T>::new(&[], [3, 0, 2], ORDER), Error::EmptyMode { mode: 1 });
    assert_fails(Train::<T>::zero([3, 2, 0]), Error::EmptyMode { mode: 2 });
    assert_fails(
        Train::new(SHAPE, [2, 2], [&y[..10], &y[..15], &y[..12]], ORDER),
        Error::LengthMismatch { name: "x2", expected: 16, given: 15 },
    );

    // The product of this shape wraps around to zero.
    let huge = [1 << (usize::BITS / 2), 1 << (usize::BITS / 2), 1];
    assert_fails(Tensor::<T>::new(&[], huge, ORDER), Error::SizeOverflow);
    assert_fails(Train::<T>::zero(huge).unwrap().to_dense(ORDER), Error::SizeOverflow);
    assert_eq!(size::dense_projection_workspace(huge, [2, 1]), usize::MAX);
    // With an empty middle core, no memory bounds the length of the middle mode.
    let hollow = Train::new([2, usize::MAX, 2], [0, 1], [&[], &[], &y[..2]], ORDER).unwrap();
    assert_eq!(BasePoint::new(hollow).unwrap().rank(), [0, 0]);

    let (index, entry) = ([4, 4, 0], 1);
    assert_fails(
        Sparse::new(SHAPE, &[[0; 3], index], &y[..2]),
        Error::IndexOutOfRange { entry, index, shape: SHAPE },
    );
    let x = Train::<T>::zero(SHAPE).unwrap();
    assert_fails(
        x.entries(&[[0; 3], index], &mut poisoned(2)),
        Error::IndexOutOfRange { entry, index, shape: SHAPE },
    );
    assert_fails(
        Completion::new(
            Sparse::<T>::new(SHAPE, &[], &[]).unwrap(),
            [2, 2],
            &CompletionOptions::default(),
        ),
        Error::NoSamples,
    );
}

/// `call` works with buffers of these lengths, and names either if it is one short.
#[track_caller]
fn assert_needs<T: Scalar>(
    buffers: [(&'static str, usize); 2],
    call: impl Fn(&mut [T], &mut [T]) -> Result<()>,
) {
    let attempt = |short: [usize; 2]| {
        call(&mut poisoned(buffers[0].1 - short[0]), &mut poisoned(buffers[1].1 - short[1]))
    };
    attempt([0, 0]).unwrap();
    for ((name, needed), short) in buffers.into_iter().zip([[1, 0], [0, 1]]) {
        assert_fails(attempt(short), Error::BufferTooShort { name, needed, given: needed - 1 });
    }
}

fn short_buffers<T: Scalar>() {
    let ((base, y), x) = (problem::<T>(), Random::new(1).train::<T>(SHAPE, [3, 3]));
    let (y, x, bound, options) = (tensor(&y), x.view(), [3, 3], Options::default());
    let (g, truncation) = (base.project(y, bound, &options).unwrap().0, Truncation::to_rank(bound));
    let (train, vector) =
        (("out", size::truncated_train(SHAPE, bound)), ("out", size::cone_vector(SHAPE, bound)));
    let workspace = |size: fn([usize; 3], [usize; 2]) -> usize| ("workspace", size(SHAPE, bound));
    assert_needs([vector, workspace(size::dense_projection_workspace)], |out, work| {
        base.project_in(y, bound, &options, out, work).map(drop)
    });
    assert_needs([train, workspace(size::tt_svd_workspace)], |out, work| {
        y.tt_svd_in(truncation, out, work).map(drop)
    });
    assert_needs([train, workspace(size::train_workspace)], |out, work| {
        x.round_in(truncation, out, work).map(drop)
    });
    assert_needs([train, workspace(size::cone_vector_workspace)], |out, work| {
        g.retract_in(&base, T::one(), out, work).map(drop)
    });
    assert_needs([("out", 120), workspace(size::cone_vector_workspace)], |out, work| {
        g.to_dense_in(&base, ORDER, out, work)
    });
    let storage = ("storage", size::base_point(SHAPE, bound));
    assert_needs([storage, workspace(size::base_point_workspace)], |out, work| {
        BasePoint::new_in(x, truncation, out, work).map(drop)
    });
}

fn options<T: Scalar>() {
    let ((base, y), default) = (problem::<T>(), Options::default());
    let project = |options: Options<'_, T>| base.project(tensor(&y), [3, 3], &options);
    assert_fails(project(default.max_sweeps(0)), Error::ZeroLimit { name: "max_sweeps" });
    assert_fails(
        project(default.sparse_iterations(0)),
        Error::ZeroLimit { name: "sparse_iterations" },
    );
    let complete = |options| {
        Completion::new(Sparse::new(SHAPE, &[[0; 3]], &y[..1]).unwrap(), [1, 1], &options)
    };
    assert_fails(
        complete(CompletionOptions::default().max_steps(0)),
        Error::ZeroLimit { name: "max_steps" },
    );
    for bad in [narrow(-1e-3), T::nan(), T::infinity()] {
        let (tolerance, completion) =
            (Error::InvalidTolerance { name: "tolerance" }, CompletionOptions::default());
        assert_fails(project(default.tolerance(bad)), tolerance);
        assert_fails(tensor(&y).tt_svd(Truncation::default().tolerance(bad)), tolerance);
        assert_fails(complete(completion.tolerance(bad)), tolerance);
        assert_fails(
            project(default.stop_at_certificate(bad)),
            Error::InvalidFraction { name: "stop_at_certificate" },
        );
        assert_fails(
            complete(completion.validation_share(bad)),
            Error::InvalidFraction { name: "validation_share" },
        );
    }
}

fn directions_and_base_points<T: Scalar>() {
    let (base, y) = problem::<T>();
    let matrix = |rows, cols| Matrix::new(&y[..rows * cols], [rows, cols], ORDER).unwrap();
    let along = |u1, v3| base.project_along(tensor(&y), u1, v3);
    assert_fails(
        along(matrix(5, 1), matrix(1, 5)),
        Error::RowMismatch { name: "v3", expected: 6, given: 5 },
    );
    assert_fails(
        along(matrix(5, 4), matrix(1, 6)),
        Error::TooManyVectors { name: "u1", room: 3, given: 4 },
    );
    assert_fails(along(base.x1(), matrix(1, 6)), Error::DependentDirections { name: "u1" });

    let other = BasePoint::new(Random::new(1).train::<T>(SHAPE, [2, 2]).view()).unwrap();
    let (here, there) =
        (base.project_tangent(tensor(&y)).unwrap(), other.project_tangent(tensor(&y)).unwrap());
    assert_fails(here.to_dense(&other, ORDER), Error::WrongBasePoint);
    assert_fails(here.dot(&there), Error::WrongBasePoint);
    assert_fails(here.transport(&other, &base), Error::WrongBasePoint);
}

fn results_that_overflow<T: Scalar>() {
    let ((base, y), largest) = (problem::<T>(), [T::max_value(); 120]);
    assert_fails(base.project(tensor(&largest), [3, 3], &Options::default()), Error::Overflow);
    assert_fails(tensor(&largest).tt_svd(Truncation::default()), Error::Overflow);
    let mut tangent = base.project_tangent(tensor(&y)).unwrap();
    let norm = tangent.norm();
    assert_fails(tangent.scale(T::max_value()), Error::Overflow);
    assert_eq!(tangent.norm(), norm);
}
