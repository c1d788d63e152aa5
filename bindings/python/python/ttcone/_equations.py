"""Linear equations and eigenproblems with an operator in train form."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from . import _core, _inputs, _operator, _progress
from ._inputs import DOUBLE, SINGLE, Array, Rank
from ._operator import Operator
from ._progress import Progress
from ._stored import Stored
from ._train import Train, from_cores

Result = TypeVar("Result")


@dataclass
class SweepProgress(Stored):
    """The state of `solve` or `eigsh`, after a sweep to the last core and back.

    `rank` and `residual` are those of the best train so far, or the largest among the best
    eigenvectors. `value` is the lowest eigenvalue, and None for an equation. `stop` is None until
    the end.
    """

    sweeps: int
    rank: tuple[int, ...]
    residual: float
    value: float | None
    stop: str | None


@dataclass(eq=False)
class Solution(Stored):
    """The result of `solve`: the best train, and its true `residual` ‖A·x − b‖/‖b‖.

    `stop` is "converged" only if that meets `tol`. Else it is "rank bound", "precision" (A is too
    ill-conditioned for `tol`, or singular), "sweep limit" or "cancelled".
    """

    train: Train
    residual: float
    sweeps: int
    stop: str


@dataclass(eq=False)
class Eigenpairs(Stored):
    """The result of `eigsh`: the `values`, lowest first, and their `trains` of norm 1.

    `residuals` are the true ‖A·x − λ·x‖ over the `scales`. A scale is |λ|, unless that is near
    zero; it is then the root mean square of all eigenvalues of A. Near zero is below 1e-12 times
    that, or 4e-6 in float32. `stop` is as for a `Solution`.
    """

    values: Array
    trains: list[Train]
    residuals: Array
    scales: Array
    sweeps: int
    stop: str


def solve(
    A: Operator,
    b: Train,
    tol: float = 1e-6,
    bound: Rank | None = None,
    start: Train | None = None,
    progress: Progress[SweepProgress] = None,
    *,
    max_sweeps: int | None = None,
    seed: int = 0,
    random_directions: bool = False,
) -> Solution:
    """Solves A·x = b to the relative residual `tol`, at the rank that x needs, within `bound`.

    A need not be symmetric. `start` is a guess, such as the last step in time. The run ends after
    `max_sweeps` (50) at the latest. `random_directions` widens the bonds at random in place of
    along the cone, for comparison.

    `progress` is True for one line that updates. Or it is called after each sweep, and may raise
    StopIteration to end the run. Any other exception, Ctrl-C included, comes out of the call with
    the best so far as its `result`, which is None during the first sweep.
    """
    a, source = _operator.with_train(_square(A), b, "b")
    options = _options(tol, max_sweeps, seed, random_directions)
    terms = _terms(a, [] if start is None else [start], bound, options)

    def result(cores: "_core.Cores", *others: Any) -> Solution:
        return Solution(from_cores(cores, False), *others)

    return _run(lambda watch: _core.solve(a, source, terms, watch), result, progress, "solve")


def eigsh(
    A: Operator,
    k: int = 1,
    tol: float = 1e-6,
    bound: Rank | None = None,
    start: Train | Sequence[Train] | None = None,
    progress: Progress[SweepProgress] = None,
    *,
    max_sweeps: int | None = None,
    seed: int = 0,
    random_directions: bool = False,
) -> Eigenpairs:
    """The `k` lowest eigenpairs of a symmetric A, with repeated values as often as they occur.

    `tol` is for each relative residual, and `bound` for the rank of each train. `start` has guesses
    at up to `k` of them. The other arguments are those of `solve`.
    """
    a, count = _operator.compiled(_square(A)), _inputs.count(k, "k")
    starts = [] if start is None else list(start) if isinstance(start, list | tuple) else [start]
    terms = _terms(a, starts, bound, _options(tol, max_sweeps, seed, random_directions))

    def result(values: Array, trains: list["_core.Cores"], *others: Any) -> Eigenpairs:
        return Eigenpairs(values, [from_cores(cores, False) for cores in trains], *others)

    return _run(lambda watch: _core.eigsh(a, count, terms, watch), result, progress, "eigsh")


def _square(a: Operator) -> Operator:
    rows, columns = map(tuple, _operator.compiled(a).shapes())
    if rows != columns:
        raise ValueError(f"A must be square, but maps the shape {columns} to {rows}")
    return a


def _options(tol: float, max_sweeps: int | None, seed: int, is_random: bool) -> dict[str, Any]:
    chosen = {"tolerance": tol, "seed": _inputs.count(seed, "seed", 2**32 - 1)}
    return chosen | {"random_directions": bool(is_random)} | _inputs.counts(max_sweeps=max_sweeps)


def _terms(
    a: _core.Map, starts: Sequence[Any], bound: Rank | None, options: dict[str, Any]
) -> "_core.SweepTerms":
    shape, dtype = tuple(a.shapes()[1]), SINGLE if a.single() else DOUBLE
    flats = [_operator.fitting(x, "start", shape, dtype) for x in starts]
    return flats, _inputs.plain_bonds(bound, "bound", len(shape)), options


def _run(
    solver: Callable[[Any], tuple[Any, BaseException | None]],
    result_of: Callable[..., Result],
    progress: Progress[SweepProgress],
    name: str,
) -> Result:
    def state(*fields: Any) -> SweepProgress:
        return SweepProgress(*_inputs.tupled(fields))

    with _progress.watching(progress, name, state) as watch:
        fields, exception = solver(watch)
    result: Any = fields and result_of(*fields)
    if exception is None or isinstance(exception, StopIteration):
        return result  # type: ignore[no-any-return]
    vars(exception)["result"] = result
    raise exception
