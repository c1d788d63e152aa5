"""Calling the user's function for a run of the compiled part, and keeping what it has returned."""

import contextlib
import os
from collections.abc import Callable
from concurrent.futures import Executor, Future, as_completed
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs
from ._inputs import DOUBLE, SINGLE, Array, DType

if TYPE_CHECKING:
    from ._core import Run

Function: TypeAlias = Callable[[Array], ArrayLike]
# One row for each point, and its value.
Samples: TypeAlias = tuple[Array, Array]

# So many for each worker keep all busy, where some points take longer than others.
_PIECES_PER_WORKER = 4


class Job(NamedTuple):
    """A run that is yet to be made, as its precision is that of the function's values."""

    start: Callable[[DType], "Run"]
    known: Samples | None
    hints: Array
    # That of a run whose precision is fixed.
    dtype: DType | None = None

    def run_in(self, dtype: DType) -> "Run":
        dtype = self.dtype or dtype
        points, values = self.known or (self.hints[:0], np.empty(0))
        run = self.start(dtype)
        run.prepare(_flattened(points), np.ascontiguousarray(values, dtype), _flattened(self.hints))
        return run


def _flattened(points: Array) -> Array:
    return np.ascontiguousarray(points, DOUBLE if points.dtype.kind == "f" else np.uintp).ravel()


class Caller:
    """Drives one run. An exception leaves it with all values so far as its `samples`."""

    def __init__(self, function: Function, job: Job, executor: Executor | None) -> None:
        if not callable(function):
            raise TypeError("f must be callable")
        # The futures of a Dask client are not those of the standard library.
        executor = getattr(executor, "get_executor", lambda: executor)()
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError("executor must be a concurrent.futures.Executor")
        self.function, self.job, self.executor = function, job, executor
        self.dtype = job.known[1].dtype if job.known and len(job.known[1]) else None
        self.run = job.run_in(self.dtype or DOUBLE)
        # The pieces of the running batch that have come back.
        self.pieces: list[Samples] = []

    def finish(self, watch: Callable[..., object] | None) -> None:
        try:
            while (batch := self.run.ask()) is not None:
                self.tell(self.evaluate(self.rows(batch)))
                if watch is not None:
                    watch(*self.run.state())
            if watch is not None:
                watch(*self.run.state())
        except BaseException as exception:
            vars(exception)["samples"] = self.samples()
            raise

    def rows(self, flat: Array) -> Array:
        points = flat.view(np.intp) if flat.dtype.kind == "u" else flat
        return points.reshape(-1, self.job.hints.shape[1])

    def samples(self) -> Samples:
        points, values = self.run.samples()
        told = self.rows(points), values.astype(self.dtype or SINGLE, copy=False)
        # An interrupt may come just after the batch has been told.
        if not self.pieces or (told[0] == self.pieces[0][0][0]).all(axis=1).any():
            return told
        points, values = (np.concatenate(parts) for parts in zip(told, *self.pieces, strict=True))
        return points[np.isfinite(values)], values[np.isfinite(values)]

    def tell(self, values: Array) -> None:
        if self.dtype is None:
            self.dtype = values.dtype
            if values.dtype == SINGLE and self.job.dtype is None:
                # The first batch is the same in both precisions.
                self.run = self.job.run_in(SINGLE)
                self.run.ask()
        self.run.tell(values.astype(self.job.dtype or self.dtype))
        self.pieces = []

    def evaluate(self, points: Array) -> Array:
        if self.executor is None:
            values = self.keep(points, self.function(points.copy()))
        else:
            values = self.spread(points, self.executor)
        if not (is_finite := np.isfinite(values)).all():
            first = int(np.argmin(is_finite))
            raise ValueError(f"f returned {values[first]} at the point {points[first].tolist()}")
        return values

    def spread(self, points: Array, executor: Executor) -> Array:
        parts = np.array_split(points, min(len(points), _PIECES_PER_WORKER * _workers(executor)))
        waiting: dict[Future[ArrayLike], int] = {}
        values: dict[int, Array] = {}
        try:
            for number, part in enumerate(parts):
                waiting[executor.submit(self.function, part.copy())] = number
            for future in as_completed(list(waiting)):
                number = waiting[future]
                values[number] = self.keep(parts[number], future.result())
                del waiting[future]
        except BaseException as exception:
            started = {future: parts[at] for future, at in waiting.items() if not future.cancel()}
            self.salvage(started, waits=isinstance(exception, Exception))
            raise
        return np.concatenate([values[number] for number in range(len(parts))])

    def salvage(self, started: dict[Future[ArrayLike], Array], waits: bool) -> None:
        """Keeps the pieces that are paid for. Ctrl-C does not wait for those that still run."""
        for future, points in started.items():
            with contextlib.suppress(Exception):
                if (waits or future.done()) and future.exception() is None:
                    self.keep(points, future.result())

    def keep(self, points: Array, returned: ArrayLike) -> Array:
        values = np.ma.filled(_inputs.masked(returned, "the result of f"), np.nan)
        if values.shape not in ((len(points),), (len(points), 1)):
            raise ValueError(
                f"f must return one value for each point, but returned the shape {values.shape} for"
                f" {len(points)} points, of which the first is {points[0].tolist()}"
            )
        self.pieces.append((points, values.flatten()))
        return self.pieces[-1][1]


def _workers(executor: Any) -> int:
    """Executors have no public way to tell. These are the standard library's and Dask's."""
    if hasattr(executor, "_max_workers"):
        return int(executor._max_workers)
    cluster: dict[str, int] = getattr(getattr(executor, "_client", None), "nthreads", dict)()
    return sum(cluster.values()) or os.cpu_count() or 1
