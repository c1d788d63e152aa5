//! The variance and the Sobol indices, against their definitions and closed forms.

use std::f64::consts::PI;

use ttcone::nd::{OwnedTrain, Sobol};
use ttcone::{Error, Scalar};

use crate::harness::for_cases;
use crate::support::any_order::{Case, every_index, full};
use crate::support::bridge::{by_type, narrow, wide, widen};
use crate::support::random::Random;
use crate::support::{assert_close, tolerance};

in_both_precisions!(
    the_indices_follow_their_definition,
    the_g_function_has_its_closed_form_at_order_100,
    a_constant_has_no_indices,
);

#[track_caller]
fn assert_indices<T: Scalar>(found: Sobol<Vec<T>>, first: &[f64], total: &[f64], slack: f64) {
    for mode in 0..first.len() {
        assert_close("a first-order index", wide(found.first[mode]), first[mode], slack);
        assert_close("a total index", wide(found.total[mode]), total[mode], slack);
    }
}

/// The variance of the mean given `key(index)`, for entries with these probabilities.
fn explained(shape: &[usize], samples: &[[f64; 2]], key: impl Fn(&[usize]) -> Vec<usize>) -> f64 {
    let mut groups = std::collections::BTreeMap::<_, [f64; 2]>::new();
    let mean: f64 = samples.iter().map(|[p, entry]| p * entry).sum();
    for (index, [p, entry]) in every_index(shape).chunks(shape.len()).zip(samples) {
        let [mass, sum] = groups.entry(key(index)).or_default();
        (*mass, *sum) = (*mass + p, *sum + p * (entry - mean));
    }
    groups.values().filter(|[mass, _]| *mass > 0.0).map(|[mass, sum]| sum * sum / mass).sum()
}

fn the_indices_follow_their_definition<T: Scalar>() {
    for_cases(30, |case: &Case| {
        let (mut random, shape) = (Random::new(case.seed), &case.shape);
        let x = random.long_train::<T>(shape, &case.width);
        let mut draw =
            |n| (0..n).map(|j| narrow(1e20 * (random.below(4) + j % 2 + 1 / n) as f64)).collect();
        let lists: Vec<Vec<T>> = shape.iter().map(|&n| draw(n)).collect();
        let weights = Vec::from_iter(lists.iter().map(Vec::as_slice));
        let share = |(list, &j): (&Vec<T>, &usize)| wide(list[j]) / widen(list).iter().sum::<f64>();
        let probability = |index: &[usize]| lists.iter().zip(index).map(share).product::<f64>();
        let indices = every_index(shape);
        let pairs = indices.chunks(shape.len()).map(probability).zip(full(x.view()));
        let samples = Vec::from_iter(pairs.map(<[f64; 2]>::from));

        let variance = explained(shape, &samples, <[usize]>::to_vec);
        let energy: f64 = samples.iter().map(|[p, entry]| p * entry * entry).sum();
        let found = wide(x.view().var(Some(&weights)).unwrap());
        assert_close("the variance", found, variance, tolerance::<T>() * energy);
        if variance > 0.01 * energy {
            let alone = |mode| explained(shape, &samples, |index| vec![index[mode]]) / variance;
            let others = |mode| {
                explained(shape, &samples, |index| [&index[..mode], &index[mode + 1..]].concat())
            };
            let first = Vec::from_iter((0..shape.len()).map(alone));
            let total = Vec::from_iter((0..shape.len()).map(|mode| 1.0 - others(mode) / variance));
            assert_indices(
                x.view().sobol(Some(&weights)).unwrap(),
                &first,
                &total,
                tolerance::<T>(),
            );
        }
    });
}

