"""Arguments that speak of the axes of a train: their numbers, their weights and new shapes."""

import math
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _inputs
from ._inputs import DOUBLE, Array


def numbers(given: Any, order: int) -> list[int]:
    """One axis, several, or all for None. They may count from the end."""
    listed = range(order) if given is None else [given] if np.ndim(given) == 0 else given
    axes = [operator.index(axis) for axis in listed]
    for axis in axes:
        if not -order <= axis < order:
            raise getattr(np, "exceptions", np).AxisError(axis, order)
    axes = [axis % order for axis in axes]
    if len(set(axes)) < len(axes):
        raise ValueError(f"an axis is named twice in {given}")
    return axes


def weights(given: Any, axes: Sequence[int], shape: Sequence[int]) -> list[Array] | None:
    """One float64 vector for each of these axes. That of a single axis may stand alone."""
    if given is None:
        return None
    vectors = list(given)
    if len(axes) == 1 and vectors and vectors[0] is not None and np.ndim(vectors[0]) == 0:
        vectors = [given]
    if len(vectors) != len(axes):
        raise ValueError(f"weights must have one vector for each of {len(axes)} axes")
    return [_vector(own, axis, shape[axis]) for own, axis in zip(vectors, axes, strict=True)]


def _vector(given: Any, axis: int, n: int) -> Array:
    vector = np.ones(n) if given is None else _inputs.real(given, "weights", DOUBLE)
    if vector.shape != (n,):
        raise ValueError(f"the weights of axis {axis} have shape {vector.shape}, not ({n},)")
    return np.ascontiguousarray(vector)


def spread_out(arguments: tuple[Any, ...]) -> Any:
    """NumPy's methods take a sequence, or its items one by one."""
    return arguments[0] if len(arguments) == 1 else arguments


def new_shape(given: Any, size: int) -> list[int]:
    """A shape with so many entries. A length of −1 stands for what the others leave."""
    shape = [operator.index(n) for n in ([given] if np.ndim(given) == 0 else given)]
    known = math.prod(n for n in shape if n != -1)
    if shape.count(-1) == 1 and known > 0:
        shape[shape.index(-1)] = size // known
    if math.prod(shape) != size or min(shape, default=0) < 1:
        raise ValueError(f"cannot reshape a train of size {size} into the shape {given}")
    return shape


def broadcast(first: tuple[int, ...], second: tuple[int, ...]) -> tuple[int, ...]:
    """By NumPy's rule, whose own function takes no more than 64 axes."""
    order = max(len(first), len(second))
    pairs = list(zip(*((1,) * (order - len(own)) + own for own in (first, second)), strict=True))
    if any(1 != a != b != 1 for a, b in pairs):
        _inputs.ensure_shape("the other train", second, first)
    return tuple(map(max, pairs))
