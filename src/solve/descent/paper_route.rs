//! Projecting a gradient of order three by the paper's own code, which is faster there, and fits
//! the buffer and the flash of the third-order solver.

use super::function::{Target, rough};
use crate::cone::projection::{Form, Report};
use crate::cone::{Frames, gauging_len};
use crate::error::{Result, ensure_shape};
use crate::kernels::ViewMut;
use crate::order3::cone::{BasePoint, ConeVector, cone_vector};
use crate::order3::projection::{
    Input, dense_projection_workspace, sparse_projection_workspace, workspace_for,
};
use crate::order3::tensor;
use crate::scalar::Scalar;
use crate::train::cores::CoresMut;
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
        let (base, bound, vector) = third_order_base(frames, bound, bridge);
        ensure_shape(base.shape(), y.input_shape())?;
        workspace.reserve("workspace", workspace_for(&y, bound))?;
        let (vector, report) = base.project_in(y, bound, &rough(), vector, workspace)?;
        write_vector(frames, &vector, out, workspace);
        Ok(report)
    }
}

/// The base point and the bound at order three, and what is left of the `bridge` for a vector. This and
/// the next stand apart, so that the forms of gradient share them in flash.
fn third_order_base<'b, T: Scalar>(
    frames: Frames<'_, T>,
    bound: Widths<'_>,
    bridge: &'b mut [T],
) -> (BasePoint<'b, T>, [usize; 2], &'b mut [T]) {
    let shape @ [_, n2, n3] = [0, 1, 2].map(|mode| frames.left.length(mode));
    let (rank, bound) = ([1, 2].map(|at| frames.rank(at)), [1, 2].map(|at| bound.at(at)));
    let (vector, storage) = bridge.split_at_mut(cone_vector(shape, bound));
    let mut memory = Scratch::over(storage);
    memory.take_copy(frames.left.entries(0));
    ViewMut::take(n3, rank[1], &mut memory).assign(frames.right.wide(2).transposed());
    for side in Side::BOTH {
        let middle = frames.of(side.other()).core(1).facing(side);
        CoreMut::stacked(memory.take(rank[0] * n2 * rank[1]), middle.shape())
            .assign_scaled(T::one(), middle);
    }
    (BasePoint::of_frames(shape, rank, storage), bound, vector)
}

fn write_vector<T: Scalar>(
    frames: Frames<'_, T>,
    vector: &ConeVector<'_, T>,
    out: &mut CoresMut<'_, T>,
    workspace: &mut [T],
) {
    out.lay_out(&|mode| vector.shape()[mode], &|at| vector.bound()[at - 1]);
    out.core(1).assign_scaled(T::one(), vector.middle());
    out.tall(0).assign(vector.outer(Side::Left));
    out.wide(2).assign(vector.outer(Side::Right).transposed());
    frames.gauge_tangent_part(out, Scratch::over(workspace));
    frames.gauge_directions(out, Scratch::over(workspace));
}
