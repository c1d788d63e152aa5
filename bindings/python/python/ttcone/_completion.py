"""Completion from samples."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _inputs, _samples
from ._inputs import SINGLE, Array, Flat, Rank
from ._stored import Stored
from ._train import Train, flat_train, from_cores, have_same_cores


class UndeterminedWarning(UserWarning):
    """The samples do not determine the missing entries."""


class EmptySliceWarning(UserWarning):
    """A whole slice has no sample, so its fill is a guess."""


class UnitsWarning(UserWarning):
    """The slices of an axis differ in scale, and the small ones are fitted badly."""


@dataclass
class CompletionProgress(Stored):
    """The state of a completion. Errors are relative.

    `verdict` is "supported" or "undetermined". `stop` is None until the end, and then "converged",
    "no improvement", "rank bound" or "step limit". `empty_slices` counts, for each mode, the
    indices with no sample, which are filled like the average slice. `validation_error` is None if
    no sample is held out, or if a `start` may have seen those that are.
    """

    steps: int
    rank: tuple[int, ...]
    training_error: float
    validation_error: float | None
    empty_slices: tuple[int, ...]
    stop: str | None
    verdict: str


@dataclass(repr=False, eq=False)
class Completion(CompletionProgress):
    """The result of `complete`: the last state, and the train.

    `uneven_axis` is an axis that should be given as `units`, or None.
    """

    train: Train
    _samples: Flat
    uneven_axis: int | None = None

    @cached_property
    def filled(self) -> Array:
        """The samples, with the train's entries in the gaps. Repeated samples are averaged.

        With `time`, the gaps follow their neighbours too.
        """
        filler, samples = vars(self).get("_filler"), self._samples
        filled = self.train.full() if filler is None else filler.fill().reshape(self.train.shape)
        indices = samples.detail.reshape(-1, len(samples.shape)).astype(np.intp)
        positions = indices @ np.cumprod((1, *samples.shape[:0:-1]))[::-1]
        seen, group, repeats = np.unique(positions, return_inverse=True, return_counts=True)
        filled.reshape(-1)[seen] = np.bincount(group, samples.values[0] / repeats[group])
        return filled

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Completion):
            return NotImplemented
        own, theirs = self._samples, other._samples
        return (
            super().__eq__(other) is True
            and have_same_cores(self.train, other.train)
            and np.array_equal(own.values[0], theirs.values[0])
            and np.array_equal(own.detail, theirs.detail)
            and (
                not (self._uses_time or other._uses_time)
                or np.array_equal(self.filled, other.filled)
            )
        )

    @property
    def _uses_time(self) -> bool:
        return "_filler" in vars(self)

    def __getstate__(self) -> dict[str, Any]:
        # Only the running solver can make the fill along time, so that is stored.
        in_time = {"filled": self.filled, "_filler": None} if self._uses_time else {}
        return super().__getstate__() | in_time | {"_samples": tuple(self._samples)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state | {"_samples": Flat(*state["_samples"])})

    def __repr__(self) -> str:
        error = "None" if self.validation_error is None else f"{self.validation_error:.3g}"
        return f"Completion({self.train}, validation_error={error}, verdict={self.verdict!r})"


def complete(
    data: Any,
    bound: Rank | None = None,
    *,
    shape: Sequence[int] | None = None,
    weights: ArrayLike | None = None,
    start: Train | None = None,
    units: int | None = None,
    time: int | Sequence[int] | None = None,
    robust: bool = False,
    tolerance: float | None = None,
    stall: float | None = None,
    validation_share: float | None = None,
    max_steps: int | None = None,
    seed: int = 0,
    progress: Callable[[CompletionProgress], object] | None = None,
) -> Completion:
    """Fills the gaps of a tensor of any order with a train, whose rank it finds within `bound`.

    `data` is an array or a data frame with NaN or NA in the gaps, a masked array, a SciPy sparse
    array of the samples, or a tuple (indices, values) with a `shape`. Nothing dense is formed until
    `filled` is read. `weights` has one factor for each entry of the array, or for each listed
    sample; zero marks a gap.

    `units` is an axis whose slices have their own offset and scale. `time` is the axes that
    run through time, slowest first; `filled` then uses each series' own neighbours too. `start`
    continues from an earlier train, and `robust` discounts gross errors. `seed` chooses the
    `validation_share` (0.1) of samples that is held out. `progress` is called after each step.

    Warns with UndeterminedWarning if the samples do not support the result, with EmptySliceWarning
    if a slice has none, and with UnitsWarning if an axis needs `units`.
    """
    samples, weights, matrix = _samples.read(data, shape, weights)
    order = 2 if matrix else len(samples.shape)
    time_axes: Any = [] if time is None else [time] if np.ndim(time) == 0 else time
    options = {
        "weights": weights,
        "start": None if start is None else flat_train(start, "start", samples.dtype),
        "units": None if units is None else _inputs.axis(units, "units", order),
        "time": [_inputs.axis(axis, "time", order) for axis in time_axes],
        "robust": bool(robust),
        "tolerance": tolerance,
        "stall": stall,
        "validation_share": validation_share,
        "seed": _inputs.count(seed, "seed", 2**32 - 1),
    } | _inputs.counts(max_steps=max_steps)
    limit = _inputs.bonds(bound, "bound", len(samples.shape))
    watch = _inputs.watching(progress, lambda *state: CompletionProgress(*_inputs.tupled(state)))
    single = samples.dtype == SINGLE
    cores, state, uneven, filler = _core.complete(single, samples, limit, options, watch)
    axis = uneven // 2 if matrix and uneven else uneven
    fields: list[Any] = [*_inputs.tupled(state), from_cores(cores, matrix), samples, axis]
    result = Completion(*fields)
    if len(time_axes):
        vars(result)["_filler"] = filler
    for category, message in _doubts(result):
        warnings.warn(message, category, stacklevel=2)
    return result


def _doubts(result: Completion) -> Iterator[tuple[type[Warning], str]]:
    if result.verdict != "supported":
        message = "the samples do not determine the missing entries; do not rely on them"
        yield UndeterminedWarning, message
    if any(result.empty_slices):
        counts = result.empty_slices[:: 2 if len(result.train.shape) == 2 else 1]
        message = f"along the axes, {counts} slices have no sample and are filled from the others"
        yield EmptySliceWarning, message
    if (axis := result.uneven_axis) is not None:
        cause = f"the slices of axis {axis} differ in scale, and the small ones are fitted badly"
        yield UnitsWarning, f"{cause}; if they have their own units, pass units={axis}"
