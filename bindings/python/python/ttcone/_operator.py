"""Matrices in train form."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _core, _flats, _inputs, _memory, _stored, _terms
from ._inputs import DOUBLE, SINGLE, Array, DType, Flat, Rank
from ._train import Train, flat_train, from_cores, from_cut, plain_train

Kind = Literal["second", "forward", "backward", "central"]
Boundary = Literal["dirichlet", "neumann", "periodic"]


class Operator:
    """A matrix in train form, which acts on trains and cannot be changed.

    `cores` are arrays of shapes (1, m1, n1, R1), (R1, m2, n2, R2), …, (R, m, n, 1), where the m
    count rows and the n columns. They are copied, apart from the pairs of a row and a column at
    which a core is zero: a banded matrix costs only its bands.

    `A @ x`, `A @ B`, `A + B` and `2 * A` are exact. A sum adds the ranks, and a product multiplies
    them; `round` lowers the rank again, and `apply` rounds a product as it goes.
    """

    __slots__ = ("_map",)
    # NumPy leaves all arithmetic to the operator.
    __array_ufunc__ = None
    _map: _core.Map

    def __init__(self, cores: Sequence[ArrayLike]) -> None:
        arrays = [_inputs.real(core, "a core") for core in cores]
        shapes = [core.shape for core in arrays]
        links = pairwise([(0, 0, 0, 1), *shapes, (1,)])
        if any(len(shape) != 4 for shape in shapes) or any(a[3] != b[0] for a, b in links):
            expected = "(1, m1, n1, R1), (R1, m2, n2, R2), …, (R, m, n, 1)"
            raise ValueError(f"the cores must have shapes {expected}, but have {shapes}")
        dtype = _inputs.common_type(core.dtype for core in arrays)
        rows, columns, rank = ([shape[axis] for shape in shapes] for axis in (1, 2, 3))
        flat = [core.astype(dtype, copy=False).ravel() for core in arrays]
        self._map = _core.Map.from_cores(dtype == SINGLE, (rows, columns), rank[:-1], flat)

    @staticmethod
    def from_terms(
        shape: Sequence[int], terms: Iterable[_terms.Term], dtype: DTypeLike | None = None
    ) -> "Operator":
        """A sum of Kronecker products on trains of this `shape`, at the least rank.

        A term is a dictionary from an axis to its square matrix, dense or SciPy sparse. The other
        axes have the identity. With no `dtype`, it is float32 if all the matrices are.
        """
        lengths = _lengths(shape)
        own, listed = _terms.flattened(lengths, terms, dtype)
        built = _wrapped(_core.Map.from_terms(own == SINGLE, lengths, listed))
        return built if dtype is None else built.astype(dtype)

    @staticmethod
    def identity(shape: Sequence[int], dtype: DTypeLike = np.float64) -> "Operator":
        """The identity on trains of this `shape`."""
        return Operator.diagonal(Train.constant(shape, 1, dtype))

    @staticmethod
    def diagonal(train: Train) -> "Operator":
        """The operator that multiplies by `train`, entry by entry."""
        single = flat_train(train, "train").dtype == SINGLE
        return _wrapped(_core.Map.diagonal(single, plain_train(train)))

    @staticmethod
    def difference(
        bits: int | Sequence[int],
        axis: int = 0,
        *,
        kind: Kind = "second",
        step: float = 1.0,
        boundary: Boundary = "dirichlet",
        dtype: DTypeLike = np.float64,
    ) -> "Operator":
        """A finite difference on an axis of 2**bits points, `step` apart, in `bits` modes.

        For a grid, give the `bits` of each axis, and the `axis` to differentiate. The modes are
        those of `reshape([2] * sum(bits))`. The "second" difference has the stencil (1, −2, 1).
        Just beyond an end, the value is zero ("dirichlet"), that at this end ("neumann"), or that
        at the other ("periodic").
        """
        for name, word, choices in [("kind", kind, Kind), ("boundary", boundary, Boundary)]:
            if word not in get_args(choices):
                raise ValueError(f"{name} must be one of {get_args(choices)}, but is {word!r}")
        counts = [_inputs.count(own, "bits") for own in np.atleast_1d(bits)]
        along = _inputs.plain_axis(axis, "axis", len(counts))
        return _wrapped(_core.Map.difference(counts, along, kind, step, boundary)).astype(dtype)

    @property
    def row_shape(self) -> tuple[int, ...]:
        """The shape of `A @ x`."""
        return tuple(self._map.shapes()[0])

    @property
    def column_shape(self) -> tuple[int, ...]:
        """The shape of the `x` that it acts on."""
        return tuple(self._map.shapes()[1])

    @property
    def shape(self) -> tuple[int, int]:
        """That of the matrix that it stands for."""
        return math.prod(self.row_shape), math.prod(self.column_shape)

    @property
    def rank(self) -> tuple[int, ...]:
        """The width of the cores at each bond."""
        return tuple(self._map.rank())

    @property
    def dtype(self) -> DType:
        """float32 or float64."""
        return SINGLE if self._map.single() else DOUBLE

    @property
    def cores(self) -> list[Array]:
        """Dense copies of the cores."""
        sides = (1, *self.rank), self.row_shape, self.column_shape, (*self.rank, 1)
        shapes = list(zip(*sides, strict=True))
        self._ensure_room(sum(map(math.prod, shapes)), "the dense cores")
        return [core.reshape(shape) for core, shape in zip(self._map.cores(), shapes, strict=True)]

    @property
    def T(self) -> "Operator":
        """The transpose."""
        return _wrapped(self._map.transposed())

    def full(self) -> Array:
        """The dense matrix, for which `A.full() @ x.full().ravel()` has the entries of `A @ x`."""
        self._ensure_room(math.prod(self.shape), "the dense matrix")
        return self._map.full().reshape(self.shape)

    def _ensure_room(self, entries: int, name: str) -> None:
        if not _memory.fits(entries * self.dtype.itemsize):
            raise MemoryError(f"{name} of {self} would not fit in memory")

    def astype(self, dtype: DTypeLike) -> "Operator":
        """The same operator in float32 or float64."""
        return self if _inputs.float_type(dtype) == self.dtype else _wrapped(self._map.converted())

    def round(self, rank: Rank | None = None, tol: float | None = None) -> "Operator":
        """The operator cut to a lower rank, as a train is.

        `tol` is relative, in the Frobenius norm. There a term that acts on few of very many entries
        is small, so a tolerance can drop one that matters.
        """
        return _wrapped(self._map.round((_inputs.plain_bonds(rank, "rank", self._order), tol)))

    def apply(
        self, x: Train, rank: Rank | None = None, tol: float | None = None, seed: int = 0
    ) -> Train:
        """`(A @ x).round(rank, tol)`, by the sketches of `multiply`, without forming `A @ x`."""
        a, flat = with_train(self, x, "x")
        limits = _inputs.plain_bonds(rank, "rank", self._order), tol
        return from_cut(a.apply(flat, limits, _inputs.seed(seed)), False)

    @property
    def _order(self) -> int:
        return len(self.rank) + 1

    def _with(self, other: "Operator") -> list[_core.Map]:
        dtype = _inputs.common_type([self.dtype, other.dtype])
        return [self.astype(dtype)._map, other.astype(dtype)._map]

    def __matmul__(self, other: Any) -> Any:
        if isinstance(other, Operator):
            return _wrapped(_core.Map.compose(*self._with(other)))
        if not isinstance(other, Train):
            return NotImplemented
        a, x = with_train(self, other, "x")
        rank = [own * width for own, width in zip(self.rank, x.detail, strict=True)]
        _memory.ensure_room(self.row_shape, rank, x.dtype, "Operator.apply rounds as it goes")
        return from_cores(a.times(x), False)

    def __add__(self, other: Any) -> Any:
        is_operator = isinstance(other, Operator)
        return _wrapped(_core.Map.plus(*self._with(other))) if is_operator else NotImplemented

    def __radd__(self, other: Any) -> Any:
        # `sum` starts from 0.
        return self if type(other) is int and other == 0 else NotImplemented

    def __sub__(self, other: Any) -> Any:
        return self + -other if isinstance(other, Operator) else NotImplemented

    def __mul__(self, other: Any) -> Any:
        factor = _inputs.number(other)
        return NotImplemented if factor is None else self._scaled(*math.frexp(factor))

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        if (divisor := _inputs.number(other)) is None:
            return NotImplemented
        mantissa, exponent = math.frexp(divisor)
        return self._scaled(1 / mantissa, -exponent)

    def __neg__(self) -> "Operator":
        return self._scaled(-1, 0)

    def _scaled(self, mantissa: float, exponent: int) -> "Operator":
        values = _flats.scaled(_flats.of_cores(self._map.values()), mantissa, exponent)
        single, shapes = self.dtype == SINGLE, self._map.shapes()
        return _wrapped(_core.Map.from_patterns(single, shapes, self._map.patterns(), values))

    def __repr__(self) -> str:
        sides = (self.row_shape, self.column_shape)
        shapes = " by ".join(dict.fromkeys(map(_inputs.abridged, sides)))
        return f"Operator({shapes}, ndim={self._order}, rank<={max(self.rank)}, dtype={self.dtype})"

    def __getstate__(self) -> dict[str, Any]:
        return {"version": _stored.VERSION, **parts(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._map = from_parts(**_stored.opened(state))._map


def _wrapped(inner: _core.Map) -> Operator:
    a = Operator.__new__(Operator)
    a._map = inner
    return a


def _lengths(shape: Sequence[int]) -> list[int]:
    return [_inputs.count(length, "a length") for length in shape]


def compiled(a: Operator, dtype: DType | None = None) -> _core.Map:
    """An operator for the compiled part."""
    if not isinstance(a, Operator):
        raise TypeError(
            "A must be an Operator; make one with Operator.from_terms or Operator(cores)"
        )
    return (a if dtype is None else a.astype(dtype))._map


def with_train(a: Operator, x: Train, name: str) -> tuple[_core.Map, Flat]:
    """Both in one type."""
    compiled(a)
    dtype = _inputs.common_type([a.dtype, flat_train(x, name).dtype])
    return compiled(a, dtype), fitting(x, name, a.column_shape, dtype)


def fitting(x: Train, name: str, shape: tuple[int, ...], dtype: DType) -> Flat:
    """A train of this `shape` for the compiled part, with one core for each axis."""
    flat = flat_train(x, name, dtype)
    if x.shape == shape:
        return plain_train(x, dtype)
    # A matrix can also be read as its three cores.
    if flat.shape != shape:
        raise ValueError(f"the operator acts on the shape {shape}, but {name} has {x.shape}")
    return flat


def parts(a: Operator) -> dict[str, Any]:
    """What is stored: each [row, column] of a core, and its (R, places, R′) values there."""
    return {
        "row_shape": a.row_shape,
        "column_shape": a.column_shape,
        "patterns": [own.reshape(-1, 2).astype(np.int64) for own in a._map.patterns()],
        "values": [core.copy() for core in _flats.arrays(_flats.of_cores(a._map.values()))],
    }


def from_parts(
    row_shape: Sequence[int],
    column_shape: Sequence[int],
    patterns: Sequence[Array],
    values: Sequence[Array],
) -> Operator:
    flat, shapes = _flats.of_plain_arrays(values), (_lengths(row_shape), _lengths(column_shape))
    places = [_inputs.plain_indices(own, 2, "a pattern") for own in patterns]
    return _wrapped(_core.Map.from_patterns(flat.dtype == SINGLE, shapes, places, flat))
