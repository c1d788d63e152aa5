"""Batches of indices or points, in the forms of SciPy's RegularGridInterpolator."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import _inputs
from ._inputs import SINGLE, Array


def batch(given: Any, order: int, name: str) -> Array:
    """An array whose last axis has the coordinates of a point. It keeps their masks."""
    if isinstance(given, tuple) and len(given) == order:
        shapes = {np.shape(part) for part in given}
        # `rows_of` decides between rows and coordinates for lists of one length.
        if len(shapes) > 1 or len(next(iter(shapes))) != 1:
            return _from_coordinates(given)
    rows = _inputs.rows_of(given, order, name)
    if rows.size == 0 and (rows.ndim <= 2 or rows.shape[-1] != order):
        return rows.reshape(0, order)
    if rows.shape[-1:] != (order,):
        raise ValueError(f"{name} must have shape (..., {order}), but have {rows.shape}")
    return rows[None] if rows.ndim == 1 else rows


def _from_coordinates(given: tuple[Any, ...]) -> Array:
    """One number or array for each axis, broadcast against each other."""
    parts = [_inputs.with_masks(part) for part in given]
    shape = np.broadcast_shapes(*{part.shape for part in parts})
    points = np.stack([np.broadcast_to(np.asarray(part), shape) for part in parts], axis=-1)
    if not any(map(np.ma.isMaskedArray, parts)):
        return points
    masks = [np.broadcast_to(np.ma.getmaskarray(part), shape) for part in parts]
    return np.ma.array(points, mask=np.stack(masks, axis=-1))


def narrowed_if_exact(points: Array, given: Any) -> Array:
    """In float32, if that changes none of them and they were not `given` a type of float."""
    parts = given if isinstance(given, tuple) else [given]
    has_type = all(hasattr(part, "ndim") for part in parts) and points.dtype.kind == "f"
    if has_type or points.dtype.kind not in "fiub":
        return points
    with np.errstate(over="ignore"):
        narrowed = points.astype(SINGLE)
    return narrowed if np.array_equal(narrowed, points) else points


def read(values_at: Callable[[Array], Array], points: Array) -> Array:
    """Calls a function of rows on a batch. A masked point gives a masked value."""
    shape, order = points.shape[:-1], points.shape[-1]
    if not isinstance(points, np.ma.MaskedArray):
        return values_at(points.reshape(-1, order)).reshape(shape)
    is_masked = np.asarray(np.ma.getmaskarray(points).any(axis=-1))
    values = read(values_at, np.where(is_masked[..., None], 0, points.data))
    return np.ma.array(values, mask=is_masked)
