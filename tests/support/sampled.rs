//! Samples of a known tensor, and their completion.

use ttcone::{
    Completion, CompletionOptions, CompletionProblem, Order, Progress, Scalar, Sparse, Verdict,
    size,
};

use super::bridge::{Cores, narrow, poisoned, wide};
use super::oracle::Ten;
use super::random::{Random, all_indices};
use super::recipe::Recipe;
use super::{assert_at_most, tolerance};

pub struct Sampled<T> {
    pub shape: [usize; 3],
    pub indices: Vec<[usize; 3]>,
    pub values: Vec<T>,
}

impl<T: Scalar> Sampled<T> {
    pub fn at(truth: &Ten, indices: impl IntoIterator<Item = [usize; 3]>) -> Self {
        let (indices, values) =
            indices.into_iter().map(|index| (index, narrow::<T>(truth.at(index)))).unzip();
        Self { shape: truth.shape, indices, values }
    }

    /// Each entry with the chance `share`.
    pub fn share(truth: &Ten, share: f64, random: &mut Random) -> Self {
        Self::at(truth, all_indices(truth.shape, Order::RowMajor).filter(|_| random.chance(share)))
    }

    /// Exactly `count` entries.
    pub fn count(truth: &Ten, count: usize, random: &mut Random) -> Self {
        let mut all: Vec<_> = all_indices(truth.shape, Order::RowMajor).collect();
        let len = all.len();
        (0..count).for_each(|at| all.swap(at, at + random.below(len - at)));
        Self::at(truth, all.into_iter().take(count))
    }

    pub fn problem(&self, bound: [usize; 2]) -> CompletionProblem<'_, T> {
        CompletionProblem::new(Sparse::new(self.shape, &self.indices, &self.values).unwrap())
            .bound(bound)
    }

    /// With the default options, in a buffer of exactly the stated size.
    pub fn complete(&self, bound: [usize; 2]) -> (Ten, Progress<T>) {
        self.complete_with(bound, &CompletionOptions::new())
    }

    pub fn complete_with(
        &self,
        bound: [usize; 2],
        options: &CompletionOptions<T>,
    ) -> (Ten, Progress<T>) {
        let mut buffer = poisoned(size::completion(self.shape, bound, self.values.len()));
        finish(Completion::from_problem_in(self.problem(bound), options, &mut buffer).unwrap())
    }

    /// What an undetermined result promises.
    pub fn assert_bounded(&self, result: &Ten) {
        let largest =
            self.values.iter().fold(0.0, |largest, &value| wide(value).abs().max(largest));
        for entry in &result.data {
            assert_at_most("an entry", entry.abs(), (10.0 + tolerance::<T>()) * largest);
        }
    }
}

pub fn finish<T: Scalar>(mut completion: Completion<'_, T>) -> (Ten, Progress<T>) {
    let progress = completion.run().unwrap();
    (Cores::of(completion.train()).full(), progress)
}

/// Any samples give finite fills, which are bounded unless the samples support them, and a planted
/// tensor that is fully seen comes back.
pub fn completion<T: Scalar>(recipe: &Recipe) {
    let (mut random, shape) = (Random::new(recipe.seed), recipe.shape.map(|n| n.min(9)));
    let unit = 2.0_f64.powi(recipe.scales[1] * 40);
    let truth = random.cores(shape, recipe.width).full().scaled(unit);
    let bound = [0, 1].map(|side| recipe.width[side] + recipe.spare[side]);
    let options = CompletionOptions::new().seed(recipe.seed as u32);
    if recipe.entries.is_empty() || recipe.integer_x {
        let (result, _) =
            Sampled::<T>::share(&truth, 1.0, &mut random).complete_with(bound, &options);
        return assert_at_most(
            "the error",
            result.distance(&truth),
            wide(T::epsilon()).sqrt() * truth.norm(),
        );
    }
    // Each byte picks an entry, and some spoil it.
    let all: Vec<_> = all_indices(shape, Order::RowMajor).collect();
    let picks = recipe
        .entries
        .iter()
        .enumerate()
        .map(|(at, &byte)| all[(usize::from(byte) + 251 * at) % all.len()]);
    let mut samples = Sampled::<T>::at(&truth, picks);
    for (value, &byte) in
        samples.values.iter_mut().zip(&recipe.entries).filter(|(_, byte)| **byte > 240)
    {
        *value += narrow(unit * 8.0_f64.powi(i32::from(byte) - 250));
    }
    let (result, progress) = samples.complete_with(bound, &options.robust(recipe.search.tight));
    assert!(
        result.data.iter().all(|entry| entry.is_finite()) && progress.training_error.is_finite()
    );
    if progress.verdict == Verdict::Undetermined {
        samples.assert_bounded(&result);
    }
}
