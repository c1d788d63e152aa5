"""From the forms that samples come in to a list of them, with nothing but the samples."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _inputs
from ._inputs import Array, DType, Flat


class Samples(NamedTuple):
    flat: Flat
    weights: Array | None
    is_matrix: bool


def read(data: Any, shape: Sequence[int] | None, weights: Any) -> Samples:
    """A masked value, a masked weight and a weight of zero all mark a gap."""
    listed = _inputs.listed(data, shape)
    own_shape, indices, values, kept = (
        _of_array(data, weights) if listed is None else _of_list(data, *listed, weights)
    )
    lengths = _inputs.lengths(own_shape, "data")
    if shape is not None and _inputs.lengths(shape, "shape") != lengths:
        raise ValueError(f"the data does not have the shape {tuple(shape)}, but {tuple(own_shape)}")
    rows = _inputs.flat_indices(indices, len(own_shape))
    if len(rows) != len(values) * len(lengths):
        raise ValueError(f"there are {len(rows) // len(lengths)} indices for {len(values)} values")
    is_sample = ~np.ma.getmaskarray(values)
    if kept is not None:
        kept = np.ma.filled(kept, 0)
        is_sample &= kept != 0
        kept = _in_range(kept[is_sample], values.dtype)
    if not is_sample.all():
        rows, values = rows.reshape(-1, len(lengths))[is_sample].ravel(), values[is_sample]
    samples = Flat("sparse", lengths, [np.array(np.ma.getdata(values))], rows)
    return Samples(samples, kept, len(own_shape) == 2)


def _in_range(weights: Array, dtype: DType) -> Array:
    """Only their ratios matter, so a narrower type need not lose any."""
    heaviest = _inputs.largest(weights)
    if weights.dtype.itemsize > dtype.itemsize and 0 < heaviest < np.inf:
        weights = np.copysign(np.maximum(abs(weights) / heaviest, np.finfo(dtype).tiny), weights)
    return weights.astype(dtype)


def _of_array(data: Any, weights: Any) -> tuple[Sequence[int], Any, Array, Array | None]:
    array = _inputs.masked(data, "data")
    _inputs.lengths(array.shape, "data")
    values = np.ma.getdata(array)
    seen, kept = ~(np.isnan(values) | np.ma.getmask(array)), None
    if weights is not None:
        kept = np.broadcast_to(np.ma.filled(_inputs.masked(weights, "weights"), 0), array.shape)
        seen &= kept != 0
    infinite = np.argwhere(seen & np.isinf(values))
    if len(infinite):
        index = tuple(infinite[0].tolist())
        raise ValueError(f"the entry at {index} is infinite; only NaN marks a missing entry")
    return array.shape, np.argwhere(seen), values[seen], None if kept is None else kept[seen]


def _of_list(
    data: Any, indices: Any, given: Any, shape: Sequence[int], weights: Any
) -> tuple[Sequence[int], Any, Array, Array | None]:
    values = _inputs.masked(given, "values").ravel()
    kept = None if weights is None else _inputs.masked(weights, "weights").ravel()
    if kept is not None and len(kept) != len(values):
        raise ValueError(f"weights has {len(kept)} elements, but there are {len(values)} samples")
    if not _inputs.is_scipy(data):
        return shape, indices, values, kept
    if data.format == "dia" or (data.format == "bsr" and data.blocksize != (1, 1)):
        raise ValueError(
            f"a {data.format.upper()} matrix cannot tell a sample of zero from its padding;"
            " give the samples as a COO or CSR matrix"
        )
    if data.format in ("lil", "dok"):
        warnings.warn(
            f"a {data.format.upper()} matrix drops the zeros that are assigned to it, so samples of"
            " zero have become gaps; if there are any, give the samples as a COO or CSR matrix",
            stacklevel=4,
        )
    if getattr(data, "has_canonical_format", False):
        return shape, indices, values, kept
    # SciPy means the sum of the entries that repeat an index. Their weights are averaged.
    rows, group, repeats = np.unique(
        np.stack(indices, axis=-1), axis=0, return_inverse=True, return_counts=True
    )
    if kept is not None:
        kept = np.bincount(group.ravel(), np.ma.filled(kept, 0)) / repeats
    return shape, rows, np.bincount(group.ravel(), values).astype(values.dtype), kept
