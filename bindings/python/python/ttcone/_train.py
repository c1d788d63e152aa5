"""Tensor trains."""

import contextlib
import math
import secrets
from collections.abc import Callable, Sequence
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _axes, _core, _flats, _inputs, _keys, _memory, _numpy, _points, _stored
from ._inputs import DOUBLE, SINGLE, Array, DType, Flat, Rank
from ._sobol import Sobol

if TYPE_CHECKING:
    from ._core import Cores, Cut, Reduced


class Train:
    """A tensor train of any order, which cannot be changed.

    `cores` are arrays of shapes (1, n1, r1), (r1, n2, r2), …, (r, n, 1), as tensorly and teneva
    have them. They are copied. Two cores make a matrix, which is kept as n×1×m in three.

    It is indexed, combined and reduced as a NumPy array is, and never forms that array. A sum of
    trains adds their ranks, and a product multiplies them; `round` lowers the rank again.
    Arithmetic with an array gives an array, and so does `np.asarray`.
    """

    __slots__ = ("_error", "_flat", "_matrix", "_widened")
    # A NumPy number on the left leaves the product to the train.
    __array_priority__ = 1000
    # Only a train that a cut has made has one.
    _error: float
    _flat: Flat
    _matrix: bool
    # The float64 copy of a float32 train, once a call has needed it.
    _widened: Flat

    def __init__(self, cores: Sequence[ArrayLike]) -> None:
        self._flat, self._matrix = _flats.of_arrays(cores)

    @staticmethod
    def zero(shape: Sequence[int], dtype: DTypeLike = np.float64) -> "Train":
        """The origin, of rank 0 at every bond."""
        modes, matrix = _inputs.lengths(shape, "the train"), len(shape) == 2
        dtype = _inputs.real(np.empty(0, dtype), "the train").dtype
        return from_flat(_flats.zero(modes, dtype, matrix), matrix)

    @staticmethod
    def constant(shape: Sequence[int], value: float, dtype: DTypeLike | None = None) -> "Train":
        """The train whose entries are all `value`. It is float64, unless that is a float32."""
        if (number := _inputs.number(value)) is None:
            raise TypeError(f"value must be a real number, but is {value!r}")
        if not math.isfinite(number):
            raise ValueError(f"the number must be finite, but is {number}")
        if dtype is None:
            dtype = SINGLE if getattr(value, "dtype", None) == SINGLE else DOUBLE
        zero = Train.zero(shape, _inputs.float_type(dtype))
        return Train.outer([np.ones(n, dtype) for n in shape]) * number if number else zero

    @staticmethod
    def outer(vectors: Sequence[ArrayLike]) -> "Train":
        """The outer product of one vector for each axis, which has rank 1."""
        arrays = [_inputs.real(vector, "a vector") for vector in vectors]
        if len(arrays) < 2 or any(array.ndim != 1 for array in arrays):
            shapes = [array.shape for array in arrays]
            raise ValueError(f"there must be two or more vectors, but the shapes are {shapes}")
        return Train([array[None, :, None] for array in arrays])

    @staticmethod
    def random(
        shape: Sequence[int], rank: Rank, seed: int | None = None, dtype: DTypeLike = np.float64
    ) -> "Train":
        """Gaussian cores of this width, scaled so that an entry has variance 1.

        A `seed` gives the same train every time. With none, each call gives another.
        """
        modes, dtype = _inputs.lengths(shape, "the train"), _inputs.float_type(dtype)
        widths = _inputs.bonds(rank, "rank", len(modes))
        _memory.ensure_room(modes, widths, dtype, "take a lower one")
        seed = secrets.randbits(64) if seed is None else _inputs.seed(seed)
        return from_cores(_core.random(dtype == SINGLE, modes, widths, seed), len(shape) == 2)

    @property
    def cores(self) -> list[Array]:
        """Copies of the cores."""
        return [core.copy() for core in _flats.arrays(self._flat)]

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
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    @property
    def size(self) -> int:
        """The number of entries that it stands for."""
        return math.prod(self.shape)

    @property
    def nbytes(self) -> int:
        """The bytes that its cores take."""
        return self._flat.values[0].nbytes

    @property
    def error(self) -> float | None:
        """The relative error of the call that cut this train, in the Frobenius norm, or None.

        Such calls are `tt_svd`, `round`, `reshape`, `transpose`, `multiply` and `add`.
        """
        return getattr(self, "_error", None)

    @property
    def _single(self) -> bool:
        return self.dtype == SINGLE

    def astype(self, dtype: DTypeLike) -> "Train":
        """The same tensor in float32 or float64."""
        return from_flat(flat_train(self, "x", _inputs.float_type(dtype)), self._matrix)

    def full(self) -> Array:
        """The dense array."""
        return _core.full(self._single, self._flat).reshape(self.shape)

    def entries(self, indices: ArrayLike) -> Array:
        """The entries at `indices`, which are given as to SciPy's RegularGridInterpolator.

        That is an array of shape (..., ndim), or a tuple with a number or an array for each axis. A
        masked index gives a masked entry.
        """
        return _points.read(self._entries, _points.batch(indices, self.ndim, "indices"))

    def _entries(self, rows: Array) -> Array:
        indices = _inputs.flat_indices(rows, self.ndim)
        return _inputs.call(self._matrix, _core.entries, self._single, self._flat, indices)

    def interpolate(self, points: ArrayLike) -> Array:
        """The multilinear values at fractional indices, given as `entries` takes them.

        A coordinate that is NaN or outside 0 to n − 1 is a ValueError that names its point. The
        values are float64 if the train is, if the points are an array of that type, or if float32
        would change them.
        """
        batch = _points.batch(points, self.ndim, "points")
        if self._single:
            batch = _points.narrowed_if_exact(batch, points)
        return _points.read(self._interpolate, batch)

    def _interpolate(self, points: Array) -> Array:
        rows = _inputs.real(points, "points")
        if self._matrix:
            rows = np.insert(rows, 1, 0, axis=1)
        x = flat_train(self, "x", DOUBLE if rows.dtype == DOUBLE else None)
        flat = rows.astype(x.dtype, copy=False).ravel()
        return _inputs.call(self._matrix, _core.interpolate, x.dtype == SINGLE, x, flat)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Any:
        """Two or more axes that are left make a train, one an array, and none a number."""
        keys, shape, leading = _keys.select(key, self.shape)
        if not shape:
            return self._entries(np.array([keys]))[0]
        order = [leading, *range(leading), *range(leading + 1, len(shape))]
        if 0 in shape:
            return np.empty([shape[axis] for axis in order], self.dtype)
        if self._matrix:
            keys.insert(1, 0)
        part = _from_reduced(_core.index(self._single, self._flat, keys))
        return part.transpose(order) if leading else part

    def sum(self, axis: Any = None, weights: Any = None) -> Any:
        """The sum over one axis, several or all. What is left has the form that indexing gives it.

        `weights` has a vector for each summed axis, as a quadrature rule does. None means ones.
        """
        return self._sum(axis, weights, as_mean=False)

    def mean(self, axis: Any = None, weights: Any = None) -> Any:
        """As `sum`, over the total of the weights, which may thus be probabilities in any scale."""
        return self._sum(axis, weights, as_mean=True)

    def _sum(self, axis: Any, weights: Any, as_mean: bool) -> Any:
        axes = _axes.numbers(axis, self.ndim)
        vectors = _axes.weights(weights, axes, self.shape)
        fit = all(_inputs.fits_single(_inputs.largest(vector)) for vector in vectors or [])
        # The cores of a train can share a scale beyond float32, but a number cannot.
        dtype = self.dtype if fit and self.ndim - len(axes) >= 2 else DOUBLE
        vectors = vectors and [vector.astype(dtype, copy=False) for vector in vectors]
        left = _core.sum_over(dtype == SINGLE, plain_train(self, dtype), axes, vectors, as_mean)
        if isinstance(left, np.ndarray):
            return _inputs.narrowed_if_in_range(left, self.dtype)
        return _from_reduced(left)

    def var(self, weights: Any = None) -> np.float64:
        """The variance of the entries. `weights` has the probabilities along each axis."""
        return np.float64(self._statistic(_core.var, weights))

    def std(self, weights: Any = None) -> np.float64:
        """The root of `var`."""
        return np.float64(self._statistic(_core.deviation, weights))

    def sobol(self, weights: Any = None) -> Sobol:
        """The share of each axis in `var`. A constant train has none, which is a ValueError."""
        return Sobol(*self._statistic(_core.sobol, weights))

    def _statistic(self, function: Callable[..., Any], weights: Any) -> Any:
        return function(
            plain_train(self, DOUBLE), _axes.weights(weights, range(self.ndim), self.shape)
        )

    def argmax(self) -> tuple[int, ...]:
        """The index of the largest entry that a beam search finds. It is no proof."""
        return tuple(_core.argmax(plain_train(self, DOUBLE)))

    def argmin(self) -> tuple[int, ...]:
        """The index of the smallest entry that a beam search finds. It is no proof."""
        return tuple(_core.argmin(plain_train(self, DOUBLE)))

    def max(self) -> Any:
        """The entry at `argmax`."""
        return self[self.argmax()]

    def min(self) -> Any:
        """The entry at `argmin`."""
        return self[self.argmin()]

    def reshape(self, *shape: Any, tol: float | None = None, rank: Rank | None = None) -> Any:
        """The same entries in C order, under another shape, cut as by `round`.

        One length may be −1. A single axis makes an array.
        """
        lengths = _axes.new_shape(_axes.spread_out(shape), self.size)
        if len(lengths) == 1:
            return self.full().ravel()
        _inputs.lengths(lengths, "the new shape")
        return self._rearranged(_core.reshape, lengths, rank, tol)

    def transpose(self, *axes: Any, tol: float | None = None, rank: Rank | None = None) -> "Train":
        """The train whose axis i is `axes[i]` of this one, cut as by `round`. None reverses them.

        The rank can grow with every bond that the new order cuts across.
        """
        given = _axes.spread_out(axes or (None,))
        order = _axes.numbers(range(self.ndim)[::-1] if given is None else given, self.ndim)
        return self._rearranged(_core.transpose, order, rank, tol)

    def _rearranged(
        self, function: Callable[..., "Cut"], new: list[int], rank: Rank | None, tol: float | None
    ) -> "Train":
        limits = _inputs.plain_bonds(rank, "rank", len(new)), tol
        return from_cut(function(self._single, plain_train(self), new, limits), False)

    def norm(self) -> float:
        """The Frobenius norm. Beyond the range of a Python float, use `log_norm`."""
        return float(_measure(_core.norm, self))

    def log_norm(self) -> float:
        """The natural logarithm of the norm, at any scale. It is −inf for the zero tensor."""
        return _core.log_norm(flat_train(self, "x", DOUBLE))

    def dot(self, other: "Train") -> float:
        """The inner product with a train of the same shape."""
        if flat_train(other, "other").shape != self._flat.shape:
            _inputs.ensure_shape("the other train", other.shape, self.shape)
        return float(_measure(_core.dot, self, other))

    def singular_values(self) -> list[Array]:
        """Those of the unfolding at each bond, largest first. They are float64 if they must be."""
        values = _inputs.narrowed_if_in_range(_measure(_core.singular_values, self), self.dtype)
        return np.split(values, np.cumsum(self.rank)[:-1])

    def round(self, rank: Rank | None = None, tol: float | None = None) -> "Train":
        """The train cut to a lower rank, as by `tt_svd`."""
        return _truncate(self._flat, self._matrix, rank, tol)

    def orthogonalize(self, centre: int = -1) -> "Train":
        """The same tensor, with orthonormal cores but for that of axis `centre`."""
        mode = _inputs.axis(centre, "centre", len(self.shape))
        return from_cores(_core.orthogonalize(self._single, self._flat, mode), self._matrix)

    def apply(self, matrices: Sequence[Any]) -> "Train":
        """(M1 ⊗ … ⊗ Md)·X: each matrix acts on its axis, and may change its length.

        None leaves an axis alone.
        """
        # These stand-ins keep the numbers of the others in messages.
        filled = [np.empty((0, 0), self.dtype) if own is None else own for own in matrices]
        arrays = _inputs.matrices(filled, "matrices", self.ndim, self.dtype)
        acting = [None if own is None else new for own, new in zip(matrices, arrays, strict=True)]
        return self._apply(_core.apply, acting, arrays[0].dtype, None)

    def apply_sum(self, matrices: Sequence[Any]) -> "Train":
        """The sum over the axes of one square matrix on that axis alone, at twice the rank."""
        arrays = _inputs.matrices(matrices, "matrices", self.ndim, self.dtype)
        dtype = arrays[0].dtype
        return self._apply(_core.apply_sum, arrays, dtype, np.zeros((1, 1), dtype))

    def _apply(
        self, function: Callable[..., "Cores"], matrices: list[Any], dtype: DType, idle: Any
    ) -> "Train":
        """`idle` is what acts on the middle core of a matrix."""
        if self._matrix:
            matrices.insert(1, idle)
        x = flat_train(self, "x", dtype)
        cores = _inputs.call(self._matrix, function, dtype == SINGLE, x, matrices)
        return from_cores(cores, self._matrix)

    def _add_scaled(self, factor: float, other: "Train") -> "Train":
        (x, y), matrix = aligned([self, other])
        return from_flat(_flats.add_scaled(x, factor, y), matrix)

    def _scaled(self, mantissa: float, exponent: int) -> "Train":
        return from_flat(_flats.scaled(self._flat, mantissa, exponent), self._matrix)

    def _as_train(self, other: Any) -> "Train | None":
        """A train as it is, and a number as a constant one."""
        if (number := _inputs.number(other)) is not None:
            return Train.constant(self.shape, number, self.dtype)
        return other if isinstance(other, Train) else None

    def _after(self, operation: Callable[..., Any], other: Any) -> Any:
        """With an array on the left. One on the right does the work itself."""
        return operation(other, self.full()) if isinstance(other, np.ndarray) else NotImplemented

    def __add__(self, other: Any) -> Any:
        term = self._as_train(other)
        return NotImplemented if term is None else self._add_scaled(1, term)

    def __radd__(self, other: Any) -> Any:
        term = self._as_train(other)
        return self._after(np.add, other) if term is None else self._add_scaled(1, term)

    def __sub__(self, other: Any) -> Any:
        term = self._as_train(other)
        return NotImplemented if term is None else self._add_scaled(-1, term)

    def __rsub__(self, other: Any) -> Any:
        term = self._as_train(other)
        return self._after(np.subtract, other) if term is None else term._add_scaled(-1, self)

    def __mul__(self, other: Any) -> Any:
        if (factor := _inputs.number(other)) is not None:
            return self._scaled(*math.frexp(factor))
        if not isinstance(other, Train):
            return NotImplemented
        flats, matrix = aligned([self, other])
        return from_flat(_flats.product(*flats), matrix)

    def __rmul__(self, other: Any) -> Any:
        return self._after(np.multiply, other) if _inputs.number(other) is None else self * other

    def __truediv__(self, other: Any) -> Any:
        if (divisor := _inputs.number(other)) is None:
            return NotImplemented
        mantissa, exponent = math.frexp(divisor)
        return self._scaled(1 / mantissa, -exponent)

    def __neg__(self) -> "Train":
        return self._scaled(-1, 0)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise ValueError("a train has no dense array to share")
        return np.asarray(self.full(), dtype)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        return _numpy.call(function, self, args, kwargs)

    def __repr__(self) -> str:
        if self.ndim <= _inputs.LISTED:
            return f"Train(shape={self.shape}, rank={self.rank}, dtype={self.dtype})"
        shape = _inputs.abridged(self.shape)
        return f"Train(shape={shape}, ndim={self.ndim}, rank<={max(self.rank)}, dtype={self.dtype})"

    def __getstate__(self) -> dict[str, Any]:
        version = 1 if len(self.rank) == 2 else _stored.VERSION
        state = {"version": version, "cores": self.cores, "matrix": self._matrix}
        return state if self.error is None else state | {"error": self.error}

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = _stored.opened(state)
        self._flat, self._matrix = Train(fields["cores"])._flat, fields["matrix"]
        if "error" in fields:
            self._error = fields["error"]


