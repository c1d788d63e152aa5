"""Products and long sums that are rounded without being formed."""

from collections.abc import Iterable

from . import _core, _inputs
from ._inputs import SINGLE, Rank
from ._train import Train, aligned, from_cut


def multiply(
    x: Train, y: Train, rank: Rank | None = None, tol: float | None = None, seed: int = 0
) -> Train:
    """`(x * y).round(rank, tol)`, without the train whose rank is the product of theirs.

    It works on random sketches, which `seed` decides, so a call repeats. The result's `error` is an
    estimate.
    """
    (x_flat, y_flat), matrix = aligned([x, y])
    limits = _inputs.limits(rank, tol, len(x_flat.shape))
    cut = _core.multiply(x_flat.dtype == SINGLE, x_flat, y_flat, limits, _inputs.seed(seed))
    return from_cut(cut, matrix)


def add(
    trains: Iterable[Train], rank: Rank | None = None, tol: float | None = None, seed: int = 0
) -> Train:
    """`sum(trains).round(rank, tol)`, by the sketches of `multiply`."""
    if isinstance(trains, Train):
        raise TypeError("add takes a list of trains, such as add([x, y])")
    if not (terms := list(trains)):
        raise ValueError("there are no trains to add")
    flats, matrix = aligned(terms)
    limits = _inputs.limits(rank, tol, len(flats[0].shape))
    return from_cut(_core.add(flats[0].dtype == SINGLE, flats, limits, _inputs.seed(seed)), matrix)
