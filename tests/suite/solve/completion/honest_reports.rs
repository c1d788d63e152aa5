//! Where a completion is wrong, it says so.

use ttcone::nd::{Completion, CompletionOptions, CompletionProblem, Order, Sparse};
use ttcone::{Scalar, Verdict};

use crate::harness::quick_or_all;
use crate::support::any_order::{distance, every_index, norm, planted};
use crate::support::assert_at_most;
use crate::support::bridge::{by_type, narrow, wide, widen};
use crate::support::random::Random;

in_both_precisions!(
    slices_with_too_few_samples_are_named,
    blocks_that_share_too_few_samples_are_undetermined,
    a_few_samples_do_not_tie_blocks_together,
    a_heavy_tail_is_not_taken_for_errors,
    slices_below_the_tolerance_are_uneven,
    the_error_of_a_fill_covers_lost_steps_of_time,
    the_error_of_a_fill_covers_lost_series,
    a_fill_is_repeated_from_its_train_and_blend,
);

/// Some entries of a known tensor.
struct Data<T> {
    shape: Vec<usize>,
    truth: Vec<f64>,
    gaps: Vec<usize>,
    indices: Vec<usize>,
    values: Vec<T>,
}

impl<T: Scalar> Data<T> {
    fn new(shape: &[usize], truth: Vec<f64>, mut is_seen: impl FnMut(&[usize]) -> bool) -> Self {
        let (mut gaps, mut indices, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for (at, index) in every_index(shape).chunks(shape.len()).enumerate() {
            if is_seen(index) {
                indices.extend(index);
                values.push(narrow(truth[at]));
            } else {
                gaps.push(at);
            }
        }
        Self { shape: shape.to_vec(), truth, gaps, indices, values }
    }

    fn with_noise(mut self, size: f64) -> Self {
        let draws = Random::new(9).gaussian::<f64>(self.values.len());
        for (value, draw) in self.values.iter_mut().zip(draws) {
            *value += narrow(size * draw);
        }
        self
    }

    fn problem(&self) -> CompletionProblem<'_, T> {
        CompletionProblem::new(Sparse::new(&self.shape, &self.indices, &self.values).unwrap())
    }

    /// Relative, over the gaps.
    fn error(&self, completion: &mut Completion<'_, T>) -> f64 {
        let filled = widen(&completion.fill(Order::RowMajor).unwrap());
        let [found, truth] =
            [&filled, &self.truth].map(|all| Vec::from_iter(self.gaps.iter().map(|&at| all[at])));
        distance(&found, &truth) / norm(&truth)
    }
}

fn complete<T: Scalar>(
    problem: CompletionProblem<'_, T>,
    is_robust: bool,
) -> Completion<'static, T> {
    let options = CompletionOptions::new().robust(is_robust);
    let mut completion = Completion::from_problem(problem, &options).unwrap();
    completion.run().unwrap();
    completion
}

fn loose_slices<T: Scalar>(completion: &Completion<'_, T>) -> Vec<[usize; 2]> {
    let counts = completion.progress().loose_slices;
    let of_mode = |mode| {
        assert_eq!(completion.loose_slices(mode).count(), counts[mode]);
        completion.loose_slices(mode).map(move |slice| [mode, slice])
    };
    (0..counts.len()).flat_map(of_mode).collect()
}

fn slices_with_too_few_samples_are_named<T: Scalar>() {
    let cases: [(&[usize], usize, usize); 3] =
        [(&[30, 30], 0, 1), (&[6, 6, 6, 30], 3, 2), (&[8, 30, 6, 6], 1, 7)];
    for ((shape, mode, kept), noise) in
        cases.into_iter().flat_map(|case| [(case, 0.0), (case, 0.01)])
    {
        for thin in [&[3, 7, 20][..], &[]] {
            let (mut random, mut counts) = (Random::new(0), [0; 30]);
            let truth = planted(&mut random, shape, &vec![3; shape.len() - 1]);
            let data = Data::<T>::new(shape, truth, |index| {
                let is_drawn = random.chance(0.6);
                counts[index[mode]] += usize::from(is_drawn);
                is_drawn && (!thin.contains(&index[mode]) || counts[index[mode]] <= kept)
            });
            let completion = complete(data.with_noise(noise).problem(), false);
            let expected: Vec<_> = thin.iter().map(|&slice| [mode, slice]).collect();
            assert_eq!(loose_slices(&completion), expected, "{shape:?} with noise of {noise}");
            assert_eq!(completion.progress().verdict, Verdict::Supported);
        }
    }
}

