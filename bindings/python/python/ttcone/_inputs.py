"""From what users pass to the flat, contiguous arrays of the compiled part."""

import numbers
import operator
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _tables

Array: TypeAlias = NDArray[Any]
DType: TypeAlias = np.dtype[Any]
Rank: TypeAlias = int | Sequence[int]
Result = TypeVar("Result")

SINGLE, DOUBLE = np.dtype(np.float32), np.dtype(np.float64)
MAX_ORDER = 128
# Up to this order, `repr` lists every length and rank.
LISTED = 8


class Flat(NamedTuple):
    """A tensor as the compiled part takes it. Pickles of version 1 name this class."""

    # "C", "F", "sparse" or "train".
    form: str
    shape: tuple[int, ...]
    # One array: the entries, or the column-major cores one after the other.
    values: Sequence[Array]
    # The flat indices of a sparse tensor, or the rank of a train.
    detail: Any = None

    @property
    def dtype(self) -> DType:
        return self.values[0].dtype


def masked(values: Any, name: str, dtype: DType | None = None) -> Array:
    """An aligned float array, copied only if need be. It keeps the masks of its parts."""
    array = with_masks(values)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, but its type is {array.dtype}")
    if dtype is None:
        dtype = SINGLE if (array.dtype.kind, array.dtype.itemsize) == ("f", 4) else DOUBLE
    return array.astype(dtype, copy=not array.flags.aligned)


def with_masks(values: Any) -> Array:
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.array(np.asarray(values), mask=np.ma.getmask(values))
    if isinstance(values, list | tuple) and _has_gaps(values):
        parts = [with_masks(part) for part in values]
        return np.ma.stack(parts) if any(map(np.ma.isMaskedArray, parts)) else np.stack(parts)
    return _tables.read(values) if _tables.is_table(values) else np.asarray(values)


def _has_gaps(values: Any) -> bool:
    """Whether NumPy would drop a mask in it, or stumble over pandas' NA."""
    if isinstance(values, list | tuple):
        return any(_has_gaps(part) for part in values if type(part) not in (float, int))
    return isinstance(values, np.ma.MaskedArray) or _tables.is_table(values)


def real(values: ArrayLike, name: str, dtype: DType | None = None) -> Array:
    """As `masked`, where nothing may be missing."""
    array = masked(values, name, dtype)
    if isinstance(array, np.ma.MaskedArray) and np.ma.is_masked(array):
        raise ValueError(f"{name} has masked entries")
    return np.asarray(array)


def fits_single(magnitude: float) -> bool:
    """Whether float32 holds numbers up to this magnitude with all their digits."""
    return magnitude == 0 or 1e-30 < magnitude < 1e38


def largest(values: Array) -> float:
    return float(np.abs(values).max(initial=0))


def narrowed_if_in_range(values: Any, dtype: DType) -> Any:
    """An array or a NumPy number, in this `dtype` unless that is float32 and would lose it."""
    fits = values.dtype != dtype and fits_single(largest(values))
    return values.astype(dtype) if fits else values


def call(is_matrix: bool, function: Callable[..., Result], *arguments: Any) -> Result:
    """Calls the compiled part, to which the second axis of a matrix is mode 2."""
    try:
        return function(*arguments)
    except ValueError as error:
        # An exception of a callback has that function's frame too, and is the user's own.
        if is_matrix and error.__traceback__ and not error.__traceback__.tb_next:
            name_axes(error)
        raise


def name_axes(error: BaseException) -> None:
    """Makes an error of the compiled part speak of a matrix."""
    if type(error) is ValueError:
        error.args = (re.sub(r"\b(mode|matrix|axis) 2\b", r"\1 1", str(error)),)


def ensure_shape(name: str, given: Sequence[int], expected: Sequence[int]) -> None:
    """A matrix and its form n×1×m count as alike."""
    if given != expected and lengths(given, name) != lengths(expected, name):
        raise ValueError(
            f"expected a tensor of shape {tuple(expected)}, but {name} has {tuple(given)}"
        )


