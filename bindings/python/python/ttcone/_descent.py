"""Minimising the user's own function."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import _core, _forms, _inputs, _progress
from ._inputs import SINGLE, Array, Flat, Rank
from ._progress import Progress
from ._stored import Stored
from ._train import Train, flat_train, from_cores, have_same_cores

if TYPE_CHECKING:
    from ._core import Cores

Objective: TypeAlias = Callable[[Train], tuple[float, Any]]

# A value below its negative is a few steps from overflow.
_RUNAWAY = 1e250


@dataclass
class DescentProgress(Stored):
    """The state of a descent. The one that `progress` gets also has the current `train`.

    `slope` is the norm of the projected gradient, and `slope_bound` a proven upper bound on that of
    the exact projection. `stop` is None until the end, and then "converged", "step limit",
    "cancelled", "stalled" if the gradient promises a gain that the values deny, "blocked" if it
    promises one where the value is not finite, or "unbounded".
    """

    steps: int
    rank: tuple[int, ...]
    value: float
    slope: float
    slope_bound: float
    evaluations: int
    stop: str | None

    if TYPE_CHECKING:
        train: Train


@dataclass(repr=False, eq=False)
class Minimum(DescentProgress):
    """The result of `minimize`: the last state, and the train."""

    train: Train

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Minimum):
            return NotImplemented
        return super().__eq__(other) is True and have_same_cores(self.train, other.train)

    def __repr__(self) -> str:
        return f"Minimum({self.train}, value={self.value:.6g}, stop={self.stop!r})"


@dataclass
class GradientCheck(Stored):
    """What differences of the value say of a gradient. It is true if the two agree.

    `factor` is the gradient over the true one, if one number explains the difference, or None.
    `error` is their relative distance, and `message` says it in words.
    """

    is_consistent: bool
    factor: float | None
    error: float
    message: str

    def __bool__(self) -> bool:
        return self.is_consistent

    def __str__(self) -> str:
        return self.message


def minimize(
    fun: Objective,
    x: Train,
    bound: Rank,
    *,
    preconditioner: Sequence[Any] | None = None,
    tolerance: float | None = None,
    absolute_tolerance: float | None = None,
    rank_reduction: float | None = None,
    max_steps: int | None = None,
    step_rule: tuple[float, float, float] | None = None,
    progress: Progress[DescentProgress] = None,
) -> Minimum:
    """Minimises a smooth function over the tensors of rank at most `bound`, from `x` on.

    `fun(train)` returns the value and the gradient, in any form that `project` takes. Outside its
    domain it may return NaN or infinity. The type of `x` decides the precision. `preconditioner` is
    one symmetric positive definite matrix for each axis, whose `apply_sum` is near the Hessian.

    It ends when neither a step nor a truncation below the share `rank_reduction` (0.01)
    gains more than rounding errors, once the slope is `absolute_tolerance` or `tolerance` times the
    first one, or after `max_steps` (1000). `step_rule` = (first, shrink, sufficient) asks for plain
    Armijo steps.

    `progress` is True for one line that updates. Or it is called after each step, and may raise
    StopIteration to end the run. Any other exception, Ctrl-C included, comes out of the call with
    the best point so far as its `minimum`.
    """
    start, matrix = flat_train(x, "x"), len(x.shape) == 2
    cancellations: list[StopIteration] = []

    def state_at(cores: "Cores", fields: Sequence[Any]) -> DescentProgress:
        state = DescentProgress(*_inputs.tupled(fields))
        state.train = from_cores(cores, matrix)
        return state

    def tell(cores: "Cores", fields: Sequence[Any]) -> None:
        try:
            if watch is not None:
                watch(cores, fields)
        except StopIteration as cancellation:
            cancellations.append(cancellation)
            raise

    options = {
        "preconditioner": None if preconditioner is None else _matrices(preconditioner, x),
        "tolerance": tolerance,
        "absolute_tolerance": absolute_tolerance,
        "rank_reduction": rank_reduction,
        "step_rule": None if step_rule is None else tuple(step_rule),
    } | _inputs.counts(max_steps=max_steps)
    limit = _inputs.bonds(bound, "bound", len(start.shape))
    with _progress.watching(progress, "minimize", state_at) as watch:
        arguments = x.dtype == SINGLE, _Flattened(fun, x), start, limit, options, watch and tell
        cores, state, exception = _inputs.call(matrix, _core.minimize, *arguments)
    result: Any = None if state is None else Minimum(**vars(state_at(cores, state)))
    if cancellations:
        result.stop = result.stop or "cancelled"
    elif exception is not None:
        vars(exception)["minimum"] = result
        if matrix and exception.__traceback__ is None:
            _inputs.name_axes(exception)
        raise exception
    return result


def check_gradient(fun: Objective, x: Train) -> GradientCheck:
    """Compares the gradient of `fun` at `x` with central differences of its value.

    `fun` is as for `minimize`, and is called about a hundred times. Choose an `x` that is not
    stationary.
    """
    point = flat_train(x, "x")
    arguments = x.dtype == SINGLE, _Flattened(fun, x), point
    return GradientCheck(*_inputs.call(len(x.shape) == 2, _core.check_gradient, *arguments))


class _Flattened:
    """The objective as the compiled part calls it."""

    def __init__(self, fun: Objective, x: Train) -> None:
        self.fun, self.shape, self.dtype = fun, x.shape, x.dtype
        self.lowest = math.inf

    def __call__(self, cores: "Cores") -> tuple[float, Flat | None]:
        try:
            result = self.fun(from_cores(cores, len(self.shape) == 2))
        except (OverflowError, ValueError):
            # Where NumPy gives −inf, Python's floats and a train's `dot` raise.
            if self.lowest < -_RUNAWAY:
                return -math.inf, None
            raise
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise TypeError("fun must return a pair of the value and the gradient")
        if not math.isfinite(value := float(result[0])):
            return value, None
        gradient = _forms.any_form(result[1], "the gradient", self.shape)
        if self.lowest == math.inf:
            # Later ones may vanish, or belong to a trial that is far off.
            _forms.ensure_range(gradient, "the gradient", self.dtype)
        self.lowest = min(self.lowest, value)
        return value, _forms.in_type(gradient, self.dtype)


def _matrices(preconditioner: Sequence[Any], x: Train) -> list[Array]:
    matrices = _inputs.matrices(preconditioner, "preconditioner", len(x.shape), x.dtype)
    for axis, (matrix, n) in enumerate(zip(matrices, x.shape, strict=True)):
        if matrix.shape != (n, n):
            raise ValueError(
                f"matrix {axis} of the preconditioner must be {n}×{n}, not {matrix.shape}"
            )
        if not np.isfinite(matrix).all():
            raise ValueError(f"matrix {axis} of the preconditioner holds NaN or an infinity")
    if matrices[0].dtype != x.dtype:
        raise ValueError("the preconditioner is beyond the range of float32; use float64")
    if len(matrices) == 2:
        matrices.insert(1, np.full((1, 1), np.finfo(x.dtype).tiny, x.dtype))
    return matrices
