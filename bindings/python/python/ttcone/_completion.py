"""Completion from samples."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _inputs, _progress, _samples, _stored
from ._inputs import SINGLE, Array, Flat, Rank
from ._progress import Progress
from ._stored import Stored
from ._train import Train, flat_train, from_cores, have_same_cores

if TYPE_CHECKING:
    from ._core import Blend

# A warning names up to so many slices of an axis, and up to so many axes.
_NAMED = 10


class Terms(NamedTuple):
    """What the compiled part is told of a problem, beside its samples."""

    bound: tuple[int, ...]
    weights: Array | None
    units: int | None
    time: tuple[int, ...]


class UndeterminedWarning(UserWarning):
    """The samples do not determine the missing entries."""


class LooseSliceWarning(UndeterminedWarning):
    """The samples do not determine the missing entries of some slices."""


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

    `uneven_axis` is an axis that should be given as `units`, or None. `loose_slices` maps an axis
    to the indices whose samples do not pin their slices down. The errors and the verdict do not
    speak for those.
    """

    train: Train
    _samples: Flat
    uneven_axis: int | None = None
    loose_slices: dict[int, tuple[int, ...]] = field(default_factory=dict)
    _terms: Terms | None = None
    _blend: "Blend | None" = None

    @cached_property
    def filled(self) -> Array:
        """The samples, with the train's entries in the gaps.

        Repeated samples are averaged by their weights. With `time`, the gaps follow their
        neighbours too.
        """
        samples, train = self._samples, self.train
        if self._terms is None or self._blend is None:
            filled = train.full()
        else:
            arguments = samples, self._terms, flat_train(train, "train"), self._blend
            filled = _core.fill(train.dtype == SINGLE, *arguments).reshape(train.shape)
        indices = samples.detail.reshape(-1, len(samples.shape)).astype(np.intp)
        positions = indices @ np.cumprod((1, *samples.shape[:0:-1]))[::-1]
        seen, group = np.unique(positions, return_inverse=True)
        weights = np.maximum(self._weights / self._weights.max(), np.finfo(float).tiny)
        shares = weights / np.bincount(group, weights)[group]
        filled.reshape(-1)[seen] = np.bincount(group, shares * samples.values[0])
        return filled

    @property
    def _weights(self) -> Array:
        if self._terms is None or self._terms.weights is None:
            return np.ones(len(self._samples.values[0]))
        return self._terms.weights.astype(float)

    @property
    def _has_stored_fill(self) -> bool:
        """Version 2 kept the fill along time itself, and marked that by this name."""
        return "_filler" in vars(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Completion):
            return NotImplemented
        own, theirs = self._samples, other._samples
        is_alike = (
            super().__eq__(other) is True
            and have_same_cores(self.train, other.train)
            and np.array_equal(own.values[0], theirs.values[0])
            and np.array_equal(own.detail, theirs.detail)
            and np.array_equal(self._weights, other._weights)
        )
        if self._has_stored_fill or other._has_stored_fill:
            return is_alike and np.array_equal(self.filled, other.filled)
        times = [result._terms.time if result._terms else () for result in (self, other)]
        return is_alike and self._blend == other._blend and times[0] == times[1]

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__() | {"_samples": tuple(self._samples)}
        if not self._has_stored_fill:
            state.pop("filled", None)
        if self._terms is not None:
            state |= {"version": _stored.WITH_TERMS, "_terms": tuple(self._terms)}
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        terms = state.get("_terms") and Terms(*state["_terms"])
        opened = {"_samples": Flat(*state["_samples"]), "_terms": terms}
        super().__setstate__({"loose_slices": {}} | state | opened)

    def __repr__(self) -> str:
        return f"Completion({self.train}, {summary(self.validation_error, self.verdict)})"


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
    progress: Progress[CompletionProgress] = None,
) -> Completion:
    """Fills the gaps of a tensor of any order with a train, whose rank it finds within `bound`.

    `data` is an array or a data frame with NaN or NA in the gaps, a masked array, a SciPy sparse
    array of the samples, or a tuple (indices, values) with a `shape`. Nothing dense is formed until
    `filled` is read. `weights` has one factor for each entry of the array, or for each listed
    sample; zero marks a gap.

    `units` is an axis whose slices have their own offset and scale. `time` is the axes that
    run through time, slowest first; `filled` then uses each series' own neighbours too. `start`
    continues from an earlier train, and `robust` discounts gross errors. `seed` chooses the
    `validation_share` (0.1) of samples that is held out. `progress` is called after each step,
    or is True for one line that updates.

    Warns with UndeterminedWarning if the samples do not support the result, with LooseSliceWarning
    if they do not pin some slices down, with EmptySliceWarning if a slice has none, and with
    UnitsWarning if an axis needs `units`.
    """
    samples, weights, matrix = _samples.read(data, shape, weights)
    order = 2 if matrix else len(samples.shape)
    time_axes: Any = [] if time is None else [time] if np.ndim(time) == 0 else time
    terms = Terms(
        _inputs.bonds(bound, "bound", len(samples.shape)),
        weights,
        None if units is None else _inputs.axis(units, "units", order),
        tuple(_inputs.axis(axis, "time", order) for axis in time_axes),
    )
    chosen = options(robust, tolerance, stall, validation_share, max_steps, seed)
    chosen["start"] = None if start is None else flat_train(start, "start", samples.dtype)
    if start is not None:
        _inputs.ensure_shape("start", start.shape, samples.shape[:: 2 if matrix else 1])
    with _progress.watching(progress, "complete", _state) as watch:
        arguments = samples.dtype == SINGLE, samples, terms, chosen, watch
        cores, state, uneven, loose, blend = _inputs.call(matrix, _core.complete, *arguments)
    stride = 2 if matrix else 1
    fields: list[Any] = [*_inputs.tupled(state), from_cores(cores, matrix), samples]
    result = Completion(*fields)
    result.uneven_axis = None if uneven is None else uneven // stride
    result.loose_slices = {axis: tuple(own) for axis, own in enumerate(loose[::stride]) if own}
    if weights is not None or blend is not None:
        result._terms, result._blend = terms, blend
    for category, message in _doubts(result):
        warnings.warn(message, category, stacklevel=2)
    return result