/// Πᵢ (|4·xᵢ − 2| + aᵢ)/(1 + aᵢ). Two Gauss points in each half of [0, 1] integrate its square exactly.
fn the_g_function_has_its_closed_form_at_order_100<T: Scalar>() {
    let (near, far) = (1.0 - 1.0 / 3_f64.sqrt(), 1.0 + 1.0 / 3_f64.sqrt());
    let factor = |a: f64| [far, near, near, far].map(|v| narrow::<T>((v + a) / (1.0 + a)));
    let factors = Vec::from_iter((0..100).map(|a| factor(a.into())));
    let x = OwnedTrain::outer(&Vec::from_iter(factors.iter().map(|factor| &factor[..]))).unwrap();
    let own = Vec::from_iter((0..100).map(|a| 1.0 / (3.0 * f64::from(1 + a).powi(2))));
    let variance = own.iter().map(|v| 1.0 + v).product::<f64>() - 1.0;
    let first = Vec::from_iter(own.iter().map(|v| v / variance));
    let total = Vec::from_iter(own.iter().map(|v| v * (variance + 1.0) / (1.0 + v) / variance));
    for offset in [0.0, by_type::<T, f64>(1e4, 1e12)] {
        let x = x.view().add_constant(narrow(offset)).unwrap();
        assert_close("the variance", wide(x.view().var(None).unwrap()), variance, tolerance::<T>());
        assert_indices(x.view().sobol(None).unwrap(), &first, &total, tolerance::<T>());
    }
}

/// sin x + 7·sin² y + 0.1·z⁴·sin x on [−π, π]³, with the offset mixed into every core.
#[test]
fn ishigamis_function_keeps_six_digits_on_an_offset() {
    let angles = Vec::from_iter((0..8).map(|j| PI * f64::from(j) / 4.0));
    let sine = Vec::from_iter(angles.iter().map(|x| x.sin()));
    let bump = Vec::from_iter(sine.iter().map(|s| 7.0 * s * s));
    // The Gauss–Legendre rule of five points.
    let inner = (5.0 - 2.0 * (10.0_f64 / 7.0).sqrt()).sqrt() / 3.0;
    let outer = (5.0 + 2.0 * (10.0_f64 / 7.0).sqrt()).sqrt() / 3.0;
    let quartic = [-outer, -inner, 0.0, inner, outer].map(|z| 1.0 + 0.1 * (PI * z).powi(4));
    let [heavy, light] = [13.0, -13.0].map(|factor| 322.0 + factor * 70_f64.sqrt());
    let weights: [&[f64]; 3] = [&[1.0; 8], &[1.0; 8], &[light, heavy, 512.0, heavy, light]];
    let terms = [[&sine[..], &[1.0; 8], &quartic], [&[1.0; 8], &bump, &[1.0; 5]]];
    let [x, y] = terms.map(|vectors| OwnedTrain::outer(&vectors).unwrap());
    let sum = x.view().add_scaled(1.0, y.view()).unwrap().view().add_constant(4e6).unwrap();
    let mixed = sum.view().orthogonalize(1).unwrap();

    let (v1, v2) = (0.5 * (1.0 + 0.02 * PI.powi(4)).powi(2), 49.0 / 8.0);
    let v13 = 0.01 * PI.powi(8) * 8.0 / 225.0;
    let variance = v1 + v2 + v13;
    assert_close("the variance", mixed.view().var(Some(&weights)).unwrap() / variance, 1.0, 1e-8);
    let [first, total] =
        [[v1, v2, 0.0], [v1 + v13, v2, v13]].map(|parts| parts.map(|v| v / variance));
    assert_indices(mixed.view().sobol(Some(&weights)).unwrap(), &first, &total, 1e-8);
}

fn a_constant_has_no_indices<T: Scalar>() {
    let x = Random::new(0).long_train::<T>(&[3; 6], &[2; 5]);
    let nothing =
        x.view().add_scaled(-T::one(), x.view().orthogonalize(0).unwrap().view()).unwrap();
    let [zero, seven] =
        [0.0, 7.0].map(|value| OwnedTrain::<T>::constant(&[3; 6], narrow(value)).unwrap());
    assert_eq!([zero.view().std(None), seven.view().std(None)], [Ok(T::zero()); 2]);
    for constant in [nothing, zero, seven] {
        assert_eq!(constant.view().sobol(None), Err(Error::NoVariance));
    }
    let signed = [T::one(), T::one(), -T::one()];
    assert_eq!(x.view().var(Some(&[&signed[..]; 6])), Err(Error::NegativeWeight { index: 2 }));
}
