"""Tensor trains."""

import contextlib
import math
import numbers
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _core, _inputs, _stored
from ._inputs import DOUBLE, SINGLE, Array, DType, Flat, Rank

if TYPE_CHECKING:
    from ._core import Cores


class Train:
    """A tensor train of any order, which cannot be changed.

    `cores` are arrays of shapes (1, n1, r1), (r1, n2, r2), …, (r, n, 1), as tensorly and teneva
    have them. They are copied. Two cores make a matrix, which is kept as n×1×m in three.

    Trains add and subtract, which adds their ranks, and are multiplied by numbers. `round` lowers
    the rank again. `np.asarray` gives the dense array.
    """

    __slots__ = ("_flat", "_matrix", "_widened")
    # A NumPy number on the left leaves the product to the train.
    __array_priority__ = 1000
    _flat: Flat
    _matrix: bool
    # The float64 copy of a float32 train, once a call has needed it.
    _widened: Flat

    def __init__(self, cores: Sequence[ArrayLike]) -> None:
        arrays = [_inputs.real(core, "a core") for core in cores]
        shapes = [core.shape for core in arrays]
        is_chain = all(len(shape) == 3 for shape in shapes) and all(
            before[2] == after[0] for before, after in pairwise([(0, 0, 1), *shapes, (1, 0, 0)])
        )
        if len(arrays) < 2 or not is_chain:
            expected = "(1, n1, r1), (r1, n2, r2), …, (r, n, 1)"
            raise ValueError(f"the cores must have shapes {expected}, but have {shapes}")
        self._matrix = len(arrays) == 2
        if self._matrix:
            arrays.insert(1, np.eye(shapes[0][2], dtype=SINGLE)[:, None])
        values = np.concatenate([core.ravel("F") for core in arrays])
        shape, rank = (tuple(core.shape[axis] for core in arrays) for axis in (1, 2))
        self._flat = _checked(Flat("train", shape, [values], rank[:-1]), self._matrix)

    @staticmethod
    def zero(shape: Sequence[int], dtype: DTypeLike = np.float64) -> "Train":
        """The origin, of rank 0 at every bond."""
        modes = _inputs.lengths(shape, "the train")
        values = _inputs.real(np.empty(0, dtype), "the train")
        train = from_cores((modes, [0] * (len(modes) - 1), values), len(shape) == 2)
        train._flat = _checked(train._flat, train._matrix)
        return train

    @property
    def cores(self) -> list[Array]:
        """Copies of the cores."""
        shapes = list(zip((1, *self.rank), self._flat.shape, (*self.rank, 1), strict=True))
        ends = list(accumulate(left * n * right for left, n, right in shapes))
        parts = zip(np.split(self._flat.values[0], ends[:-1]), shapes, strict=True)
        return [core.reshape(shape, order="F").copy() for core, shape in parts]

    @property
    def rank(self) -> tuple[int, ...]:
        """The width of the cores at each bond."""
        return tuple(self._flat.detail)

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis."""
        return self._flat.shape[::2] if self._matrix else self._flat.shape

    @property
    def dtype(self) -> DType:
        """float32 or float64."""
        return self._flat.dtype

    @property
    def _single(self) -> bool:
        return self.dtype == SINGLE

    def full(self) -> Array:
        """The dense array."""
        return _core.full(self._single, self._flat).reshape(self.shape)

    def entries(self, indices: ArrayLike) -> Array:
        """The entries at `indices`: one row for each, or a tuple with an array for each axis.

        A masked index gives a masked entry.
        """
        return _keeping_masks(self._entries, _inputs.rows_of(indices, len(self.shape), "indices"))

    def _entries(self, rows: Array) -> Array:
        indices = _inputs.flat_indices(rows, len(self.shape))
        return _inputs.call(self._matrix, _core.entries, self._single, self._flat, indices)

    def interpolate(self, points: ArrayLike) -> Array:
        """The multilinear values at fractional indices, given as `entries` takes them.

        A coordinate that is NaN or outside 0 to n − 1 is a ValueError that names its point. The
        values are float64 if the train is, if the points are an array of that type, or if float32
        would change them.
        """
        rows = _inputs.rows_of(points, len(self.shape), "points")
        parts = points if isinstance(points, tuple) else [points]
        has_type = all(hasattr(part, "ndim") for part in parts) and rows.dtype.kind == "f"
        if self._single and not has_type and rows.dtype.kind in "fiub":
            with np.errstate(over="ignore"):
                narrowed = rows.astype(SINGLE)
            rows = narrowed if np.array_equal(narrowed, rows) else rows
        return _keeping_masks(self._interpolate, rows)

    def _interpolate(self, points: Array) -> Array:
        order, rows = len(self.shape), _inputs.real(points, "points")
        if rows.size and (rows.ndim != 2 or rows.shape[1] != order):
            raise ValueError(f"points must have shape (points, {order}), but have {rows.shape}")
        if self._matrix and rows.size:
            rows = np.insert(rows, 1, 0, axis=1)
        x = flat_train(self, "x", DOUBLE if rows.dtype == DOUBLE else None)
        flat = rows.astype(x.dtype, copy=False).ravel()
        return _inputs.call(self._matrix, _core.interpolate, x.dtype == SINGLE, x, flat)

    def norm(self) -> float:
        """The Frobenius norm. Beyond the range of a Python float, use `log_norm`."""
        return float(_measure(_core.norm, self))

    def log_norm(self) -> float:
        """The natural logarithm of the norm, at any scale. It is −inf for the zero tensor."""
        return _core.log_norm(flat_train(self, "x", DOUBLE))

    def dot(self, other: "Train") -> float:
        """The inner product with a train of the same shape."""
        self._ensure_alike(other)
        return float(_measure(_core.dot, self, other))

    def singular_values(self) -> list[Array]:
        """Those of the unfolding at each bond, largest first. They are float64 if they must be."""
        values = _measure(_core.singular_values, self)
        if values.dtype != self.dtype and _inputs.fits_single(_inputs.largest(values)):
            values = values.astype(SINGLE)
        return np.split(values, np.cumsum(self.rank)[:-1])

    def round(self, rank: Rank | None = None, tol: float | None = None) -> "Train":
        """The train cut to a lower rank, as by `tt_svd`."""
        return _truncate(self._flat, self._matrix, rank, tol)

    def orthogonalize(self, centre: int = -1) -> "Train":
        """The same tensor, with orthonormal cores but for that of axis `centre`."""
        mode = _inputs.axis(centre, "centre", len(self.shape))
        return from_cores(_core.orthogonalize(self._single, self._flat, mode), self._matrix)

    def apply(self, matrices: Sequence[Any]) -> "Train":
        """(M1 ⊗ … ⊗ Md)·X: each matrix acts on its axis, and may change its length."""
        return self._apply(matrices, as_sum=False)

    def apply_sum(self, matrices: Sequence[Any]) -> "Train":
        """The sum over the axes of one square matrix on that axis alone, at twice the rank."""
        return self._apply(matrices, as_sum=True)

    def _apply(self, matrices: Sequence[Any], as_sum: bool) -> "Train":
        arrays = _inputs.matrices(matrices, "matrices", len(self.shape), self.dtype)
        x = flat_train(self, "x", arrays[0].dtype)
        if self._matrix:
            arrays.insert(1, np.full((1, 1), not as_sum, x.dtype))
        cores = _inputs.call(self._matrix, _core.apply, x.dtype == SINGLE, x, arrays, as_sum)
        return from_cores(cores, self._matrix)

    def _ensure_alike(self, other: "Train") -> None:
        if flat_train(other, "other").shape != self._flat.shape:
            _inputs.ensure_shape("the other train", other.shape, self.shape)

    def _add_scaled(self, factor: float, other: "Train") -> "Train":
        self._ensure_alike(other)
        dtype = np.promote_types(self.dtype, other.dtype)
        own, theirs = flat_train(self, "x", dtype), flat_train(other, "other", dtype)
        return from_cores(_core.add_scaled(dtype == SINGLE, own, factor, theirs), self._matrix)

    def _scaled(self, mantissa: float, exponent: int) -> "Train":
        """Times mantissa·2^exponent, in pieces that the train's type can hold."""
        x, zero, most = self, Train.zero(self.shape, self.dtype), 100 if self._single else 1000
        while abs(exponent) > most:
            piece = most if exponent > 0 else -most
            x, exponent = zero._add_scaled(2.0**piece, x), exponent - piece
        return zero._add_scaled(math.ldexp(mantissa, exponent), x)

    def __add__(self, other: "Train") -> "Train":
        return self._add_scaled(1, other) if isinstance(other, Train) else NotImplemented

    def __sub__(self, other: "Train") -> "Train":
        return self._add_scaled(-1, other) if isinstance(other, Train) else NotImplemented

    def __mul__(self, factor: float) -> "Train":
        if not isinstance(factor, numbers.Real):
            return NotImplemented
        return self._scaled(*math.frexp(factor))

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Train":
        if not isinstance(divisor, numbers.Real):
            return NotImplemented
        mantissa, exponent = math.frexp(divisor)
        return self._scaled(1 / mantissa, -exponent)

    def __neg__(self) -> "Train":
        return self * -1

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise ValueError("a train has no dense array to share")
        return np.asarray(self.full(), dtype)

    def __repr__(self) -> str:
        return f"Train(shape={self.shape}, rank={self.rank}, dtype={self.dtype})"

    def __getstate__(self) -> dict[str, Any]:
        version = 1 if len(self.rank) == 2 else _stored.VERSION
        return {"version": version, "cores": self.cores, "matrix": self._matrix}

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = _stored.opened(state)
        self._flat, self._matrix = Train(fields["cores"])._flat, fields["matrix"]