def count(value: int, name: str, most: int = sys.maxsize) -> int:
    """An integer that the compiled part can take."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, but is {value!r}") from None
    if not 0 <= number <= most:
        raise ValueError(f"{name} must lie between 0 and {most}, but is {number}")
    return number


def bonds(rank: Rank | None, name: str, order: int) -> tuple[int, ...]:
    """One number stands for all bonds, and None for no limit."""
    if rank is None:
        return (sys.maxsize,) * (order - 1)
    listed: Any = [rank] if np.ndim(rank) == 0 else rank
    if len(listed) not in (1, order - 1):
        raise ValueError(f"{name} must be one number or {order - 1}, but is {rank!r}")
    return tuple(count(number, name) for number in listed) * ((order - 1) // len(listed))


def plain_bonds(rank: Rank | None, name: str, order: int) -> tuple[int, ...]:
    """As `bonds`, where a matrix has two cores. It may still have a number for each of three."""
    return bonds(rank, name, order) if order > 2 else (min(bonds(rank, name, 3)),)


def limits(
    rank: Rank | None, tol: float | None, order: int
) -> tuple[tuple[int, ...], float | None]:
    """How far a train of this order is to be cut."""
    return bonds(rank, "rank", order), tol


def seed(value: int) -> int:
    return count(value, "seed", 2**64 - 1)


def number(value: Any) -> float | None:
    """A real number, also if it is in an array with no axes. Anything else gives None."""
    if isinstance(value, np.ndarray | np.generic):
        is_number = value.ndim == 0 and value.dtype.kind in "fiub" and not np.ma.is_masked(value)
        return float(value) if is_number else None
    return float(value) if isinstance(value, numbers.Real) else None


def float_type(dtype: DTypeLike) -> DType:
    if (chosen := np.dtype(dtype)) not in (SINGLE, DOUBLE):
        raise TypeError(f"a train holds float32 or float64, not {chosen}")
    return chosen


def common_type(dtypes: Iterable[DType]) -> DType:
    """float32 if all are, and there are any."""
    return SINGLE if set(dtypes) == {SINGLE} else DOUBLE


def abridged(shape: Sequence[int]) -> str:
    """A shape for `repr`."""
    return str(shape) if len(shape) <= LISTED else f"({shape[0]}, {shape[1]}, ..., {shape[-1]})"


def lengths(shape: Sequence[int], name: str) -> tuple[int, ...]:
    """A matrix becomes n×1×m."""
    if not 2 <= len(shape) <= MAX_ORDER:
        raise ValueError(f"{name} has order {len(shape)}, but must have 2 to {MAX_ORDER} modes")
    modes = tuple(count(length, "a length") for length in shape)
    return modes if len(modes) > 2 else (modes[0], 1, modes[1])


def axis(number: int, name: str, order: int) -> int:
    """The mode of an axis, which may count from the end. The second of a matrix is mode 2."""
    return plain_axis(number, name, order) * (2 if order == 2 else 1)


def plain_axis(number: int, name: str, order: int) -> int:
    if not -order <= operator.index(number) < order:
        raise ValueError(f"{name} has the axis {number}, but the order is {order}")
    return operator.index(number) % order


def matrices(given: Sequence[Any], name: str, order: int, dtype: DType) -> list[Array]:
    """One C-contiguous matrix for each axis. SciPy's sparse ones are made dense.

    They have this `dtype`, unless that is float32 and one of them is beyond its range.
    """
    if len(given) != order:
        raise ValueError(f"{name} must have one matrix for each of {order} modes, not {len(given)}")
    # For small matrices the conversion would take longer than the product.
    if all(is_plain(matrix, dtype) for matrix in given):
        return list(given)
    arrays = [real(matrix.toarray() if is_scipy(matrix) else matrix, name) for matrix in given]
    for mode, array in enumerate(arrays):
        if array.ndim != 2:
            raise ValueError(f"{name}[{mode}] must be a matrix, but has the shape {array.shape}")
    if dtype == SINGLE and not all(fits_single(largest(array)) for array in arrays):
        dtype = np.result_type(*arrays)
    return [np.asarray(array, dtype, order="C") for array in arrays]


def is_plain(matrix: Any, dtype: DType) -> bool:
    is_alike = type(matrix) is np.ndarray and matrix.dtype is dtype
    return is_alike and matrix.ndim == 2 and matrix.flags.carray


def dense(values: ArrayLike, name: str) -> tuple[Flat, bool]:
    """Also tells whether it is a matrix."""
    array = real(values, name)
    shape = lengths(array.shape, name)
    if array.flags.f_contiguous and not array.flags.c_contiguous:
        return Flat("F", shape, [array.ravel("F")]), array.ndim == 2
    return Flat("C", shape, [array.ravel("C")]), array.ndim == 2


def rows_of(given: Any, modes: int, name: str) -> Array:
    """From one row for each point, or a tuple with one list for each mode, as NumPy indexes.

    It keeps their masks.
    """
    rows = given if type(given) is np.ndarray else with_masks(given)
    if not isinstance(given, tuple) or rows.ndim != 2:
        return rows
    if all(hasattr(part, "dtype") for part in given) or rows.shape[1] != modes == len(rows):
        return rows.T
    if rows.shape == (modes, modes) and not np.array_equal(rows, rows.T):
        warnings.warn(
            f"this tuple of {name} could hold one row for each entry or one list for each mode,"
            " and is read as rows; pass a list of rows, or a tuple of NumPy arrays for the modes",
            stacklevel=_frames_to_user(),
        )
    return rows


def _frames_to_user() -> int:
    """The `stacklevel` at which the caller's warning names code outside the package."""
    level = 1
    while sys._getframe(level).f_globals.get("__package__") == __package__:
        level += 1
    return level


