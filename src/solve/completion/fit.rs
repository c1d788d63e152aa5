//! The changes of the train: a step at its rank, growth along the cone, and truncation.

use super::newton::{newton_direction, newton_len};
use super::penalty::{Shrinkage, Spectra, decomposing_len, spectra_len};
use super::samples::{Energies, Samples};
use super::trials::{Move, Trials};
use crate::cone::{
    BasePoint, base_point, base_point_workspace, cone_vector, cone_vector_workspace,
};
use crate::error::Result;
use crate::kernels::{View, dot, positions};
use crate::projection::{Options, sorted_workspace};
use crate::scalar::{Scalar, constant, from_count, square, total};
use crate::solve::iterate::{Iterate, setting_len};
use crate::solve::line_search::Line;
use crate::tensor::{Side, Train, Truncation, core_lens, pull_back_len, train};
use crate::workspace::{Scratch, max, product, sum};

/// New directions are refined by the fit anyway, so a rough projection will do.
const ITERATIONS: usize = 4;

/// Scratch for every method of a [`Fit`] up to this rank.
pub(super) const fn fitting_len(shape: [usize; 3], rank: [usize; 2], samples: usize) -> usize {
    let one = train(shape, rank);
    let sampling = max(pull_back_len(shape, rank), samples);
    let judging = max(sampling, sum!(spectra_len(shape, rank), decomposing_len(shape, rank)));
    let (trial_and_kept, unoriented) = (product!(2, one), one);
    let searching = sum!(trial_and_kept, max(judging, sum!(unoriented, setting_len(shape, rank))));
    if rank[0] == 0 {
        // The zero train neither steps nor grows.
        return searching;
    }
    let (change, start) = (one, one);

    let stepping = sum!(change, max(newton_len(shape, rank), sum!(start, searching)));

    let retracting = sum!(trial_and_kept, unoriented, cone_vector_workspace(shape, rank));
    let projecting = max(base_point_workspace(shape, rank), sorted_workspace(shape, rank, samples));
    let growing = sum!(
        base_point(shape, rank),
        cone_vector(shape, rank),
        max(projecting, max(retracting, searching))
    );
    max(stepping, growing)
}

/// A train and the memory to improve it.
pub(super) struct Fit<'a, T> {
    pub(super) x: Iterate<'a, T>,
    /// Those of `x`.
    pub(super) errors: Energies<T>,
    pub(super) samples: Samples<'a, T>,
    pub(super) workspace: &'a mut [T],
}

