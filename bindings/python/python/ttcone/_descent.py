"""Minimising the user's own function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _core, _inputs
from ._inputs import SINGLE, Flat, Rank
from ._train import Train, any_form, flat_train, from_cores

if TYPE_CHECKING:
    from ._core import Cores


@dataclass
class DescentProgress:
    """The state of a descent.

    `slope` is the norm of the projected gradient, and `slope_bound` a proven upper bound on that of
    the exact projection. `stop` is None until the end, and then "converged", "stalled" or
    "step limit".
    """

    steps: int
    rank: tuple[int, int]
    value: float
    slope: float
    slope_bound: float
    evaluations: int
    stop: str | None


@dataclass(repr=False, eq=False)
class Minimum(DescentProgress):
    """The result of `minimize`: the last state, and the train."""

    train: Train

    def __repr__(self) -> str:
        return f"Minimum({self.train}, value={self.value:.6g}, stop={self.stop!r})"


def minimize(
    fun: Callable[[Train], tuple[float, Any]],
    x: Train,
    bound: Rank,
    *,
    tolerance: float | None = None,
    rank_reduction: float | None = None,
    max_steps: int | None = None,
    step_rule: tuple[float, float, float] | None = None,
    progress: Callable[[DescentProgress], object] | None = None,
) -> Minimum:
    """Minimises a smooth function over the tensors of rank at most `bound`, from `x` on.

    `fun(train)` returns the value and the gradient, in any form that `project` takes. The type of
    `x` decides the precision. It ends once the slope is `tolerance` times the first one and no
    truncation below the relative threshold `rank_reduction` (0.01) offers descent, or after
    `max_steps` (1000). `step_rule` = (first, shrink, sufficient) asks for plain Armijo steps.
    `progress` is called after each step.
    """
    start, matrix = flat_train(x, "x"), len(x.shape) == 2

    def evaluate(cores: "Cores") -> tuple[float, Flat]:
        result = fun(from_cores(cores, matrix))
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise TypeError("fun must return a pair of the value and the gradient")
        return float(result[0]), any_form(result[1], x.shape, x.dtype)[0]

    options = {
        "tolerance": tolerance,
        "rank_reduction": rank_reduction,
        "step_rule": None if step_rule is None else tuple(step_rule),
    } | _inputs.counts(max_steps=max_steps)
    limit, watch = _inputs.rank_pair(bound, "bound"), _inputs.watching(progress, DescentProgress)
    cores, state = _core.minimize(x.dtype == SINGLE, evaluate, start, limit, options, watch)
    fields: list[Any] = [*state, from_cores(cores, matrix)]
    return Minimum(*fields)
