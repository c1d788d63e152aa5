//! What a projection of any order promises.

use ttcone::Scalar;
use ttcone::nd::{self, BasePoint, Form, Gradient, Options, Order, Truncation, size};

use super::super::bridge::{narrow, poisoned, wide};
use super::super::random::Random;
use super::super::{assert_at_most, assert_close, natural_size, tolerance};
use super::{Case, bulk, distance, dot, every_index, full, norm, sum};

/// In buffers of exactly the stated sizes.
pub fn projection<T: Scalar>(case: &Case) {
    let (shape, bound, mut random) = (&case.shape[..], case.bound(), Random::new(case.seed));
    let [form, sweeps, flags, unit, empty, _] = case.choices;
    let x = random.long_train::<T>(shape, &case.width);
    let (mut storage, mut workspace) = (
        poisoned(size::base_point(shape, &case.width)),
        poisoned(size::base_point_workspace(shape, &case.width)),
    );
    let base =
        BasePoint::new_in(x.view(), Truncation::default(), &mut storage, &mut workspace).unwrap();

    let (unit, mut widths) = ([1.0, 1e-25, 1e25][unit % 3], vec![1 + flags / 64; shape.len() - 1]);
    if empty % 8 == 7 {
        widths[empty / 8 % (shape.len() - 1)] = 0;
    }
    let train = random.long_train::<T>(shape, &widths).view().scaled(narrow(unit)).unwrap();
    let mut entries: Vec<T> = full(train.view()).into_iter().map(narrow).collect();
    if form % 3 < 2 {
        entries.iter_mut().filter(|_| random.chance(0.4)).for_each(|entry| *entry = T::zero());
    }
    let indices = every_index(shape);
    let (y, form) = match form % 3 {
        0 => (
            Gradient::Dense(nd::Tensor::new(&entries, shape, Order::RowMajor).unwrap()),
            Form::Dense,
        ),
        1 => (
            Gradient::Sparse(nd::Sparse::new(shape, &indices, &entries).unwrap()),
            Form::Sparse { entries: entries.len() },
        ),
        _ => (Gradient::Train(train.view()), Form::Train { rank: &widths }),
    };
    let options = Options::new().max_sweeps(1 + sweeps % 4).tolerance(T::zero());
    let options = options
        .both_orders(flags & 1 == 1)
        .tight_certificate(flags & 2 == 2)
        .extra_starts(flags >> 2 & 1);
    let (mut out, mut workspace) = (
        poisoned(size::cone_vector(shape, &bound)),
        poisoned(size::projection_workspace(shape, &bound, form)),
    );
    let mut history: Vec<nd::Sweep<T>> = Vec::new();
    let watch = |sweep| {
        history.push(sweep);
        true
    };
    let (vector, report) =
        base.project_while_in(y, &bound, &options, watch, &mut out, &mut workspace).unwrap();

    let terms = if matches!(y, Gradient::Train(_)) { bulk(&train) } else { 0.0 };
    let (y, g) = (
        entries.into_iter().map(wide).collect::<Vec<_>>(),
        full(vector.to_train(&base).unwrap().view()),
    );
    let slack = tolerance::<T>() * natural_size(norm(&y), terms);
    let size = norm(&y).max(slack);
    assert_at_most("the gauge", wide(vector.residual(&base).unwrap()), tolerance::<T>());
    assert_close("the norm", wide(report.norm), norm(&g), slack);
    assert_close("⟨Y, G⟩", dot(&y, &g), dot(&g, &g), slack * size);
    for pair in history.windows(2).filter(|pair| pair[0].start == pair[1].start) {
        assert_at_most(
            "a fall of η",
            wide(pair[0].new_rank_norm).powi(2) - wide(pair[1].new_rank_norm).powi(2),
            slack * size,
        );
    }
    let (eta, beta) = (
        wide(report.new_rank_norm).powi(2),
        wide(report.upper_bound).powi(2) - wide(report.tangent_norm).powi(2),
    );
    assert_at_most("η", eta, beta + slack * size);
    assert_at_most("ω²·β", wide(report.omega.unwrap()).powi(2) * beta, eta + slack * size);

    // No other vector of the cone may hold more of Y than the bound says.
    let (other, _) = base.project(train.view(), &bound, &Options::new()).unwrap();
    let other = full(other.to_train(&base).unwrap().view());
    assert_at_most("a rival", dot(&y, &other), (wide(report.upper_bound) + slack) * norm(&other));

    // X + t·G leaves the variety by about t²·‖G‖²/σ, for the least singular value σ of X.
    let at = base.to_train().unwrap();
    let least =
        at.view().singular_values().unwrap().into_iter().map(wide).reduce(f64::min).unwrap_or(1.0);
    if norm(&g) > slack {
        let (length, x) = (0.01 * least, full(at.view()));
        let step = narrow::<T>(length / norm(&g));
        let moved = vector.retract(&base, step).unwrap().train;
        let allowed =
            (shape.len() as f64 * length).powi(2) / least + tolerance::<T>() * (norm(&x) + length);
        assert_at_most(
            "the retraction",
            distance(&full(moved.view()), &sum(&x, wide(step), &g)),
            allowed,
        );
        assert!(moved.rank().iter().zip(&bound).all(|(rank, bound)| rank <= bound));
    }
}
