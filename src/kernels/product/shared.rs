//! A large product on several threads.

use core::ops::Range;

use super::operands::{Block, Product};
use super::structure::Structure;
use crate::kernels::threads::{Access, Team};
use crate::kernels::vector::axpy;
use crate::kernels::view::{View, ViewMut};
use crate::scalar::Scalar;

/// The fewest columns for a thread, which fill its tiles.
const NARROWEST: usize = 24;
/// The fewest terms for a thread that has a sum of its own to merge.
const SHALLOWEST: usize = 48;
/// Columns are handed out in whole tiles of any level.
const TILE: usize = 8;

impl<T: Scalar> Block<'_, T> {
    /// Returns whether it computed the block. c must be nearer to column-major than to row-major.
    pub(super) fn run_shared(&mut self, team: Team) -> bool {
        let ([m, n, k], grid) = (self.product.shape(), self.product.c.grid);
        if grid.row_stride != 1 || grid.col_stride < m {
            return false;
        }
        // Partial sums may take a quarter of the memory that the larger operand has.
        if k >= 4 * m.min(n).max(SHALLOWEST) * team.size() && !self.has_triangular_operand() {
            self.share_terms(team)
        } else if n >= NARROWEST * team.size() && n >= m / 4 {
            self.share_columns(team);
            true
        } else {
            self.share_rows(team)
        }
    }

    fn has_triangular_operand(&self) -> bool {
        matches!(self.structure, Structure::Left(_) | Structure::Right(_))
    }

    /// Each thread gets columns with an equal part of the work.
    fn share_columns(&mut self, team: Team) {
        let Self { structure, corner: [top, left], .. } = *self;
        let [m, n, k] = self.product.shape();
        let work_of = |j: usize| match structure {
            Structure::Symmetric => m.min((top + m).saturating_sub(left + j)),
            _ => structure.terms(&(0..m), &(left + j..left + j + 1), k).len(),
        };
        let whole: usize = (0..n).step_by(TILE).map(work_of).sum();
        let Product { ref mut c, factor, a, b, accumulate } = self.product;
        let (stride, mut rest) = (c.grid.col_stride, &mut *c.data);
        let (mut end, mut done) = (0, 0);
        let parts = (1..=team.size()).map(|part| {
            let start = end;
            while end < n && (part == team.size() || done * team.size() < whole * part) {
                done += work_of(end);
                end = n.min(end + TILE);
            }
            let len = rest.len().min((end - start) * stride);
            (rest.split_off_mut(..len).unwrap_or_default(), start..end)
        });
        team.share(parts, |(data, cols)| {
            let c = ViewMut::strided(data, [m, cols.len()], [1, stride]);
            let corner = [top, left + cols.start];
            let product = Product { c, factor, a, b: b.columns(cols), accumulate };
            Block { product, structure, corner }.run();
        });
    }

    fn share_rows(&mut self, team: Team) -> bool {
        let Self { structure, corner: [top, left], .. } = *self;
        let Product { ref mut c, factor, a, b, accumulate } = self.product;
        let access = if accumulate { Access::Update } else { Access::Overwrite };
        team.share_rows(c.lend(), access, 0, &|rows, c, _| {
            let corner = [top + rows.start, left];
            let product = Product { c, factor, a: a.block(rows, 0..a.cols()), b, accumulate };
            Block { product, structure, corner }.run();
        })
    }

    fn share_terms(&mut self, team: Team) -> bool {
        let Self { structure, corner, .. } = *self;
        let [m, n, k] = self.product.shape();
        let Product { ref mut c, factor, a, b, accumulate } = self.product;
        let task = |terms: Range<usize>, own: &mut [T]| {
            let (a, b) = (a.columns(terms.clone()), b.block(terms, 0..n));
            let product = Product { c: ViewMut::of(own, m, n), factor, a, b, accumulate: false };
            Block { product, structure, corner }.run();
        };
        team.split(k, &|_| m * n, &task, &mut |terms, own| {
            if !accumulate && terms.start == 0 {
                return c.assign(View::of(own, m, n));
            }
            for (j, column) in own.chunks_exact(m).enumerate() {
                axpy(&mut c.data[j * c.grid.col_stride..][..m], T::one(), column);
            }
        })
    }
}
