//! Bands of rows of a column-major matrix. No slice holds one, so a thread gets a piece of each column.

use alloc::vec::Vec;
use core::ops::Range;

use super::{Access, BandTask};
use crate::kernels::view::{ViewMut, blocks};
use crate::scalar::Scalar;
use crate::workspace::allocate;

/// Bytes in the piece of a band that is written at a time, and stays in the cache.
const PIECE: usize = 192 * 1024;
/// Pieces hold whole tiles of any level.
const TILE: usize = 48;

pub(super) struct Band<'a, T> {
    rows: Range<usize>,
    columns: Vec<&'a mut [T]>,
    piece: Vec<T>,
    room: Vec<T>,
}

impl<'a, T: Scalar> Band<'a, T> {
    /// Up to `count` bands, or `None` if there is no memory for them.
    pub(super) fn cut(matrix: ViewMut<'a, T>, count: usize, room: usize) -> Option<Vec<Self>> {
        let [m, n] = matrix.view().shape();
        let height = m.div_ceil(count).next_multiple_of(TILE / 2);
        let piece_height = (PIECE / size_of::<T>() / n).max(1).next_multiple_of(TILE).min(height);
        let mut bands = Vec::new();
        bands.try_reserve_exact(count).ok()?;
        for rows in blocks(m, height) {
            let mut columns = Vec::new();
            columns.try_reserve_exact(n).ok()?;
            bands.push(Self {
                rows,
                columns,
                piece: allocate(piece_height * n).ok()?,
                room: allocate(room).ok()?,
            });
        }
        for column in matrix.data.chunks_mut(matrix.grid.col_stride).take(n) {
            for (band, part) in bands.iter_mut().zip(column[..m].chunks_mut(height)) {
                band.columns.push(part);
            }
        }
        Some(bands)
    }

    pub(super) fn fill(&mut self, access: Access, task: &BandTask<'_, T>) {
        let (n, first) = (self.columns.len(), self.rows.start);
        for rows in blocks(self.rows.len(), self.piece.len() / n) {
            let piece = &mut self.piece[..rows.len() * n];
            if access == Access::Update {
                for (own, column) in piece.chunks_exact_mut(rows.len()).zip(&self.columns) {
                    own.copy_from_slice(&column[rows.clone()]);
                }
            }
            task(
                first + rows.start..first + rows.end,
                ViewMut::of(piece, rows.len(), n),
                &mut self.room,
            );
            for (own, column) in piece.chunks_exact(rows.len()).zip(&mut self.columns) {
                column[rows.clone()].copy_from_slice(own);
            }
        }
    }
}
