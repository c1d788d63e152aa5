"""The surrogate of scattered measurements."""

import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _completion, _core, _inputs, _progress, _surrogate, _tables
from ._completion import UndeterminedWarning
from ._inputs import DOUBLE, SINGLE, Array, Rank
from ._progress import Progress
from ._stored import Stored
from ._surrogate import Surrogate
from ._train import Train, from_cores

# The default tolerance of a completion in float32.
_SINGLE_TOLERANCE = 32 * float(np.finfo(SINGLE).eps)


class Rows(NamedTuple):
    """What the compiled part is told of a problem."""

    inputs: int
    points: Array
    values: Array
    weights: Array | None
    domain: list[list[float]] | None
    breakpoints: list[Array] | None
    bound: tuple[int, ...]


@dataclass
class FitProgress(Stored):
    """The state of a fit, with the fields that a CompletionProgress has under these names.

    The verdict is "supported" if the surrogate clearly beats a constant on the held-out rows. It
    and the errors speak only of points like the rows.
    """

    steps: int
    rank: tuple[int, ...]
    training_error: float
    validation_error: float | None
    stop: str | None
    verdict: str


@dataclass(repr=False)
class Fit(FitProgress):
    """The result of `fit`: the last state, and the surrogate."""

    surrogate: Surrogate

    @property
    def train(self) -> Train:
        """The coefficients of the surrogate. With `breakpoints` that is the lookup table."""
        return self.surrogate.train

    def __repr__(self) -> str:
        return f"Fit({self.surrogate}, {_completion.summary(self.validation_error, self.verdict)})"


def fit(
    points: Any,
    values: ArrayLike | Hashable,
    domain: ArrayLike | None = None,
    *,
    breakpoints: Sequence[ArrayLike] | None = None,
    bound: Rank | None = None,
    weights: ArrayLike | None = None,
    robust: bool = False,
    tolerance: float | None = None,
    stall: float | None = None,
    validation_share: float | None = None,
    max_steps: int | None = None,
    seed: int = 0,
    progress: Progress[FitProgress] = None,
) -> Fit:
    """A surrogate from scattered rows. Held-out ones choose its degrees, rank and shrinkage.

    `points` is an (m, d) array or a data frame. `values` has one number for each row, or names a
    column of the frame. The basis is polynomial on the `domain`, which has the low and the high end
    of each axis and is by default the smallest box that holds the points. With `breakpoints`
    the basis is piecewise linear, and `train` is a lookup table.

    The other options are those of `complete`. With fewer than 2,000 rows, the fit is repeated with
    others held out. Warns with UndeterminedWarning if the rows do not support the result.
    """
    if isinstance(values, str):
        if values not in (_tables.columns(points) or ()):
            raise ValueError(f"the points have no column {values!r}")
        points, values = points.drop(columns=values), points[values]
    lists = None if breakpoints is None else _surrogate.read_breakpoints(breakpoints)
    box = None if domain is None else _surrogate.read_domain(domain)
    if box is not None and lists is not None and not np.array_equal(box, _ends(lists)):
        raise ValueError("the breakpoints must begin and end where the domain does")
    table = _table(points, box if lists is None else _ends(lists))
    measured = _column(values, "values", len(table))
    rows = Rows(
        table.shape[1],
        table.ravel(),
        measured.astype(DOUBLE),
        None if weights is None else _column(weights, "weights", len(table)).astype(DOUBLE),
        None if box is None else box.tolist(),
        lists,
        _inputs.plain_bonds(bound, "bound", table.shape[1]),
    )
    if tolerance is None and measured.dtype == SINGLE:
        tolerance = _SINGLE_TOLERANCE
    options = _completion.options(robust, tolerance, stall, validation_share, max_steps, seed)
    with _progress.watching(progress, "fit", _state) as watch:
        cores, ends, fields = _core.fit(rows, options, watch)
    train, state = from_cores(cores, False).astype(measured.dtype), _state(*fields)
    names = _tables.columns(points)
    names = names if names and len(set(names)) == len(names) else None
    surrogate = Surrogate(train, None if lists else ends, breakpoints=lists, names=names)
    if state.verdict != "supported":
        message = "the rows do not show that the surrogate beats a constant; do not rely on it"
        warnings.warn(message, UndeterminedWarning, stacklevel=2)
    state.rank = train.rank
    return Fit(**vars(state), surrogate=surrogate)


def _state(*fields: Any) -> FitProgress:
    return FitProgress(*_inputs.tupled(fields))


def _ends(breakpoints: list[Array]) -> Array:
    return np.array([own[[0, -1]] if len(own) else [0, 0] for own in breakpoints]).reshape(-1, 2)


def _table(points: Any, domain: Array | None) -> Array:
    given = _inputs.real(points, "points")
    table = given[:, None] if given.ndim == 1 else given
    if table.ndim != 2:
        raise ValueError(f"points must have one row each, but have the shape {table.shape}")
    _ensure_finite(table, "points")
    if domain is None:
        return np.ascontiguousarray(table, DOUBLE)
    return _surrogate.read_points(table, domain, "points").reshape(
        len(table), -1 if table.size else 1
    )


def _column(given: Any, name: str, rows: int) -> Array:
    column = _inputs.real(given, name)
    if column.shape not in ((rows,), (rows, 1)):
        raise ValueError(f"there are {rows} points, but {name} has the shape {column.shape}")
    _ensure_finite(column, name)
    return column.ravel()


def _ensure_finite(array: Array, name: str) -> None:
    if len(gaps := np.argwhere(~np.isfinite(array))):
        raise ValueError(f"{name} holds NaN or an infinity in row {gaps[0, 0]}; drop such rows")
