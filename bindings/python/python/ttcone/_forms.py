"""Tensors in any of their forms, and the precision that they are handled in."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _inputs
from ._inputs import DOUBLE, SINGLE, DType, Flat
from ._train import Train, flat_train, from_flat


def survives_single(x: Train) -> bool:
    """Whether float32 has the range for a float64 train, and the digits for its rank."""
    logarithm = x.log_norm()
    if not _inputs.fits_single(norm := math.exp(min(logarithm, 700))) or norm == 0:
        return logarithm == -math.inf
    values = np.concatenate(x.singular_values()) / norm
    # The default tolerance of a rank is 64 ε.
    is_rank = values > 64 * np.finfo(DOUBLE).eps
    return bool(np.all(values[is_rank] > 4 * 64 * np.finfo(SINGLE).eps))


def any_form(y: Any, name: str, shape: Sequence[int]) -> Flat:
    """An array, a train or a sparse tensor of this shape, in its own type."""
    if isinstance(y, Train):
        _inputs.ensure_shape(name, y.shape, shape)
        return y._flat
    if (flat := _inputs.sparse(y, shape, name)) is None:
        flat, matrix = _inputs.dense(y, name)
        _inputs.ensure_shape(name, flat.shape[::2] if matrix else flat.shape, shape)
    return flat


def magnitude(flat: Flat) -> float:
    """The norm of a train, or the largest entry of another form."""
    if flat.form == "train":
        return from_flat(flat, False).norm()
    return _inputs.largest(flat.values[0])


def in_type(flat: Flat, dtype: DType) -> Flat:
    """The same tensor. Entries beyond the range of `dtype` become zero or infinite."""
    if flat.dtype == dtype:
        return flat
    if flat.form == "train":
        return flat_train(from_flat(flat, False), "y", dtype)
    with np.errstate(over="ignore"):
        return flat._replace(values=[flat.values[0].astype(dtype)])


def ensure_range(flat: Flat, name: str, dtype: DType) -> None:
    """For a tensor that is to be narrowed. NaN and infinities are left to later checks."""
    size = magnitude(flat) if dtype == SINGLE != flat.dtype else 0
    if math.isfinite(size) and not _inputs.fits_single(size):
        raise ValueError(
            f"{name} has the size {size:.1e}, beyond the range of float32; use float64"
        )