def flat_indices(indices: Any, modes: int, name: str = "indices") -> Array:
    """One index after the other. Those of a matrix get its middle mode."""
    flat = plain_indices(indices, modes, name)
    return np.insert(flat.reshape(-1, 2), 1, 0, axis=1).ravel() if modes == 2 else flat


def plain_indices(indices: Any, modes: int, name: str) -> Array:
    """One index after the other."""
    rows = rows_of(indices, modes, "indices")
    if rows.size == 0:
        return np.empty(0, np.uintp)
    if np.ma.is_masked(rows) or (rows.dtype.kind == "f" and np.isnan(rows).any()):
        raise TypeError(f"{name} must be integers, but some are missing")
    if rows.dtype.kind not in "iu":
        raise TypeError(f"{name} must be integers, but their type is {rows.dtype}")
    if rows.ndim != 2 or rows.shape[1] != modes:
        raise ValueError(f"{name} must have shape (entries, {modes}), but have {rows.shape}")
    if rows.min() < 0:
        raise ValueError(f"{name} must not be negative")
    return np.asarray(rows).astype(np.uintp, order="C").ravel()


def is_scipy(given: Any) -> bool:
    return hasattr(type(given), "tocoo")


def listed(given: Any, shape: Sequence[int] | None) -> tuple[Any, Any, Sequence[int]] | None:
    """The indices, values and shape of a SciPy array, or of (indices, values[, shape])."""
    if is_scipy(given):
        entries = given.tocoo()
        coordinates = getattr(entries, "coords", None) or (entries.row, entries.col)
        return tuple(coordinates), entries.data, entries.shape
    if not (isinstance(given, tuple) and len(given) in (2, 3) and _lists_entries(*given[:2])):
        return None
    shape = given[2] if len(given) == 3 else shape
    if shape is None:
        raise TypeError("indices with values need a shape")
    return given[0], given[1], shape


def sparse(given: Any, shape: Sequence[int], name: str) -> Flat | None:
    """Reads what `listed` does, and else gives None."""
    if (parts := listed(given, shape)) is None:
        return None
    indices, values, own_shape = parts
    ensure_shape(name, own_shape, shape)
    entries = real(values, f"the values of {name}").ravel()
    rows = flat_indices(indices, len(own_shape), f"{name}'s indices")
    return Flat("sparse", lengths(shape, name), [entries], rows)


def _lists_entries(indices: Any, values: Any) -> bool:
    """The slices of a nested tuple would have the same number of axes."""
    return np.ndim(values) == 1 and (np.ndim(indices) == 2 or np.size(indices) == 0)


def tupled(fields: Sequence[Any]) -> list[Any]:
    """The fields of a state, with tuples for its lists."""
    return [tuple(field) if isinstance(field, list) else field for field in fields]


def counts(**options: int | None) -> dict[str, int]:
    """The options that are given, each checked."""
    return {name: count(value, name) for name, value in options.items() if value is not None}
