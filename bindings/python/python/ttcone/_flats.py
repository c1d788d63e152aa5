"""The cores of a train as the compiled part holds them, and the arithmetic on those."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _inputs, _memory
from ._inputs import SINGLE, Array, DType, Flat

if TYPE_CHECKING:
    from ._core import Cores


def of_cores(cores: "Cores") -> Flat:
    shape, rank, values = cores
    return Flat("train", tuple(shape), [values], tuple(rank))


def of_arrays(cores: Sequence[ArrayLike]) -> tuple[Flat, bool]:
    """Two cores get the identity between them. Also tells whether they did."""
    arrays = _chain(cores)
    if matrix := len(arrays) == 2:
        arrays.insert(1, np.eye(arrays[0].shape[2], dtype=SINGLE)[:, None])
    return _packed(arrays, matrix), matrix


def of_plain_arrays(cores: Sequence[ArrayLike]) -> Flat:
    """Two cores stay two."""
    return _packed(_chain(cores), False)


def _chain(cores: Sequence[ArrayLike]) -> list[Array]:
    arrays = [_inputs.real(core, "a core") for core in cores]
    shapes = [core.shape for core in arrays]
    is_chain = all(len(shape) == 3 for shape in shapes) and all(
        before[2] == after[0] for before, after in pairwise([(0, 0, 1), *shapes, (1, 0, 0)])
    )
    if len(arrays) < 2 or not is_chain:
        expected = "(1, n1, r1), (r1, n2, r2), …, (r, n, 1)"
        raise ValueError(f"the cores must have shapes {expected}, but have {shapes}")
    return arrays


def _packed(arrays: list[Array], matrix: bool) -> Flat:
    values = np.concatenate([core.ravel("F") for core in arrays])
    shape, rank = (tuple(core.shape[axis] for core in arrays) for axis in (1, 2))
    return _checked(Flat("train", shape, [values], rank[:-1]), matrix)


def zero(modes: tuple[int, ...], dtype: DType, matrix: bool = False) -> Flat:
    return _checked(Flat("train", modes, [np.empty(0, dtype)], (0,) * (len(modes) - 1)), matrix)


def _checked(x: Flat, matrix: bool) -> Flat:
    """The same train, in memory that the compiled part trusts from now on."""
    return of_cores(_inputs.call(matrix, _core.checked_train, x.dtype == SINGLE, x))


def arrays(x: Flat) -> list[Array]:
    """Views of the cores."""
    shapes = list(zip((1, *x.detail), x.shape, (*x.detail, 1), strict=True))
    ends = list(accumulate(left * n * right for left, n, right in shapes))
    parts = zip(np.split(x.values[0], ends[:-1]), shapes, strict=True)
    return [core.reshape(shape, order="F") for core, shape in parts]


def without_middle(x: Flat) -> Flat:
    """A matrix in two cores."""
    cores: Any = _core.index(x.dtype == SINGLE, x, [(None, None, 1), 0])
    return of_cores(cores)


def broadcast(x: Flat, shape: tuple[int, ...]) -> Flat:
    """For a train with one core for each of its axes."""
    cores = [np.ones((1, 1, 1), x.dtype)] * (len(shape) - len(x.shape)) + arrays(x)
    pairs = zip(cores, shape, strict=True)
    return of_arrays([np.repeat(core, n // core.shape[1], axis=1) for core, n in pairs])[0]


def add_scaled(x: Flat, factor: float, y: Flat) -> Flat:
    rank = [own + other for own, other in zip(x.detail, y.detail, strict=True)]
    _memory.ensure_room(x.shape, rank, x.dtype, "ttcone.add rounds as it goes")
    return of_cores(_core.add_scaled(x.dtype == SINGLE, x, factor, y))


def product(x: Flat, y: Flat) -> Flat:
    rank = [own * other for own, other in zip(x.detail, y.detail, strict=True)]
    _memory.ensure_room(x.shape, rank, x.dtype, "ttcone.multiply rounds as it goes")
    return of_cores(_core.product(x.dtype == SINGLE, x, y))


def scaled(x: Flat, mantissa: float, exponent: int) -> Flat:
    """Times mantissa·2^exponent, in pieces that the train's type can hold."""
    origin, most = zero(x.shape, x.dtype), 100 if x.dtype == SINGLE else 1000
    while abs(exponent) > most:
        piece = most if exponent > 0 else -most
        x, exponent = add_scaled(origin, 2.0**piece, x), exponent - piece
    return add_scaled(origin, math.ldexp(mantissa, exponent), x)
