//! The contractions of a large tensor on several threads.

use core::ops::Range;

use super::{Job, Slab};
use crate::kernels::threads::Team;
use crate::kernels::vector::axpy;
use crate::kernels::view::{View, ViewMut};
use crate::scalar::Scalar;

impl<T: Scalar> Slab<'_, T> {
    /// [`run`](Self::run), unless it returns `None`. Each thread takes a range of the middle mode,
    /// which changes no sum. If that mode is too short, it takes one of the last.
    pub(super) fn run_shared(self, team: Team, jobs: &mut [Option<Job<'_, T>>; 2]) -> Option<T> {
        let [n1, n2, n3] = self.shape;
        let by_middle = n2 >= n3.min(4 * team.size());
        let ranges = |part: Range<usize>| if by_middle { [part, 0..n3] } else { [0..n2, part] };
        let factors = [0, 1].map(|end| jobs[end].as_ref().map(|job| job.factor));
        let [first_cols, last_cols] =
            factors.map(|factor| factor.map_or(0, |factor| factor.cols()));
        let lens = |[js, ks]: &[Range<usize>; 2]| {
            [n1 * js.len() * first_cols, ks.len() * js.len() * last_cols]
        };

        let task = |part: Range<usize>, own: &mut [T]| {
            let (energy, own) = own.split_at_mut(1);
            let (first, last) = own.split_at_mut(lens(&ranges(part.clone()))[0]);
            let [js, ks] = ranges(part);
            let slices = self.slices.block(js.start * n1..js.end * n1, ks.clone());
            energy[0] = Self { slices, shape: [n1, js.len(), ks.len()], ..self }.run(&mut [
                factors[0]
                    .map(|factor| Job { factor: factor.block(ks, 0..first_cols), out: first }),
                factors[1].map(|factor| Job { factor, out: last }),
            ]);
        };
        let mut energy = T::zero();
        let mut merge = |part: Range<usize>, own: &[T]| {
            energy += own[0];
            let (first, last) = own[1..].split_at(lens(&ranges(part.clone()))[0]);
            let [js, ks] = ranges(part);
            for (c, column) in first.chunks_exact(n1 * js.len()).enumerate() {
                let Some(job) = &mut jobs[0] else { break };
                let target = &mut job.out[n1 * (js.start + n2 * c)..][..column.len()];
                if ks.start == 0 {
                    target.copy_from_slice(column)
                } else {
                    axpy(target, T::one(), column)
                }
            }
            for (c, column) in last.chunks_exact(ks.len() * js.len()).enumerate() {
                let Some(job) = &mut jobs[1] else { break };
                let mut target = ViewMut::of(&mut job.out[n3 * n2 * c..], n3, n2);
                target.block(ks.clone(), js.clone()).assign(View::of(column, ks.len(), js.len()));
            }
        };
        let room = |len: usize| 1 + lens(&ranges(0..len)).iter().sum::<usize>();
        team.split(if by_middle { n2 } else { n3 }, &room, &task, &mut merge).then_some(energy)
    }
}
