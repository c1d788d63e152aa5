"""Completion from samples."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _inputs
from ._inputs import SINGLE, Array, Flat, Rank
from ._train import Train, flat_train, from_cores


class UndeterminedWarning(UserWarning):
    """The samples do not determine the missing entries."""


@dataclass
class CompletionProgress:
    """The state of a completion. Errors are relative.

    `verdict` is "supported" or "undetermined". `stop` is None until the end, and then "converged",
    "no improvement", "rank bound" or "step limit". `empty_slices` counts, for each mode, the
    indices with no sample, where the result means nothing.
    """

    steps: int
    rank: tuple[int, int]
    training_error: float
    validation_error: float | None
    empty_slices: tuple[int, int, int]
    stop: str | None
    verdict: str


@dataclass(repr=False, eq=False)
class Completion(CompletionProgress):
    """The result of `complete`: the last state, and the train."""

    train: Train
    _samples: Flat

    @cached_property
    def filled(self) -> Array:
        """The samples, with the train's entries in the gaps. Repeated samples are averaged."""
        filled, samples = self.train.full(), self._samples
        indices = samples.detail.reshape(-1, 3).astype(np.intp)
        positions = np.ravel_multi_index(tuple(indices.T), samples.shape)
        seen, group, repeats = np.unique(positions, return_inverse=True, return_counts=True)
        filled.reshape(-1)[seen] = np.bincount(group, samples.values[0] / repeats[group])
        return filled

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
    robust: bool = False,
    tolerance: float | None = None,
    stall: float | None = None,
    validation_share: float | None = None,
    max_steps: int | None = None,
    seed: int = 0,
    progress: Callable[[CompletionProgress], object] | None = None,
) -> Completion:
    """Fills the gaps of a tensor with a train, whose rank it finds within `bound`.

    `data` is an array with NaN in the gaps, a masked array, a SciPy sparse array of the samples,
    or a tuple (indices, values) with a `shape`. `weights` has one factor for each entry of the
    array, or for each listed sample. `start` continues from an earlier train, and `robust`
    discounts gross errors. `seed` chooses the `validation_share` (0.1) of samples that is held
    out. `progress` is called after each step.

    Warns with UndeterminedWarning if the samples do not support the result.
    """
    listed = _inputs.sparse(data, shape)
    if listed is None:
        listed, weights = _samples_of(data, weights)
        if shape is not None and _inputs.third_order(shape, "shape") != listed[0].shape:
            raise ValueError(f"the data does not have the shape {tuple(shape)}")
    samples, matrix = listed
    options = {
        "weights": None
        if weights is None
        else _inputs.real(weights, "weights", samples.dtype).ravel(),
        "start": None if start is None else flat_train(start, "start", samples.dtype),
        "robust": bool(robust),
        "tolerance": tolerance,
        "stall": stall,
        "validation_share": validation_share,
        "seed": _inputs.count(seed, "seed", 2**32 - 1),
    } | _inputs.counts(max_steps=max_steps)
    limit, watch = _inputs.rank_pair(bound, "bound"), _inputs.watching(progress, CompletionProgress)
    cores, state = _core.complete(samples.dtype == SINGLE, samples, limit, options, watch)
    fields: list[Any] = [
        *state,
        from_cores(cores, matrix),
        samples._replace(values=[samples.values[0].copy()]),
    ]
    result = Completion(*fields)
    if result.verdict != "supported":
        message = "the samples do not determine the missing entries; do not rely on them"
        warnings.warn(message, UndeterminedWarning, stacklevel=2)
    return result


def _samples_of(data: Any, weights: ArrayLike | None) -> tuple[tuple[Flat, bool], Array | None]:
    """The entries that are neither NaN nor masked, and their weights."""
    array = _inputs.real(np.ma.getdata(data), "data")
    shape = _inputs.third_order(array.shape, "data")
    seen = ~(np.isnan(array) | np.ma.getmask(data))
    infinite = np.argwhere(seen & np.isinf(array))
    if len(infinite):
        index = tuple(infinite[0].tolist())
        raise ValueError(f"the entry at {index} is infinite; only NaN marks a missing entry")
    samples = Flat(
        "sparse", shape, [array[seen]], _inputs.flat_indices(np.argwhere(seen), seen.ndim)
    )
    kept = None if weights is None else np.broadcast_to(weights, array.shape)[seen]
    return (samples, array.ndim == 2), kept
