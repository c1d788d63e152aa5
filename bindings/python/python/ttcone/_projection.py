"""The projection onto the tangent cone."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import _core, _forms, _inputs, _progress, _stored
from ._inputs import DOUBLE, SINGLE, Array, DType, Flat, Rank
from ._progress import Progress
from ._train import Train, flat_train, from_cores


class Sweep(NamedTuple):
    """The state after a sweep."""

    start: int
    sweep: int
    new_rank_norm: float
    certified: float

    def __reduce__(self) -> tuple[Any, ...]:
        return Sweep, tuple(self), {"version": _stored.VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        _stored.opened(state)


class _Factor:
    """A factor as an attribute, copied out when it is read."""

    def __init__(self, description: str) -> None:
        self.__doc__ = description

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, direction: "Direction", owner: type | None = None) -> Array:
        if direction is None:
            return self
        shape, values = direction._vector.factor(self.name)
        return values.reshape(shape)


@dataclass(repr=False, eq=False)
class Direction:
    """A vector of the tangent cone at a train, and how good a projection it is.

    At order three it has the factors of
    G = W1·X2''·X3'' + X1'·W2·X3'' + X1'·X2'·W3 + U1·V2·X3'' + U1·Z2·V3 + X1'·U2·V3

    `certified` is a proven lower bound on its share of the norm of the exact projection, and
    `upper_bound` an upper bound on that norm. `omega` is the share that theory promises for any
    input, or None where that is not proven. `cosine` is that of its angle with Y.
    """

    _vector: _core.Vector
    shape: tuple[int, ...]
    dtype: DType
    sweeps: int
    stop: str
    cosine: float
    omega: float | None
    certified: float
    norm: float
    tangent_norm: float
    new_rank_norm: float
    upper_bound: float
    _point: Train
    _bound: tuple[int, ...]

    x1 = _Factor("X1', n1×r1, with orthonormal columns.")
    x2_left = _Factor("X2', r1×n2×r2, left-orthogonal.")
    x2_right = _Factor("X2'', r1×n2×r2, right-orthogonal.")
    x3 = _Factor("X3'', r2×n3, with orthonormal rows.")
    w1 = _Factor("W1, n1×r1.")
    w2 = _Factor("W2, r1×n2×r2.")
    w3 = _Factor("W3, r2×n3.")
    u1 = _Factor("U1, n1×s1, with orthonormal columns.")
    u2 = _Factor("U2, r1×n2×s2.")
    v2 = _Factor("V2, s1×n2×r2.")
    v3 = _Factor("V3, s2×n3, with orthonormal rows.")
    z2 = _Factor("Z2, s1×n2×s2.")

    def to_train(self) -> Train:
        """The vector as a train, as wide as the rank and the bound together."""
        return from_cores(self._vector.train(), len(self.shape) == 2)

    def full(self) -> Array:
        """The dense array."""
        return self.to_train().full()

    def retract(self, step: float) -> Train:
        """X + step·G, rounded to the bound."""
        if self.dtype == SINGLE and not _inputs.fits_single(abs(step)) and np.isfinite(step):
            return (self.retract(0) + step * self.to_train()).round(self._bound)
        return from_cores(self._vector.retract(step), len(self.shape) == 2)

    def certify(self, y: Any) -> float:
        """As `certified`, for any `y`. It costs more, and is tighter at order three."""
        flat = _forms.any_form(y, "y", self.shape)
        _forms.ensure_range(flat, "y", self.dtype)
        flat = _forms.in_type(flat, self.dtype)
        if len(self._bound) == 2:
            return _inputs.call(len(self.shape) == 2, self._vector.certify, flat)
        ceiling = _project(self._point, flat, self._bound, {"both_orders": True})[1][-1]
        if ceiling == 0 or self.norm == 0:
            return float(ceiling == 0)
        unit = self.to_train() / self.norm
        if flat.form == "train":
            overlap = unit.dot(y)
        elif flat.form == "sparse":
            overlap = float(unit.entries(flat.detail.reshape(-1, len(self.shape))) @ flat.values[0])
        else:
            overlap = float(unit.full().ravel("F" if flat.form == "F" else "C") @ flat.values[0])
        return float(np.clip(overlap / ceiling, 0, 1))

    def __copy__(self) -> "Direction":
        return Direction(**vars(self))

    def __deepcopy__(self, memo: dict[int, Any]) -> "Direction":
        # Nothing that it holds can be changed.
        return copy.copy(self)

    def __getstate__(self) -> dict[str, Any]:
        along = [self.u1, self.v3] if len(self._bound) == 2 else None
        return {"version": _stored.VERSION, **vars(self), "_vector": (self.to_train(), along)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A vector of the cone is its own projection.
        vars(self).update(fields := _stored.opened(state))
        train, along = fields["_vector"]
        self._vector = _project(self._point, train._flat, self._bound, {"along": along})[0]

    def __repr__(self) -> str:
        quality = f"cosine={self.cosine:.4f}, certified={self.certified:.4f}"
        return f"Direction(shape={self.shape}, norm={self.norm:.4g}, {quality})"


def project(
    x: Train,
    y: Any,
    bound: Rank,
    *,
    max_sweeps: int | None = None,
    tolerance: float | None = None,
    both_orders: bool = False,
    extra_starts: int | None = None,
    warm_start: Direction | None = None,
    tight_certificate: bool = False,
    stop_at_certificate: float | None = None,
    sparse_iterations: int | None = None,
    sketch: bool = False,
    progress: Progress[Sweep] = None,
) -> Direction:
    """Projects `y` onto the tangent cone at `x` to the tensors of rank at most `bound`.

    `bound` has one number for each bond, or one for all.
    `y` is an array, a Train, a SciPy sparse array, or a tuple (indices, values). Its type decides
    the precision, unless float32 would lose the scale or the rank of `x`, or the norm of a Train.

    The sweeps end after `max_sweeps` (20), once one gains no more than `tolerance`
    (1e-6), or once the certificate reaches `stop_at_certificate`. `both_orders` and `extra_starts`
    search further. At order three, `warm_start` begins from an earlier result, and `sketch` takes
    linear time in every mode. `progress` is called after each sweep, or is True for one line that
    updates.
    """
    flat_train(x, "x")
    flat = _forms.any_form(y, "y", x.shape)
    flat = _forms.in_type(flat, _precision(x, flat))
    options: dict[str, Any] = {
        "tolerance": tolerance,
        "both_orders": bool(both_orders),
        "tight_certificate": bool(tight_certificate),
        "stop_at_certificate": stop_at_certificate,
        "sketch": bool(sketch),
    }
    options |= _inputs.counts(
        max_sweeps=max_sweeps, extra_starts=extra_starts, sparse_iterations=sparse_iterations
    )
    if warm_start is not None:
        if not isinstance(warm_start, Direction):
            raise TypeError("warm_start must be the result of an earlier projection")
        if len(x.shape) > 3 or len(warm_start.shape) > 3:
            raise ValueError("warm_start serves only order three")
        options["warm_start"] = [m.astype(flat.dtype) for m in (warm_start.u1, warm_start.v3)]
    limit = _inputs.bonds(bound, "bound", len(x.rank) + 1)
    with _progress.watching(progress, "project", Sweep) as watch:
        vector, report = _project(x, flat, limit, options, watch)
    fields: list[Any] = [x.shape, flat.dtype, *report, x, limit]
    return Direction(vector, *fields)


def _precision(x: Train, y: Flat) -> DType:
    if y.dtype == DOUBLE or (y.form == "train" and not _inputs.fits_single(_forms.magnitude(y))):
        return DOUBLE
    return SINGLE if x.dtype == SINGLE or _forms.survives_single(x) else DOUBLE


def _project(
    x: Train,
    y: Flat,
    bound: tuple[int, ...],
    options: dict[str, Any],
    watch: Callable[..., object] | None = None,
) -> tuple[_core.Vector, tuple[Any, ...]]:
    arguments = y.dtype == SINGLE, flat_train(x, "x", y.dtype), y, bound, options, watch
    return _inputs.call(len(x.shape) == 2, _core.project, *arguments)