def options(
    robust: bool,
    tolerance: float | None,
    stall: float | None,
    validation_share: float | None,
    max_steps: int | None,
    seed: int,
) -> dict[str, Any]:
    return {
        "robust": bool(robust),
        "tolerance": tolerance,
        "stall": stall,
        "validation_share": validation_share,
        "seed": _inputs.count(seed, "seed", 2**32 - 1),
    } | _inputs.counts(max_steps=max_steps)


def summary(validation_error: float | None, verdict: str) -> str:
    error = "None" if validation_error is None else f"{validation_error:.3g}"
    return f"validation_error={error}, verdict={verdict!r}"


def _state(*fields: Any) -> CompletionProgress:
    return CompletionProgress(*_inputs.tupled(fields))


def _doubts(result: Completion) -> Iterator[tuple[type[Warning], str]]:
    if result.verdict != "supported":
        message = "the samples do not determine the missing entries; do not rely on them"
        yield UndeterminedWarning, message
    elif result.loose_slices:
        axes = [f"{_listed(own)} of axis {axis}" for axis, own in result.loose_slices.items()]
        cause = f"too few samples pin down the slices {_listed(axes, '; ')}"
        yield LooseSliceWarning, f"{cause}; do not rely on their missing entries"
    if any(result.empty_slices):
        counts = result.empty_slices[:: 2 if len(result.train.shape) == 2 else 1]
        message = f"along the axes, {counts} slices have no sample and are filled from the others"
        yield EmptySliceWarning, message
    if (axis := result.uneven_axis) is not None:
        cause = f"the slices of axis {axis} differ in scale, and the small ones are fitted badly"
        yield UnitsWarning, f"{cause}; if they have their own units, pass units={axis}"


def _listed(names: Sequence[object], separator: str = ", ") -> str:
    rest = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return separator.join(map(str, names[:_NAMED])) + rest
