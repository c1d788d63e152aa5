//! A large product on several threads.

use super::operands::Product;
use super::{multiply, run_product};
use crate::kernels::threads::Team;
use crate::kernels::view::{View, ViewMut, blocks, positions};
use crate::scalar::Scalar;

/// The fewest columns for a thread, which fill a tile.
const NARROWEST: usize = 12;

impl<T: Scalar> Product<'_, T> {
    /// Returns whether it computed the product.
    pub(super) fn run_shared(&mut self, team: Team) -> bool {
        if self.c.grid.row_stride > self.c.grid.col_stride {
            self.transpose();
        }
        let ([m, n, k], grid) = (self.shape(), self.c.grid);
        let Self { ref mut c, factor, a, b, accumulate } = *self;
        // Each thread reads one operand whole, which had better be the smaller.
        if n >= NARROWEST * team.size()
            && (n >= m / 4 || k < 4 * NARROWEST)
            && grid.col_stride > grid.offset(m - 1, 0)
        {
            let width = n.div_ceil(team.size());
            team.share(
                c.data.chunks_mut(width * grid.col_stride).zip(blocks(n, width)),
                |(data, cols)| {
                    let c =
                        ViewMut::strided(data, [m, cols.len()], [grid.row_stride, grid.col_stride]);
                    run_product(&mut Product { c, factor, a, b: b.columns(cols), accumulate });
                },
            );
            return true;
        }
        let mut add = |top: usize, part: View<'_, T>, accumulate: bool| {
            let mut target = c.block(top..top + part.rows(), 0..n);
            if !accumulate {
                return target.assign_scaled(factor, part);
            }
            positions(part.shape()).for_each(|[i, j]| *target.at(i, j) += factor * part.at(i, j));
        };
        if m >= k {
            // Merging takes as long as a few terms do.
            k >= 4 * NARROWEST
                && team.split(
                    m,
                    &|rows| rows * n,
                    &|rows, own| multiply(ViewMut::of(own, rows.len(), n), a.block(rows, 0..k), b),
                    &mut |rows, own| add(rows.start, View::of(own, rows.len(), n), accumulate),
                )
        } else {
            team.at_most(k / (4 * NARROWEST)).is_some_and(|team| {
                team.split(
                    k,
                    &|_| m * n,
                    &|terms, own| {
                        multiply(
                            ViewMut::of(own, m, n),
                            a.columns(terms.clone()),
                            b.block(terms, 0..n),
                        )
                    },
                    &mut |terms, own| add(0, View::of(own, m, n), accumulate || terms.start > 0),
                )
            })
        }
    }
}