def plain_train(x: Train, dtype: DType | None = None) -> Flat:
    """A train for the compiled part, with one core for each axis even if it is a matrix."""
    flat = flat_train(x, "x", dtype)
    return _flats.without_middle(flat) if x._matrix else flat


def aligned(trains: Sequence[Train]) -> tuple[list[Flat], bool]:
    """Trains in one type and one shape, by NumPy's rules. Also tells whether that is a matrix."""
    flats = [flat_train(x, "an operand") for x in trains]
    dtype = _inputs.common_type(flat.dtype for flat in flats)
    if all(flat.shape == flats[0].shape for flat in flats):
        return [flat_train(x, "x", dtype) for x in trains], trains[0]._matrix
    shape = reduce(_axes.broadcast, (x.shape for x in trains))
    return [_flats.broadcast(plain_train(x, dtype), shape) for x in trains], len(shape) == 2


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
    limits = _inputs.limits(rank, tol, len(flat.shape))
    cut = _inputs.call(matrix, _core.truncate, flat.dtype == SINGLE, flat, *limits)
    return from_cut(cut, matrix)


def from_flat(flat: Flat, matrix: bool) -> Train:
    train = Train.__new__(Train)
    train._flat, train._matrix = flat, matrix
    return train


def from_cores(cores: "Cores", matrix: bool) -> Train:
    """A train that the compiled part has made. Two cores get their third."""
    flat = _flats.of_cores(cores)
    return Train(_flats.arrays(flat)) if len(flat.shape) == 2 else from_flat(flat, matrix)


def from_cut(cut: "Cut", matrix: bool) -> Train:
    train = from_cores(cut[0], matrix)
    train._error = cut[1]
    return train


def _from_reduced(left: "Reduced") -> Any:
    if isinstance(left, tuple):
        return from_cores(left, False)
    return np.float64(left) if isinstance(left, float) else left


def flat_train(x: Train, name: str, dtype: DType | None = None) -> Flat:
    """A train for the compiled part."""
    if not isinstance(x, Train):
        raise TypeError(f"{name} must be a Train; make one with tt_svd or Train(cores)")
    if dtype is None or dtype == x.dtype:
        return x._flat
    if dtype == SINGLE:
        return _flats.of_cores(_core.converted(False, x._flat))
    if not hasattr(x, "_widened"):
        x._widened = _flats.of_cores(_core.converted(True, x._flat))
    return x._widened