def _checked(flat: Flat, matrix: bool) -> Flat:
    """The same train, in memory that the compiled part trusts from now on."""
    shape, rank, values = _inputs.call(matrix, _core.checked_train, flat.dtype == SINGLE, flat)
    return Flat("train", tuple(shape), [values], tuple(rank))


def _keeping_masks(read: Callable[[Array], Array], rows: Array) -> Array:
    if not isinstance(rows, np.ma.MaskedArray):
        return read(rows)
    is_masked = np.asarray(np.ma.getmaskarray(rows).any(axis=-1))
    return np.ma.array(read(np.where(is_masked[..., None], 0, rows.data)), mask=is_masked)


def _measure(function: Callable[..., Any], *trains: Train) -> Any:
    """Numbers of the trains, in float64 if they are beyond the range of float32."""
    if all(x._single for x in trains):
        with contextlib.suppress(ValueError):
            result = function(True, *(x._flat for x in trains))
            magnitude = abs(result) if isinstance(result, float) else _inputs.largest(result)
            if magnitude > 0 and _inputs.fits_single(magnitude):
                return result
    return function(False, *(flat_train(x, "x", DOUBLE) for x in trains))


def have_same_cores(x: Train, y: Train) -> bool:
    """Whether two trains are stored alike, number by number."""
    is_alike = (x.shape, x.rank, x.dtype) == (y.shape, y.rank, y.dtype)
    return is_alike and np.array_equal(x._flat.values[0], y._flat.values[0])


