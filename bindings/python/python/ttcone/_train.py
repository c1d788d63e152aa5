"""Tensor trains."""

import numbers
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _core, _inputs, _stored
from ._inputs import SINGLE, Array, DType, Flat, Rank

if TYPE_CHECKING:
    from ._core import Cores


class Train:
    """A tensor train of any order, which cannot be changed.

    `cores` are arrays of shapes (1, n1, r1), (r1, n2, r2), …, (r, n, 1), as tensorly and teneva
    have them. They are copied. Two cores make a matrix, which is kept as n×1×m in three.

    Trains add and subtract, which adds their ranks, and are multiplied by numbers. `round` lowers
    the rank again. `np.asarray` gives the dense array.
    """

    __slots__ = ("_flat", "_matrix")
    # A NumPy number on the left leaves the product to the train.
    __array_priority__ = 1000
    _flat: Flat
    _matrix: bool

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
        self._flat = _checked(Flat("train", shape, [values], rank[:-1]))

    @staticmethod
    def zero(shape: Sequence[int], dtype: DTypeLike = np.float64) -> "Train":
        """The origin, of rank 0 at every bond."""
        modes = _inputs.lengths(shape, "the train")
        values = _inputs.real(np.empty(0, dtype), "the train")
        train = from_cores((modes, [0] * (len(modes) - 1), values), len(shape) == 2)
        train._flat = _checked(train._flat)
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
        """The entries at `indices`: one row for each, or a tuple with an array for each axis."""
        return _core.entries(
            self._single, self._flat, _inputs.flat_indices(indices, len(self.shape))
        )

    def interpolate(self, points: ArrayLike) -> Array:
        """The multilinear values at fractional indices, given as `entries` takes them.

        A coordinate that is NaN or outside 0 to n − 1 is a ValueError that names its point.
        """
        order = len(self.shape)
        rows = _inputs.real(_inputs.rows_of(points, order, "points"), "points", self.dtype)
        if rows.size and (rows.ndim != 2 or rows.shape[1] != order):
            raise ValueError(f"points must have shape (points, {order}), but have {rows.shape}")
        if self._matrix and rows.size:
            rows = np.insert(rows, 1, 0, axis=1)
        return _core.interpolate(self._single, self._flat, rows.ravel())

    def norm(self) -> float:
        """The Frobenius norm."""
        return _core.norm(self._single, self._flat)

    def dot(self, other: "Train") -> float:
        """The inner product with a train of the same shape."""
        own, theirs = self._alike(other)
        return _core.dot(own.dtype == SINGLE, own, theirs)

    def singular_values(self) -> list[Array]:
        """Those of the unfolding at each bond, largest first."""
        return np.split(_core.singular_values(self._single, self._flat), np.cumsum(self.rank)[:-1])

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
        if self._matrix:
            arrays.insert(1, np.full((1, 1), not as_sum, self.dtype))
        return from_cores(_core.apply(self._single, self._flat, arrays, as_sum), self._matrix)

    def _alike(self, other: "Train") -> tuple[Flat, Flat]:
        """Both trains, in the wider of their types."""
        dtype = np.promote_types(self.dtype, flat_train(other, "other").dtype)
        return flat_train(self, "x", dtype), flat_train(other, "other", dtype)

    def _add_scaled(self, factor: float, other: "Train") -> "Train":
        own, theirs = self._alike(other)
        return from_cores(_core.add_scaled(own.dtype == SINGLE, own, factor, theirs), self._matrix)

    def __add__(self, other: "Train") -> "Train":
        return self._add_scaled(1, other) if isinstance(other, Train) else NotImplemented

    def __sub__(self, other: "Train") -> "Train":
        return self._add_scaled(-1, other) if isinstance(other, Train) else NotImplemented

    def __mul__(self, factor: float) -> "Train":
        if not isinstance(factor, numbers.Real):
            return NotImplemented
        return Train.zero(self.shape, self.dtype)._add_scaled(float(factor), self)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Train":
        return self * (1 / float(divisor)) if isinstance(divisor, numbers.Real) else NotImplemented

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


def _checked(flat: Flat) -> Flat:
    """The same train, in memory that the compiled part trusts from now on."""
    shape, rank, values = _core.checked_train(flat.dtype == SINGLE, flat)
    return Flat("train", tuple(shape), [values], tuple(rank))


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
    return from_cores(_core.truncate(flat.dtype == SINGLE, flat, limit, tol), matrix)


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
    return x._flat._replace(values=[x._flat.values[0].astype(dtype)])


def any_form(y: Any, shape: Sequence[int], dtype: DType | None = None) -> tuple[Flat, bool]:
    """An array, a train or a sparse tensor, and whether it is a matrix."""
    if isinstance(y, Train):
        return flat_train(y, "y", dtype), y._matrix
    return _inputs.sparse(y, shape, dtype) or _inputs.dense(y, "y", dtype)