fn blocks_that_share_too_few_samples_are_undetermined<T: Scalar>() {
    type Mask = fn(&[usize]) -> bool;
    let cases: [(&[usize], Mask, f64, Verdict); 7] = [
        (&[20, 20], |i| i[0] / 10 == i[1] / 10, 0.0, Verdict::Undetermined),
        (&[30, 30], |i| i[0] % 3 == i[1] % 3, 0.01, Verdict::Undetermined),
        (&[8; 4], |i| i.iter().all(|j| j / 4 == i[0] / 4), 0.0, Verdict::Undetermined),
        // The blocks share every slice of the inner modes.
        (&[8, 4, 4, 8], |i| i[0] / 4 == i[3] / 4, 0.01, Verdict::Undetermined),
        // One row in common cannot tie two directions, but four can.
        (&[20, 20], |i| i[0] / 10 == i[1] / 10 || i[0] == 0, 0.0, Verdict::Undetermined),
        (&[20, 20], |i| i[0] / 10 == i[1] / 10 || i[0] % 5 == 0, 0.0, Verdict::Supported),
        (&[40, 40], |i| i[0].abs_diff(i[1]) < 12, 0.01, Verdict::Supported),
    ];
    for (number, (shape, is_seen, noise, verdict)) in cases.into_iter().enumerate() {
        let truth = planted(&mut Random::new(1), shape, &vec![2; shape.len() - 1]);
        let data = Data::<T>::new(shape, truth, is_seen).with_noise(noise);
        assert_eq!(complete(data.problem(), false).progress().verdict, verdict, "case {number}");
    }

    // A small island leaves the verdict on the rest alone.
    let truth = planted(&mut Random::new(2), &[80, 80], &[1]);
    let data = Data::<T>::new(&[80, 80], truth, |i| (i[0] < 3) == (i[1] < 3));
    let completion = complete(data.problem(), false);
    assert_eq!(completion.progress().verdict, Verdict::Supported);
    let loose = loose_slices(&completion);
    assert!(loose.len() >= 3 && loose.iter().all(|&[_, slice]| slice < 3), "{loose:?}");
}

/// The rank grows to fit both blocks apart, and the few samples as well.
fn a_few_samples_do_not_tie_blocks_together<T: Scalar>() {
    for seed in (0..24).step_by(quick_or_all(5, 1)) {
        let (shape, mut random) = ([&[12; 3][..], &[8; 4]][seed % 2], Random::new(seed as u64));
        let (ties, noise) = ([0.0, 0.001, 0.002][seed % 3], [0.0, 0.01][seed / 12]);
        let truth = planted(&mut random, shape, &vec![2; shape.len() - 1]);
        let is_in_block = |i: &[usize]| i.iter().all(|j| 2 * j / shape[0] == 2 * i[0] / shape[0]);
        let data = Data::<T>::new(shape, truth, |i| is_in_block(i) || random.chance(ties));
        let verdict = complete(data.with_noise(noise).problem(), false).progress().verdict;
        assert_eq!(verdict, Verdict::Undetermined, "seed {seed}");
    }
}

fn a_heavy_tail_is_not_taken_for_errors<T: Scalar>() {
    // The modes share the spread of the logarithms.
    let cases: [(&[usize], f64); 5] =
        [(&[60, 60], 3.5), (&[30; 3], 3.5), (&[40, 40], 3.5), (&[10; 4], 3.5), (&[12; 4], 8.5)];
    for (seed, (shape, spread)) in cases.into_iter().enumerate() {
        let mut random = Random::new(seed as u64);
        let logarithms = random.gaussian::<f64>(60 * shape.len());
        let spread = spread / shape.len() as f64;
        let entry = |index: &[usize]| {
            index
                .iter()
                .enumerate()
                .map(|(mode, i)| (spread * logarithms[60 * mode + i]).exp())
                .product()
        };
        let truth = every_index(shape).chunks(shape.len()).map(entry).collect();
        let data = Data::<T>::new(shape, truth, |_| random.chance(0.4));
        let error = data.error(&mut complete(data.problem().bound(&[4]), true));
        assert_at_most("the error", error, by_type::<T, _>(1e-3, 1e-9));
    }
}

