//! Reading a table in `f32`.

use num_traits::AsPrimitive;

use super::layout::{Arithmetic, Parts, Place, StoredEntry, find_cell};
use crate::error::{Error, Result, ensure};
use crate::scalar::representable;

#[derive(Clone, Copy, Default)]
pub(super) struct Between {
    /// Of the lower breakpoint and the upper one.
    weights: [f32; 2],
    /// Their distance, as they are stored. It is zero if the value does not change along the axis here.
    span: f32,
}

impl<E: StoredEntry> Arithmetic<E> for f32 {
    type Between = Between;
    const ONE: Self = 1.0;

    fn narrow(_: &mut [Self]) {}

    fn plus_product(self, factor: Self, entry: E) -> Self {
        self + factor * entry.into()
    }

    fn mix(low: Self, high: Self, Between { weights, .. }: Between) -> Self {
        (weights[0] * low + weights[1] * high) * E::UNIT
    }
}

/// Each `rows` has room for two rows.
impl<E: StoredEntry> Parts<'_, E> {
    /// Fills in `places`, and tells whether a coordinate was clamped.
    pub(super) fn locate(mut self, point: &[f32], places: &mut [Place<Between>]) -> Result<bool> {
        let mut is_clamped = false;
        for (index, &axis) in self.axes.iter().enumerate() {
            ensure(!point[index].is_nan(), Error::NotFinite { name: "point", index })?;
            let (breakpoints, wanted) = (self.take_breakpoints(axis)?, point[index] * axis.scale);
            let [first, last]: [f32; 2] = [0, breakpoints.len() - 1].map(|i| breakpoints[i].as_());
            let at = if wanted < first {
                first
            } else if wanted > last {
                last
            } else {
                wanted
            };
            let cell = find_cell(breakpoints, |breakpoint| breakpoint.as_() <= at);
            let start = breakpoints[cell].as_();
            let span = breakpoints.get(cell + 1).map_or(0.0, |end| end.as_() - start);
            let fraction = if span > 0.0 { (at - start) / span } else { 0.0 };
            let span = if at == wanted { span } else { 0.0 };
            places[index] =
                Place { cell, between: Between { weights: [1.0 - fraction, fraction], span } };
            is_clamped |= at != wanted;
        }
        Ok(is_clamped)
    }

    pub(super) fn values(
        mut self,
        places: &[Place<Between>],
        rows: &mut [f32],
        values: &mut [f32],
    ) -> Result<()> {
        for (output, value) in self.outputs.iter().zip(values) {
            let product = self.take_product(output, places, rows)?;
            *value = representable(output.offset + output.scale * product)?;
        }
        Ok(())
    }

    /// `gradient` has a row for each output.
    pub(super) fn gradient(
        self,
        places: &mut [Place<Between>],
        rows: &mut [f32],
        gradient: &mut [f32],
    ) -> Result<()> {
        gradient.fill(0.0);
        for (index, axis) in self.axes.iter().enumerate() {
            let (between, mut rest) = (places[index].between, self);
            if between.span == 0.0 {
                continue;
            }
            // The product is linear in the weights of each axis.
            places[index].between.weights = [-1.0, 1.0];
            for (output, slopes) in self.outputs.iter().zip(gradient.chunks_mut(self.axes.len())) {
                let rise = output.scale * rest.take_product(output, places, rows)?;
                slopes[index] = representable(rise / (between.span / axis.scale))?;
            }
            places[index].between = between;
        }
        Ok(())
    }
}
