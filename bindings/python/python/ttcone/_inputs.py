"""From what users pass to the flat, contiguous arrays of the compiled part."""

import operator
import sys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
DType: TypeAlias = np.dtype[Any]
Rank: TypeAlias = int | Sequence[int]

SINGLE, DOUBLE = np.dtype(np.float32), np.dtype(np.float64)


class Flat(NamedTuple):
    """A tensor as the compiled part takes it."""

    # "C", "F", "sparse" or "train".
    form: str
    shape: tuple[int, ...]
    # The entries, or the three column-major cores.
    values: Sequence[Array]
    # The flat indices of a sparse tensor, or the rank of a train.
    detail: Any = None

    @property
    def dtype(self) -> DType:
        return self.values[0].dtype


def real(values: ArrayLike, name: str, dtype: DType | None = None) -> Array:
    """An aligned float array, copied only if it is not one already."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries")
    array = np.asarray(values)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, but its type is {array.dtype}")
    if dtype is None:
        dtype = SINGLE if (array.dtype.kind, array.dtype.itemsize) == ("f", 4) else DOUBLE
    return array.astype(dtype, copy=not array.flags.aligned)


def count(value: int, name: str, most: int = sys.maxsize) -> int:
    """An integer that the compiled part can take."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, but is {value!r}") from None
    if not 0 <= number <= most:
        raise ValueError(f"{name} must lie between 0 and {most}, but is {number}")
    return number


def rank_pair(rank: Rank | None, name: str) -> tuple[int, int]:
    """One number stands for both ranks, and None for no limit."""
    if rank is None:
        return sys.maxsize, sys.maxsize
    pair: Any = (rank, rank) if np.ndim(rank) == 0 else rank
    if len(pair) != 2:
        raise ValueError(f"{name} must be one number or two, but is {rank!r}")
    return count(pair[0], name), count(pair[1], name)


def third_order(shape: Sequence[int], name: str) -> tuple[int, ...]:
    """A matrix becomes n×1×m."""
    if len(shape) not in (2, 3):
        raise ValueError(f"{name} has shape {tuple(shape)}, but must be third-order or a matrix")
    lengths = tuple(count(length, "a length") for length in shape)
    return lengths if len(lengths) == 3 else (lengths[0], 1, lengths[1])


def dense(values: ArrayLike, name: str, dtype: DType | None = None) -> tuple[Flat, bool]:
    """Also tells whether it is a matrix."""
    array = real(values, name, dtype)
    shape = third_order(array.shape, name)
    if array.flags.f_contiguous and not array.flags.c_contiguous:
        return Flat("F", shape, [array.ravel("F")]), array.ndim == 2
    return Flat("C", shape, [array.ravel("C")]), array.ndim == 2


def flat_indices(indices: Any, modes: int) -> Array:
    """From one row for each entry, or from a tuple of arrays with one for each mode."""
    by_mode = isinstance(indices, tuple) and all(isinstance(i, np.ndarray) for i in indices)
    rows = np.stack(indices, axis=-1) if by_mode and indices else np.asarray(indices)
    if rows.size == 0:
        return np.empty(0, np.uintp)
    if rows.dtype.kind not in "iu":
        raise TypeError(f"indices must be integers, but their type is {rows.dtype}")
    if rows.ndim != 2 or rows.shape[1] != modes:
        raise ValueError(f"indices must have shape (entries, {modes}), but have {rows.shape}")
    if rows.min() < 0:
        raise ValueError("indices must not be negative")
    if modes == 2:
        rows = np.insert(rows, 1, 0, axis=1)
    return rows.astype(np.uintp, order="C").ravel()


def sparse(
    given: Any, shape: Sequence[int] | None, dtype: DType | None = None
) -> tuple[Flat, bool] | None:
    """Reads a SciPy array, (indices, values) or (indices, values, shape); else gives None.

    Also tells whether it is a matrix.
    """
    if hasattr(given, "tocoo"):
        listed = given.tocoo()
        coordinates = getattr(listed, "coords", None) or (listed.row, listed.col)
        given = (tuple(coordinates), listed.data, listed.shape)
    elif not (isinstance(given, tuple) and len(given) in (2, 3) and _lists_entries(*given[:2])):
        return None
    indices, values = given[:2]
    shape = given[2] if len(given) == 3 else shape
    if shape is None:
        raise TypeError("indices with values need a shape")
    lengths, entries = third_order(shape, "the tensor"), real(values, "values", dtype).ravel()
    return Flat("sparse", lengths, [entries], flat_indices(indices, len(shape))), len(shape) == 2


def _lists_entries(indices: Any, values: Any) -> bool:
    """The slices of a nested tuple would have the same number of axes."""
    return np.ndim(values) == 1 and (np.ndim(indices) == 2 or np.size(indices) == 0)


def watching(
    progress: Callable[[Any], object] | None, state: Callable[..., object]
) -> Callable[..., object] | None:
    """A callback that takes the fields of a state, and passes the state on."""
    if progress is None:
        return None
    if not callable(progress):
        raise TypeError("progress must be callable")
    return lambda *fields: progress(state(*fields))


def counts(**options: int | None) -> dict[str, int]:
    """The options that are given, each checked."""
    return {name: count(value, name) for name, value in options.items() if value is not None}
