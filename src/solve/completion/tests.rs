//! The gradient of the objective, against differences of its value.

extern crate std;
use std::vec;

use super::conjugate::gauge;
use super::curvature::Curvature;
use super::extras::Extras;
use super::fit::settle;
use super::loading::{load, places};
use super::options::CompletionOptions;
use super::penalty::{Oriented, Shrinkage};
use super::problem::CompletionProblem;
use super::sampling::Rows;
use super::surroundings::Surroundings;
use super::tail::Tail;
use crate::kernels::{Random, axpy, dot};
use crate::train::Sparse;
use crate::train::cores::CoresMut;
use crate::workspace::Scratch;

#[test]
fn the_penalty_has_the_gradient_of_its_value() {
    let shapes: [&[usize]; 4] = [&[5, 6], &[4, 12, 5], &[3, 4, 2, 5], &[3, 3, 7, 3, 4]];
    for (shape, floor) in
        shapes.into_iter().flat_map(|shape| [1e-9, 0.03, 10.0].map(|floor| (shape, floor)))
    {
        let (mut memory, centre) = (vec![0.0_f64; 100_000], shape.len() / 2);
        let (mut scratch, shrinkage) = (Scratch::over(&mut memory), Shrinkage(floor));
        let mut x = CoresMut::take(shape.len(), &|i| shape[i], &|_| 3, &mut scratch);
        Random::new(1).fill(x.all());
        assert!(settle(&mut x, centre, scratch.lend()).unwrap());
        let [mut change, mut downhill] =
            [(); 2].map(|()| CoresMut::take_like(x.view(), &mut scratch));
        Random::new(2).fill(change.all());
        let oriented = Oriented::new(x.view(), centre, &mut scratch);
        gauge(oriented, &mut change, scratch.lend());
        Curvature::new(oriented, shrinkage, &mut scratch)
            .unwrap()
            .subtract_gradient(&mut downhill, scratch.lend());

        let [behind, ahead] = [-1e-5, 1e-5].map(|step| {
            let mut scratch = scratch.lend();
            let mut moved = CoresMut::take_like(x.view(), &mut scratch);
            moved.copy_from(x.view());
            axpy(moved.all(), step, change.all());
            assert!(settle(&mut moved, centre, scratch.lend()).unwrap());
            shrinkage.value(Oriented::new(moved.view(), centre, &mut scratch), scratch)
        });
        let (slope, difference) = (-dot(downhill.all(), change.all()), (ahead - behind) / 2e-5);
        assert!(
            (slope - difference).abs() <= 1e-5 * difference.abs(),
            "{shape:?}, {floor}: {slope} against {difference}"
        );
    }
}

#[test]
fn the_samples_have_the_derivative_of_their_values_and_its_adjoint() {
    // The long ones have tails, of each width and with groups of one mode and of several.
    let uneven: vec::Vec<_> = [2, 3, 1, 2, 2, 7].into_iter().cycle().take(70).collect();
    let cases: [(&[usize], usize, usize); 7] = [
        (&[5, 6], 2, 60),
        (&[4, 3, 5], 2, 60),
        (&[3, 4, 2, 5, 3, 2], 2, 60),
        (&uneven, 2, 300),
        (&uneven, 3, 300),
        (&[2; 90], 5, 600),
        (&[2; 90], 9, 900),
    ];
    for (shape, rank, count) in cases {
        let mut random = Random::new(3);
        let mut place = |n: &usize| ((random.signed::<f64>() + 1.0) * 500.0) as usize % n;
        let indices: vec::Vec<_> =
            shape.iter().cycle().take(count * shape.len()).map(&mut place).collect();
        let (ones, bound) = (vec![1.0; count], [rank]);
        let problem =
            CompletionProblem::new(Sparse::new(shape, &indices, &ones).unwrap()).bound(&bound);
        let (plan, mut memory) = (problem.plan(), vec![0.0_f64; 3_000_000]);
        let (counts, _) = {
            let mut scratch = Scratch::over(&mut memory);
            load(
                problem,
                &CompletionOptions::new(),
                Some(Extras::ALL),
                plan,
                plan.take_kept(&mut scratch),
                scratch,
            )
        };
        let mut scratch = Scratch::over(&mut memory);
        let kept = plan.take_kept(&mut scratch);
        let places =
            places(plan, counts, kept.trees.map(|words| &*words), [kept.pattern, kept.marks]);
        let [mut x, mut change, mut pulled] =
            [(); 3].map(|()| CoresMut::take(shape.len(), &|i| shape[i], &|_| rank, &mut scratch));
        let [weights, derivative, ahead, behind] = [(); 4].map(|()| scratch.take(counts.entries));
        [x.all(), change.all(), weights].into_iter().for_each(|values| random.fill(values));

        let has_tail =
            places.trees.iter().any(|&tree| Tail::plan(tree, Surroundings::of(x.view())).is_some());
        assert_eq!(has_tail, shape.len() > 6, "{shape:?} at rank {rank}");
        let mut memory = scratch.lend();
        let rows = Rows::new(places, Surroundings::of(x.view()), &mut memory);
        rows.sample_change(change.view(), derivative, memory.lend());
        rows.pull_back(weights, &mut pulled, memory);
        for (step, values) in [(1e-6, &mut *ahead), (-2e-6, &mut *behind)] {
            axpy(x.all(), step, change.all());
            let mut memory = scratch.lend();
            Rows::new(places, Surroundings::of(x.view()), &mut memory).sample(values, memory);
        }
        let difference = (dot(weights, ahead) - dot(weights, behind)) / 2e-6;
        for slope in [dot(weights, derivative), dot(pulled.all(), change.all())] {
            assert!(
                (slope - difference).abs() <= 1e-6 * difference.abs(),
                "{shape:?}: {slope} against {difference}"
            );
        }
    }
}
