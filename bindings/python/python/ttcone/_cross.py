"""The train of a function of indices."""

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _inputs, _progress
from ._calls import Caller, Function, Job, Samples
from ._inputs import SINGLE, Array, Rank
from ._progress import Progress
from ._stored import Stored
from ._train import Train, from_cores, have_same_cores


class AllZeroWarning(UserWarning):
    """The function was zero at every point that was tried."""


@dataclass
class CrossProgress(Stored):
    """The state of `cross` or `approximate`.

    `calls` counts the points that the function has been given. `error` is that of the best train so
    far, over the norm of the function, on random points that were drawn after it was made. `stop`
    is None until the end, and then "converged", "noise", "rank bound", "call limit", "all zero" or,
    for `approximate`, "degree limit".
    """

    calls: int
    rank: tuple[int, ...]
    error: float
    stop: str | None


@dataclass(repr=False, eq=False)
class Cross(CrossProgress):
    """The result of `cross`: the last state, the train, and all known (indices, values)."""

    train: Train
    samples: Samples

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Cross):
            return NotImplemented
        is_alike = super().__eq__(other) is True and have_same_cores(self.train, other.train)
        return is_alike and all(map(np.array_equal, self.samples, other.samples))

    def __repr__(self) -> str:
        return f"Cross({self.train}, {summary(self)})"


def summary(state: CrossProgress) -> str:
    return f"error={state.error:.3g}, calls={state.calls}, stop={state.stop!r}"


def cross(
    f: Function,
    shape: Sequence[int],
    tol: float = 1e-6,
    bound: Rank | None = None,
    max_calls: int | None = None,
    hints: ArrayLike | None = None,
    known: tuple[ArrayLike, ArrayLike] | None = None,
    executor: Executor | None = None,
    seed: int = 0,
    progress: Progress[CrossProgress] = None,
) -> Cross:
    """The train of a function of indices, to the relative error `tol`, from few of its values.

    `f` takes an (m, d) array of indices and returns m values. If they are float32, so is the train.
    It gets no point twice, and no more than `max_calls` in all. An `executor` spreads each batch
    over its workers. `hints` are indices that matter, such as that of a narrow peak.

    `known` = (indices, values) are free. With the `samples` of an earlier run and the same `seed`,
    this one goes on where that ended. Any exception, Ctrl-C included, comes out of the call with
    the values so far as its `samples`.

    `progress` is called after each batch, or is True for one line that updates. Warns with
    AllZeroWarning if `f` was zero wherever it was tried.
    """
    lengths = _inputs.lengths(shape, "the tensor")[:: 2 if len(shape) == 2 else 1]
    order = len(lengths)
    terms = _inputs.plain_bonds(bound, "bound", order), options(tol, max_calls, seed)
    job = Job(
        lambda dtype: _core.cross(dtype == SINGLE, lengths, *terms),
        None if known is None else samples(known, lambda at: _indices(at, order, "known indices")),
        _indices([] if hints is None else hints, order, "hints"),
    )
    state, caller = call(f, job, executor, progress, "cross")
    train = from_cores(caller.run.train(), False)
    state.rank = train.rank
    return Cross(**vars(state), train=train, samples=caller.samples())


def _indices(given: Any, order: int, name: str) -> Array:
    rows = [given] if np.shape(given) == (order,) else given
    return _inputs.plain_indices(rows, order, name).reshape(-1, order)


def options(tol: float, max_calls: int | None, seed: int) -> dict[str, Any]:
    chosen = {"tolerance": tol, "seed": _inputs.count(seed, "seed", 2**32 - 1)}
    return chosen | _inputs.counts(max_calls=max_calls)


def samples(known: Any, read: Callable[[Any], Array]) -> Samples:
    if not isinstance(known, tuple | list) or len(known) != 2:
        raise TypeError("known must be a pair of the points and their values")
    points, values = read(known[0]), _inputs.real(known[1], "the known values")
    if values.shape != (len(points),):
        raise ValueError(f"known has {len(points)} points, but values of the shape {values.shape}")
    return points, values


def call(
    f: Function, job: Job, executor: Executor | None, progress: Progress[CrossProgress], name: str
) -> tuple[CrossProgress, Caller]:
    """Takes a job to its end."""

    def state(*fields: Any) -> CrossProgress:
        return CrossProgress(*_inputs.tupled(fields))

    caller = Caller(f, job, executor)
    with _progress.watching(progress, name, state) as watch:
        caller.finish(watch)
    last = state(*caller.run.state())
    if last.stop == "all zero":
        points = caller.samples()[0]
        warnings.warn(
            f"f was zero at all {len(points)} points that were tried, such as {points[0].tolist()};"
            " if it is not zero everywhere, name a point in hints",
            AllZeroWarning,
            stacklevel=3,
        )
    return last, caller
