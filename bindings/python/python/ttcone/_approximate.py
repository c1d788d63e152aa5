"""The surrogate of a function that can be called."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _cross, _inputs, _surrogate
from ._calls import Function, Job, Samples
from ._cross import CrossProgress
from ._inputs import DOUBLE, Array, Rank
from ._progress import Progress
from ._surrogate import Surrogate
from ._train import Train, from_cores


@dataclass(repr=False, eq=False)
class Approximation(CrossProgress):
    """The result of `approximate`: the last state, the surrogate, and all (points, values)."""

    surrogate: Surrogate
    samples: Samples

    @property
    def train(self) -> Train:
        """The coefficients of the surrogate."""
        return self.surrogate.train

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Approximation):
            return NotImplemented
        is_alike = super().__eq__(other) is True and self.surrogate == other.surrogate
        return is_alike and all(map(np.array_equal, self.samples, other.samples))

    def __repr__(self) -> str:
        return f"Approximation({self.surrogate}, {_cross.summary(self)})"


def approximate(
    f: Function,
    domain: ArrayLike,
    tol: float = 1e-6,
    bound: Rank | None = None,
    max_calls: int | None = None,
    hints: ArrayLike | None = None,
    known: tuple[ArrayLike, ArrayLike] | None = None,
    executor: Executor | None = None,
    seed: int = 0,
    progress: Progress[CrossProgress] = None,
) -> Approximation:
    """A polynomial surrogate of a function on a box, whose degrees and ranks it finds.

    `domain` has the low and the high end of each axis. `f` takes an (m, d) array of points inside
    it, and returns m values. `tol`, and the result's error and stop, are for the whole box.

    The rest is as for `cross`, with points in place of indices. `known` values are of use only
    where this run would call `f`, as the `samples` of an earlier one are. Any others are for `fit`.
    """
    box = _surrogate.read_domain(domain)

    def rows(points: ArrayLike, name: str) -> Array:
        return _surrogate.read_points(points, box, name).reshape(-1, len(box))

    terms = _inputs.plain_bonds(bound, "bound", len(box)), _cross.options(tol, max_calls, seed)
    job = Job(
        lambda _: _core.approximate(box.tolist(), *terms),
        None if known is None else _cross.samples(known, lambda at: rows(at, "the known points")),
        rows([] if hints is None else hints, "hints"),
        dtype=DOUBLE,
    )
    state, caller = _cross.call(f, job, executor, progress, "approximate")
    wide = from_cores(caller.run.train(), False)
    train = wide.astype(caller.dtype or DOUBLE)
    if train.dtype != DOUBLE and max(wide.rank) > 0:
        # The basis is orthonormal, so this is what float32 adds to the error on the box.
        state.error = math.hypot(state.error, (train - wide).norm() / wide.norm())
        state.stop = "noise" if state.stop == "converged" and state.error > tol else state.stop
    state.rank = train.rank
    return Approximation(**vars(state), surrogate=Surrogate(train, box), samples=caller.samples())
