//! Values that are kept, copied and refilled, and the small algebra on them.

use ttcone::{
    BasePoint, ConeVector, Error, Matrix, Options, Order, Scalar, Stop, Tensor, Truncation, size,
};

use crate::support::bridge::{Cores, dense, in_order, narrow, poisoned, wide};
use crate::support::oracle::Ten;
use crate::support::random::{Random, all_indices};
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(
    trains_add_and_scale,
    kept_values_are_refilled_in_place,
    copies_outlive_their_sources,
    a_certificate_weighs_any_vector,
    a_search_can_be_cancelled,
);

const SHAPE: [usize; 3] = [6, 5, 7];
const RANK: [usize; 2] = [2, 2];
const BOUND: [usize; 2] = [3, 4];
const ORDER: Order = Order::RowMajor;

#[track_caller]
fn assert_same<T: Scalar>(what: &str, found: &Ten, expected: &Ten) {
    assert_at_most(what, found.distance(expected), tolerance::<T>() * expected.norm());
}

fn trains_add_and_scale<T: Scalar>() {
    let mut random = Random::new(0);
    let (a, b) = (random.cores(SHAPE, [3, 1]), random.cores(SHAPE, RANK));
    let (x, y) = (a.train::<T>(ORDER), b.train::<T>(ORDER));
    let sum = x.view().add_scaled(narrow(-0.5), y.view()).unwrap();
    assert_eq!(sum.rank(), [5, 3]);
    assert_same::<T>("the sum", &Cores::of(sum.view()).full(), &a.full().plus(-0.5, &b.full()));
    let scaled = x.view().scaled(narrow(3.0)).unwrap();
    assert_same::<T>("the multiple", &Cores::of(scaled.view()).full(), &a.full().scaled(3.0));
    assert!(matches!(x.view().scaled(T::nan()), Err(Error::NotFinite { .. })));
    let other = random.train::<T>([6, 5, 8], RANK);
    assert!(matches!(
        x.view().add_scaled(T::one(), other.view()),
        Err(Error::ShapeMismatch { .. })
    ));
}

fn kept_values_are_refilled_in_place<T: Scalar>() {
    let mut random = Random::new(1);
    let mut storage = poisoned::<T>(size::base_point(SHAPE, RANK));
    let mut out = poisoned::<T>(size::cone_vector(SHAPE, BOUND));
    let lengths = [storage.len(), out.len()];
    let workspace = &mut poisoned(size::dense_projection_workspace(SHAPE, BOUND));
    let (first, exact) = (random.train(SHAPE, [1, 1]), Truncation::default());
    let mut base = BasePoint::new_in(first.view(), exact, &mut storage, workspace).unwrap();
    let mut g = ConeVector::zero_in(&base, &mut out).unwrap();
    let one_sweep = Options::new().max_sweeps(1);
    for _ in 0..3 {
        let (x, y) = (random.cores(SHAPE, RANK), random.ten(SHAPE));
        base.set_in(x.train(ORDER).view(), exact, workspace).unwrap();
        assert_same::<T>("X", &Cores::of(base.to_train().unwrap().view()).full(), &x.full());

        let data = in_order::<T>(&y, ORDER);
        let input = Tensor::new(&data, SHAPE, ORDER).unwrap();
        g.reproject_in(&base, input, BOUND, &one_sweep, workspace).unwrap();
        let (fresh, _) = base.project(input, BOUND, &one_sweep).unwrap();
        assert_same::<T>("the refilled vector", &dense(&g, &base), &dense(&fresh, &base));

        g.resume_in(&base, input, BOUND, &one_sweep, workspace).unwrap();
        let (warm, _) =
            base.project(input, BOUND, &one_sweep.warm_start(fresh.u1(), fresh.v3())).unwrap();
        assert_same::<T>("the resumed vector", &dense(&g, &base), &dense(&warm, &base));
        assert!(g.norm() > fresh.norm());
    }
    assert_eq!([base.into_buffer().unwrap().len(), g.into_buffer().unwrap().len()], lengths);
}