def tt_svd(a: ArrayLike, rank: Rank | None = None, tol: float | None = None) -> Train:
    """The train of least rank, within `rank`, whose error is at most `tol` times the norm of `a`.

    `rank` has one number for each bond, or one for all. With no `tol` only rounding errors are
    dropped, unless `rank` forces more.
    """
    return _truncate(*_inputs.dense(a, "a"), rank, tol)


def _truncate(flat: Flat, matrix: bool, rank: Rank | None, tol: float | None) -> Train:
    limit = _inputs.bonds(rank, "rank", len(flat.shape))
    cores = _inputs.call(matrix, _core.truncate, flat.dtype == SINGLE, flat, limit, tol)
    return from_cores(cores, matrix)


def from_cores(cores: "Cores", matrix: bool) -> Train:
    """A train that the compiled part has made."""
    train, (shape, rank, values) = Train.__new__(Train), cores
    train._flat, train._matrix = Flat("train", tuple(shape), [values], tuple(rank)), matrix
    return train


def flat_train(x: Train, name: str, dtype: DType | None = None) -> Flat:
    """A train for the compiled part."""
    if not isinstance(x, Train):
        raise TypeError(f"{name} must be a Train; make one with tt_svd or Train(cores)")
    if dtype is None or dtype == x.dtype:
        return x._flat
    if dtype == SINGLE:
        return _narrowed(x)._flat
    if not hasattr(x, "_widened"):
        x._widened = _cast(x, DOUBLE)._flat
    return x._widened


def _cast(x: Train, dtype: DType) -> Train:
    flat = x._flat._replace(values=[x._flat.values[0].astype(dtype)])
    return from_cores(_core.checked_train(dtype == SINGLE, flat), x._matrix)


def _narrowed(x: Train) -> Train:
    """In float32. The cores as they are might leave its range, or cancel and lose their digits."""
    logarithm = x.log_norm()
    exponent = round(logarithm / math.log(2)) if math.isfinite(logarithm) else 0
    return _cast(x._scaled(1, -exponent).orthogonalize(), SINGLE)._scaled(1, exponent)
