//! Projecting a gradient of order three by the paper's own code, which is faster there, and fits
//! the buffer and the flash of the third-order solver.

use super::function::{Target, rough};
use crate::cone::gauging_len;
use crate::cone::projection::{Form, Report};
use crate::error::{Result, ensure_shape};
use crate::kernels::ViewMut;
use crate::order3::cone::{BasePoint, cone_vector};
use crate::order3::projection::{
    Input, dense_projection_workspace, sparse_projection_workspace, workspace_for,
};
use crate::order3::tensor;
use crate::scalar::Scalar;
use crate::train::shape::Widths;
use crate::train::{CoreMut, Side, Sparse, Tensor};
use crate::workspace::{Scratch, max, product, sum};

/// The frames and a vector in their third-order layout.
pub(super) const fn bridge_len(bound: Widths<'_>) -> usize {
    if bound.shape.len() != 3 {
        return 0;
    }
    let middle = product!(bound.at(1), bound.shape[1], bound.at(2));
    sum!(product!(2, bound.extent().total), middle)
}

/// The workspace of this route, if a descent of any order takes it for such a gradient.
pub(super) const fn paper_route_len(bound: Widths<'_>, form: Form<'_>) -> Option<usize> {
    let &[n1, n2, n3] = bound.shape else { return None };
    let (shape, widths) = ([n1, n2, n3], [bound.at(1), bound.at(2)]);
    let projecting = match form {
        Form::Dense => dense_projection_workspace(shape, widths),
        Form::Sparse { entries } => sparse_projection_workspace(shape, widths, entries),
        Form::Train { .. } => return None,
    };
    Some(max(projecting, gauging_len(bound.extent())))
}

impl<T: Scalar> Target<'_, '_, '_, T> {
    pub(super) fn project_dense_third_order(self, y: Tensor<'_, T>) -> Result<Report<T>> {
        self.project_third_order(tensor::Tensor::try_from(y)?)
    }

    pub(super) fn project_sparse_third_order(self, y: Sparse<'_, T>) -> Result<Report<T>> {
        self.project_third_order(tensor::Sparse::try_from(y)?)
    }

    pub(super) fn project_third_order(self, y: impl Input<T>) -> Result<Report<T>> {
        let Self { frames, bound, out, bridge, workspace } = self;
        let shape @ [_, n2, n3] = [0, 1, 2].map(|mode| frames.left.length(mode));
        let (rank, bound) = ([1, 2].map(|at| frames.rank(at)), [1, 2].map(|at| bound.at(at)));
        ensure_shape(shape, y.input_shape())?;
        workspace.reserve("workspace", workspace_for(&y, bound))?;

        let (vector, storage) = bridge.split_at_mut(cone_vector(shape, bound));
        let mut memory = Scratch::over(storage);
        memory.take_copy(frames.left.entries(0));
        ViewMut::take(n3, rank[1], &mut memory).assign(frames.right.wide(2).transposed());
        for side in Side::BOTH {
            let middle = frames.of(side.other()).core(1).facing(side);
            CoreMut::stacked(memory.take(rank[0] * n2 * rank[1]), middle.shape())
                .assign_scaled(T::one(), middle);
        }
        let base = BasePoint::of_frames(shape, rank, storage);
        let (vector, report) = base.project_in(y, bound, &rough(), vector, workspace)?;

        out.lay_out(&|mode| shape[mode], &|at| bound[at - 1]);
        out.core(1).assign_scaled(T::one(), vector.middle());
        out.tall(0).assign(vector.outer(Side::Left));
        out.wide(2).assign(vector.outer(Side::Right).transposed());
        frames.gauge_tangent_part(out, Scratch::over(workspace));
        frames.gauge_directions(out, Scratch::over(workspace));
        Ok(report)
    }
}