fn copies_outlive_their_sources<T: Scalar>() {
    let mut random = Random::new(2);
    let (base, y) = (random.cores(SHAPE, RANK).base::<T>(), random.train::<T>(SHAPE, [4, 4]));
    let (g, _) = base.project(&y, BOUND, &Options::new()).unwrap();
    let (expected, kept_base, mut kept) =
        (dense(&g, &base), base.copy().unwrap(), g.copy().unwrap());
    assert!(base.into_buffer().is_none() && g.into_buffer().is_none());
    kept.scale(narrow(-2.0)).unwrap();
    assert!(matches!(kept.scale(T::infinity()), Err(Error::NotFinite { .. })));
    assert_same::<T>("the scaled copy", &dense(&kept, &kept_base), &expected.scaled(-2.0));
}

/// Y is in the cone, so it is its own exact projection, and a vector's share is its cosine with Y.
fn a_certificate_weighs_any_vector<T: Scalar>() {
    let mut random = Random::new(3);
    let base = random.cores(SHAPE, RANK).base::<T>();
    let [y, mut rival] = [(); 2].map(|()| {
        base.project(&random.train::<T>(SHAPE, [4, 4]), BOUND, &Options::new()).unwrap().0
    });
    let (train, planted) = (y.to_train(&base).unwrap(), dense(&y, &base));
    assert_close("Y's own share", wide(base.certify(&train, &y).unwrap()), 1.0, tolerance::<T>());
    let cosine = dense(&rival, &base).dot(&planted) / (wide(rival.norm()) * planted.norm());
    rival.scale(narrow(7.0 * cosine.signum())).unwrap();
    assert_close(
        "a share",
        wide(base.certify(&train, &rival).unwrap()),
        cosine.abs(),
        tolerance::<T>(),
    );
    rival.scale(-T::one()).unwrap();
    assert_eq!(wide(base.certify(&train, &rival).unwrap()), 0.0);
}

fn a_search_can_be_cancelled<T: Scalar>() {
    let mut random = Random::new(4);
    let (base, y) = (random.cores(SHAPE, RANK).base::<T>(), random.train::<T>(SHAPE, [6, 7]));
    let (g, report) = base.project_while(&y, BOUND, &Options::new(), |_| false).unwrap();
    assert_eq!((report.stop, report.sweeps), (Stop::Cancelled, 1));
    let (y, g) = (Cores::of(y.view()).full(), dense(&g, &base));
    assert_close("⟨Y, G⟩", y.dot(&g), g.energy(), tolerance::<T>() * y.energy());
}

#[test]
fn views_show_their_memory() {
    let data: Vec<f64> = (0..20).map(f64::from).collect();
    let matrix = Matrix::strided(&data, [2, 3], [10, 3]).unwrap();
    assert_eq!(matrix.to_vec(ORDER).unwrap(), [0.0, 3.0, 6.0, 10.0, 13.0, 16.0]);
    assert_eq!((matrix.data().unwrap().as_ptr(), matrix.strides()), (data.as_ptr(), [10, 3]));
    assert!(matches!(Matrix::strided(&data, [3, 3], [10, 3]), Err(Error::BufferTooShort { .. })));

    let base = Random::new(5).cores(SHAPE, [2, 3]).base::<f64>();
    for core in [base.x2_left(), base.x2_right()] {
        for index in all_indices(core.shape(), ORDER) {
            let at: usize = index.iter().zip(core.strides()).map(|(i, stride)| i * stride).sum();
            assert_eq!(Some(core.data()[at]), core.get(index));
        }
    }
}

#[test]
fn a_report_takes_a_precision() {
    const OPTIONS: Options<'_, f64> = Options::new().max_sweeps(2);
    let mut random = Random::new(6);
    let (base, y) = (random.cores(SHAPE, RANK).base(), random.train(SHAPE, [4, 4]));
    let (_, report) = base.project(&y, BOUND, &OPTIONS).unwrap();
    let line = format!("cosine: {:.3}", report.cosine);
    assert!(format!("{report:.3}").lines().any(|printed| printed == line), "{report:.3}");
}
