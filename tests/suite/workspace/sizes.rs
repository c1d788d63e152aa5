//! The rules that the sizes of buffers keep.

use ttcone::{nd, size};

use crate::support::random::Random;

#[test]
fn sizes_never_fall_when_an_argument_grows() {
    type Size = fn([usize; 3], [usize; 2]) -> usize;
    let sizes: [Size; 18] = [
        size::base_point,
        size::base_point_workspace,
        size::block_train,
        size::cone_vector,
        size::cone_vector_workspace,
        size::dense_projection_workspace,
        size::train_workspace,
        size::truncated_train,
        size::tt_svd_workspace,
        size::train,
        |shape, rank| size::certify_workspace(shape, rank, ttcone::Form::Dense),
        |shape, rank| size::descent(shape, rank, ttcone::Form::Dense),
        |shape, rank| size::descent(shape, rank, ttcone::Form::Train { rank }),
        |shape, rank| size::sparse_projection_workspace(shape, rank, 9),
        |shape, rank| size::train_projection_workspace(shape, rank, rank),
        |shape, rank| size::transport_workspace(shape, rank, rank),
        |shape, rank| size::completion(shape, rank, 9),
        |shape, _| size::stiefel_workspace([shape[0], shape[1]]),
    ];
    let mut random = Random::new(0);
    for _ in 0..20_000 {
        let mut arguments = [300, 40, 300, 20, 20]
            .map(|end| [1 + random.below(end), 1 + random.below(4)][random.below(2)]);
        let evaluate =
            |[n1, n2, n3, r1, r2]: [usize; 5]| sizes.map(|size| size([n1, n2, n3], [r1, r2]));
        let (before, grown) = (evaluate(arguments), random.below(5));
        arguments[grown] = [arguments[grown] + 1, usize::MAX][usize::from(random.chance(0.05))];
        assert!(
            before.iter().zip(evaluate(arguments)).all(|(&before, after)| before <= after),
            "{arguments:?}"
        );
    }
}

/// But for `tt_svd_workspace`, which says that it may.
#[test]
fn sizes_of_any_order_never_fall_when_a_rank_grows() {
    use nd::{Form, size};
    type Size = fn(&[usize], &[usize]) -> usize;
    let sizes: [Size; 20] = [
        size::base_point,
        size::base_point_workspace,
        size::block_train,
        size::cone_vector,
        size::cone_vector_workspace,
        size::dense_workspace,
        size::train,
        size::train_workspace,
        size::truncated_train,
        size::variance_workspace,
        |shape, rank| size::entries_workspace(shape, rank, 9),
        |shape, rank| size::projection_workspace(shape, rank, Form::Dense),
        |shape, rank| size::projection_workspace(shape, rank, Form::Sparse { entries: 9 }),
        |shape, rank| size::projection_workspace(shape, rank, Form::Train { rank }),
        |shape, rank| size::completion(shape, rank, 9),
        |shape, rank| size::completion_with(shape, rank, 9, Some(0), &[1]),
        |shape, rank| size::descent(shape, rank, Form::Dense),
        |shape, rank| size::descent(shape, rank, Form::Sparse { entries: 9 }),
        |shape, rank| size::descent(shape, rank, Form::Train { rank }),
        |shape, rank| size::check_gradient_workspace(shape, rank, Form::Dense),
    ];
    let mut random = Random::new(0);
    for _ in 0..5000 {
        let (order, end) = (2 + random.below(5), [4, 40][random.below(2)]);
        let mut arguments = Vec::from_iter((0..2 * order - 1).map(|_| 1 + random.below(end)));
        let evaluate = |all: &[usize]| sizes.map(|size| size(&all[..order], &all[order..]));
        let (before, grown) = (evaluate(&arguments), order + random.below(order - 1));
        arguments[grown] += 1;
        for (which, (before, after)) in before.into_iter().zip(evaluate(&arguments)).enumerate() {
            assert!(before <= after, "size {which}, as number {grown} of {arguments:?} grows");
        }
    }
}

#[test]
fn workspaces_are_as_small_as_promised() {
    assert!(size::dense_projection_workspace([300; 3], [15, 15]) <= 300 * 300 * 300 / 5);
    for [n1, n2, n3] in [[100, 100, 100], [145, 145, 200], [8, 8, 20000], [300, 300, 300]] {
        let [short, long] =
            [n2, 10 * n2].map(|n2| size::dense_projection_workspace([n1, n2, n3], [5, 5]));
        assert!(long <= 12 * short);
    }
    let [short, long] =
        [2000, 20_000].map(|n| size::sparse_projection_workspace([n; 3], [12, 12], 1000));
    assert!(long <= 10 * short);
}