impl<T: Scalar> Fit<'_, T> {
    /// Brings the errors up to date, after `x` or the held-out samples have changed.
    pub(super) fn measure(&mut self) {
        self.errors = self.samples.measure(self.x.train(), Scratch::over(self.workspace));
    }

    /// The objective at `x`, at which the samples are then linearised.
    fn linearize(&mut self, shrinkage: Shrinkage<T>) -> T {
        let loss = self.samples.linearize(Scratch::over(self.workspace));
        loss + shrinkage.value(&self.x, Scratch::over(self.workspace))
    }

    /// One Gauss–Newton step. Returns the share by which the objective fell.
    pub(super) fn step(&mut self, shrinkage: Shrinkage<T>) -> Result<T> {
        if self.x.rank == [0, 0] {
            return Ok(T::zero());
        }
        let value = self.linearize(shrinkage);
        let mut scratch = Scratch::over(self.workspace);
        let change = scratch.take(self.x.cores().len());
        let descent =
            newton_direction(&self.x, shrinkage, &mut self.samples, change, scratch.lend())?;

        let cores = &*scratch.take_copy(self.x.cores());
        let x = Train::packed(cores, self.x.shape, self.x.rank);
        let trials =
            Trials::new(Move::Cores { x, cores, change }, shrinkage, &mut self.samples, scratch);
        let found = trials.search(Line { value, descent }, T::one(), &mut self.x);
        self.measure();
        Ok(found?.map_or(T::zero(), |found| (value - found.value) / value))
    }

    /// Steps along the new-rank part of the projection of the misfit. Returns whether that helped.
    pub(super) fn grow(&mut self, bound: [usize; 2], shrinkage: Shrinkage<T>) -> Result<bool> {
        let (value, shape) = (self.linearize(shrinkage), self.x.shape);
        let mut scratch = Scratch::over(self.workspace);
        let (storage, out) =
            (scratch.take(base_point(shape, self.x.rank)), scratch.take(cone_vector(shape, bound)));
        let base = BasePoint::new_in(
            self.x.train(),
            Truncation::default(),
            storage,
            scratch.lend().into_rest(),
        )?;
        let options = Options::new().max_sweeps(1).sparse_iterations(ITERATIONS);
        let (mut direction, report) = base.project_in(
            self.samples.sampled(),
            bound,
            &options,
            out,
            scratch.lend().into_rest(),
        )?;
        direction.drop_tangent_part();

        // The loss would be least at this step if the samples saw an average share of the direction.
        let (line, step) =
            (Line { value, descent: square(report.new_rank_norm) }, shrinkage.density.recip());
        let trials = Trials::new(
            Move::Cone { base: &base, direction: &direction },
            shrinkage,
            &mut self.samples,
            scratch,
        );
        let found = trials.search(line, step * constant(0.25), &mut self.x);
        self.measure();
        Ok(found?.is_some())
    }

    /// Becomes the leading part of `source`.
    pub(super) fn truncate(&mut self, source: &Iterate<'_, T>, rank: [usize; 2]) -> Result<()> {
        self.x.set_truncated(source, rank, Scratch::over(self.workspace))?;
        self.measure();
        Ok(())
    }

    pub(super) fn restore(&mut self, source: &Iterate<'_, T>) {
        self.x.copy_from(source);
        self.measure();
    }

    /// Becomes the tensor with `value` everywhere.
    pub(super) fn set_constant(&mut self, value: T) {
        let (shape, lengths) = (self.x.shape, self.x.shape.map(|n| from_count::<T>(n).sqrt()));
        self.x.rank = [usize::from(value != T::zero()); 2];
        let mut memory = Scratch::over(self.x.memory);
        let entries = [lengths[0].recip(), value * lengths[0] * lengths[2], lengths[2].recip()];
        for (len, entry) in core_lens(shape, self.x.rank).into_iter().zip(entries) {
            memory.take(len).fill(entry);
        }
        self.measure();
    }

    /// The floor at which the loss and the penalty balance along `x` itself, as they do at a
    /// minimum. It lies between `least` and `most`.
    pub(super) fn balancing_floor(
        &mut self,
        density: T,
        [mut least, mut most]: [T; 2],
    ) -> Result<T> {
        let loss = self.samples.linearize(Scratch::over(self.workspace));
        let push = dot(self.samples.sampled, self.samples.values) - loss - loss;
        self.measure();
        let spectra = Spectra::new(&self.x, &mut Scratch::over(self.workspace))?;
        for _ in 0..16 {
            let floor = least.sqrt() * most.sqrt();
            *if (Shrinkage { density, floor }).pull(&spectra) < push {
                &mut least
            } else {
                &mut most
            } = floor;
        }
        Ok(most)
    }

    /// An upper bound on the magnitude of the entries.
    pub(super) fn entry_bound(&self) -> T {
        let x = self.x.train();
        let longest = |count: usize, length: &dyn Fn(usize) -> T| {
            (0..count).map(length).fold(T::zero(), T::max)
        };
        let size = |matrix: View<'_, T>| {
            total(positions(matrix.shape()).map(|[i, j]| square(matrix.at(i, j)))).sqrt()
        };
        let [left, right] =
            Side::BOTH.map(|side| longest(side.of(x.shape()), &|i| size(x.outer(side).row(i))));
        left * longest(x.shape()[1], &|j| size(x.middle().slice(1, j))) * right
    }
}
