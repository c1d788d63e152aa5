"""Tensor trains."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _core, _inputs
from ._inputs import SINGLE, Array, DType, Flat, Rank

if TYPE_CHECKING:
    from ._core import Cores

_PICKLE_VERSION = 1


class Train:
    """A tensor train, which cannot be changed.

    `cores` are three arrays of shapes (1, n1, r1), (r1, n2, r2) and (r2, n3, 1), as tensorly and
    teneva have them. They are copied.
    """

    __slots__ = ("_flat", "_matrix")
    _flat: Flat
    _matrix: bool

    def __init__(self, cores: Sequence[ArrayLike]) -> None:
        arrays = [_inputs.real(core, "a core") for core in cores]
        shapes = [core.shape for core in arrays]
        match shapes:
            case [(1, n1, r1), (a, n2, b), (r2, n3, 1)] if (a, b) == (r1, r2):
                dtype = np.result_type(*arrays)
                values = [core.astype(dtype).ravel("F") for core in arrays]
                self._flat, self._matrix = Flat("train", (n1, n2, n3), values, (r1, r2)), False
            case _:
                expected = "(1, n1, r1), (r1, n2, r2), (r2, n3, 1)"
                raise ValueError(f"the cores must have shapes {expected}, but have {shapes}")
        _core.check_train(self.dtype == SINGLE, self._flat)

    @staticmethod
    def zero(shape: Sequence[int], dtype: DTypeLike = np.float64) -> "Train":
        """The origin, of rank (0, 0)."""
        n1, n2, n3 = _inputs.third_order(shape, "the train")
        train = Train([np.empty(s, dtype) for s in [(1, n1, 0), (0, n2, 0), (0, n3, 1)]])
        train._matrix = len(shape) == 2
        return train

    @property
    def cores(self) -> list[Array]:
        """Copies of the three cores."""
        (n1, n2, n3), (r1, r2) = self._flat.shape, self.rank
        shapes = [(1, n1, r1), (r1, n2, r2), (r2, n3, 1)]
        pairs = zip(self._flat.values, shapes, strict=True)
        return [core.reshape(shape, order="F").copy() for core, shape in pairs]

    @property
    def rank(self) -> tuple[int, int]:
        """The width (r1, r2) of the cores."""
        r1, r2 = self._flat.detail
        return r1, r2

    @property
    def shape(self) -> tuple[int, ...]:
        """(n1, n2, n3), or (n, m) for a matrix."""
        return self._flat.shape[::2] if self._matrix else self._flat.shape

    @property
    def dtype(self) -> DType:
        """float32 or float64."""
        return self._flat.dtype

    def full(self) -> Array:
        """The dense array."""
        return _core.full(self.dtype == SINGLE, self._flat).reshape(self.shape)

    def entries(self, indices: ArrayLike) -> Array:
        """The entries at `indices`, which has one row for each."""
        flat = _inputs.flat_indices(indices, len(self.shape))
        return _core.entries(self.dtype == SINGLE, self._flat, flat)

    def norm(self) -> float:
        """The Frobenius norm."""
        return _core.norm(self.dtype == SINGLE, self._flat)

    def round(self, rank: Rank | None = None, tol: float | None = None) -> "Train":
        """The train cut to a lower rank, as by `tt_svd`."""
        return _truncate(self._flat, self._matrix, rank, tol)

    def __repr__(self) -> str:
        return f"Train(shape={self.shape}, rank={self.rank}, dtype={self.dtype})"

    def __getstate__(self) -> dict[str, Any]:
        return {"version": _PICKLE_VERSION, "cores": self.cores, "matrix": self._matrix}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != _PICKLE_VERSION:
            raise ValueError(f"the train has the unknown format version {state['version']}")
        self._flat, self._matrix = Train(state["cores"])._flat, state["matrix"]


# Pickles name the class by its public path.
Train.__module__ = "ttcone"


def tt_svd(a: ArrayLike, rank: Rank | None = None, tol: float | None = None) -> Train:
    """The train of least rank, within `rank`, whose error is at most `tol` times the norm of `a`.

    With no `tol` only rounding errors are dropped, unless `rank` forces more.
    """
    return _truncate(*_inputs.dense(a, "a"), rank, tol)


def _truncate(flat: Flat, matrix: bool, rank: Rank | None, tol: float | None) -> Train:
    limit = _inputs.rank_pair(rank, "rank")
    return from_cores(_core.truncate(flat.dtype == SINGLE, flat, limit, tol), matrix)


def from_cores(cores: "Cores", matrix: bool) -> Train:
    """A train that the compiled part has made."""
    train, (shape, rank, values) = Train.__new__(Train), cores
    train._flat, train._matrix = Flat("train", tuple(shape), values, tuple(rank)), matrix
    return train


def flat_train(x: Train, name: str, dtype: DType | None = None) -> Flat:
    """A train for the compiled part."""
    if not isinstance(x, Train):
        raise TypeError(f"{name} must be a Train; make one with tt_svd or Train(cores)")
    if dtype is None or dtype == x.dtype:
        return x._flat
    return x._flat._replace(values=[core.astype(dtype) for core in x._flat.values])


def any_form(y: Any, shape: Sequence[int], dtype: DType | None = None) -> tuple[Flat, bool]:
    """An array, a train or a sparse tensor, and whether it is a matrix."""
    if isinstance(y, Train):
        return flat_train(y, "y", dtype), y._matrix
    return _inputs.sparse(y, shape, dtype) or _inputs.dense(y, "y", dtype)