fn slices_below_the_tolerance_are_uneven<T: Scalar>() {
    for (small, unit) in [(1, 1e-7), (5, 1e-7), (3, 1e-13), (3, 1e-25)] {
        let (mut random, unit) = (Random::new(3), by_type::<T, f64>(unit, unit * unit));
        let slice = |number| {
            let entries = planted(&mut random, &[12, 12], &[1]).into_iter();
            entries.map(move |entry| if number < small { unit * entry } else { entry })
        };
        let truth = (0..6).flat_map(slice).collect();
        let data = Data::<T>::new(&[6, 12, 12], truth, |_| random.chance(0.7));
        assert_eq!(
            complete(data.problem(), false).progress().uneven_axis,
            Some(0),
            "{small} at {unit}"
        );
    }
}

/// Waves of their own periods, on an offset. The last two modes run through time.
fn waves(shape: [usize; 3]) -> Vec<f64> {
    let (mut random, steps) = (Random::new(4), shape[1] * shape[2]);
    let wave = |_| {
        let (phase, period) = (random.below(100) as f64, 8.0 + random.below(120) as f64 / 10.0);
        (0..steps).map(move |step| 3.0 + (phase + step as f64 / period).sin())
    };
    (0..shape[0]).flat_map(wave).collect()
}

fn the_error_of_a_fill_covers_lost_steps_of_time<T: Scalar>() {
    type Mask = fn(&[usize]) -> bool;
    let cases: [([usize; 3], Mask); 6] = [
        ([20, 1, 60], |i| !(8..=20).contains(&i[2])),
        ([7, 1, 101], |i| !(8..=20).contains(&i[2])),
        ([12, 1, 100], |i| i[2] < 92),
        ([12, 1, 100], |i| i[2] % 25 / 8 != 1 && (7 * i[0] + i[2] * i[2]) % 11 != 0),
        ([7, 5, 43], |i| !(8..=20).contains(&i[2])),
        ([10, 12, 10], |i| i[1] != 4),
    ];
    for (number, (shape, is_seen)) in cases.into_iter().enumerate() {
        let data = Data::<T>::new(&shape, waves(shape), is_seen);
        let mut completion = complete(data.problem().time(&[1, 2]), false);
        let progress = completion.progress();
        let ratio = data.error(&mut completion) / wide(progress.validation_error.unwrap());
        assert!((0.5..2.0).contains(&ratio), "case {number} errs {ratio} times as much as it says");
        assert_eq!(progress.verdict, Verdict::Supported, "case {number}");
    }
}

/// The other gaps are filled far better.
fn the_error_of_a_fill_covers_lost_series<T: Scalar>() {
    for (seed, lost) in [(0, 1), (1, 3), (2, 6)] {
        let (shape, mut random) = ([8, 6, 100], Random::new(seed));
        let data = Data::<T>::new(&shape, waves([48, 1, 100]), |i| {
            (i[0] != i[1] || i[0] >= lost) && random.chance(0.9)
        });
        let mut completion = complete(data.problem().bound(&[4]).time(&[2]), false);
        let reported = wide(completion.progress().validation_error.unwrap());
        let ratio = data.error(&mut completion) / reported;
        assert!(
            (0.5..2.0).contains(&ratio),
            "{lost} lost: it errs {ratio} times as much as it says"
        );
    }
}

fn a_fill_is_repeated_from_its_train_and_blend<T: Scalar>() {
    let (shape, mut random) = ([6, 8, 24], Random::new(5));
    // No train of low rank follows a random walk, so the neighbours in time are of use.
    let walk = random.gaussian::<f64>(6 * 192).into_iter().scan(0.0, |position, step| {
        *position += 0.1 * step;
        Some(*position)
    });
    let in_units = walk.enumerate().map(|(at, entry)| (entry + 20.0) * (1 + at / 192) as f64);
    let mut data = Data::<T>::new(&shape, in_units.collect(), |i| i[1] != 5 && random.chance(0.7));
    data.values[100] = narrow(-999.0);
    let problem = data.problem().time(&[1, 2]);
    let (bounded, in_units) = (problem.bound(&[3]), problem.units(0));
    for (problem, is_robust) in [(bounded, false), (bounded, true), (in_units, true)] {
        let mut completion = complete(problem, is_robust);
        let first = widen(&completion.fill(Order::RowMajor).unwrap());
        let blend = completion.blend().unwrap();
        let again = widen(&problem.fill(completion.train(), blend, Order::RowMajor).unwrap());
        let limit = by_type::<T, _>(1e-5, 1e-13) * norm(&first);
        assert_at_most("the difference", distance(&again, &first), limit);
    }
}
