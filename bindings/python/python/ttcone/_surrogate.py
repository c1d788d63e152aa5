"""Functions on a box, as trains of coefficients."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _inputs, _stored, _tables
from ._inputs import DOUBLE, SINGLE, Array, DType
from ._sobol import Sobol
from ._train import Train, from_cores, have_same_cores, plain_train


class Surrogate:
    """A function on a box, which cannot be changed. `approximate` and `fit` make one.

    With a `domain`, which has the low and the high end of each axis, `train` holds the coefficients
    of Legendre polynomials that have a mean square of 1. With `breakpoints` in its place, `train`
    holds the values there, and the function is linear between them. A function of one input has a
    train with a second axis of length 1.

    Points are an array whose last axis has the coordinates. Of a data frame, the columns with the
    `names` are taken, if there are names. Statistics are for inputs that are independent and
    uniform on the box.
    """

    __slots__ = ("_breakpoints", "_model", "_names", "_train")

    def __init__(
        self,
        train: Train,
        domain: ArrayLike | None = None,
        *,
        breakpoints: Sequence[ArrayLike] | None = None,
        names: Sequence[Hashable] | None = None,
    ) -> None:
        coefficients = plain_train(train, DOUBLE)
        self._train, self._names = train, None if names is None else tuple(names)
        self._breakpoints = None if breakpoints is None else read_breakpoints(breakpoints)
        if self._breakpoints is not None and domain is None:
            self._model = _core.Model.piecewise_linear(self._breakpoints, coefficients)
        elif self._breakpoints is None and domain is not None:
            self._model = _core.Model.polynomial(read_domain(domain).tolist(), coefficients)
        else:
            raise TypeError("a surrogate has either a domain or breakpoints")
        if self._names is not None and len(self._names) != self.ndim:
            raise ValueError(f"there are {self.ndim} inputs, but {len(self._names)} names")

    @property
    def train(self) -> Train:
        """The coefficients. An axis has one for each degree from 0 on, or for each breakpoint."""
        return self._train

    @property
    def domain(self) -> Array:
        """One row for each axis, with its low and its high end."""
        return np.array(self._model.domain())

    @property
    def breakpoints(self) -> list[Array] | None:
        """Those of each axis, or None for polynomials."""
        return self._breakpoints and [own.copy() for own in self._breakpoints]

    @property
    def names(self) -> tuple[Hashable, ...] | None:
        """The columns of the data frame that it was fitted to, or None."""
        return self._names

    @property
    def ndim(self) -> int:
        """The number of inputs."""
        return len(self._model.domain())

    @property
    def dtype(self) -> DType:
        """That of its train and of its values."""
        return self._train.dtype

    def __call__(self, points: ArrayLike, *, clamp: bool = False) -> Any:
        """The values. A point outside the box is a ValueError, unless `clamp` moves it onto it."""
        rows = self._rows(points)
        values = self._narrowed(self._model.values(rows.ravel(), bool(clamp)))
        return values.reshape(rows.shape[:-1])[()]

    def gradient(self, points: ArrayLike, *, clamp: bool = False) -> Array:
        """One derivative for each coordinate of the `points`. It is zero in one that is clamped."""
        rows = self._rows(points)
        return self._narrowed(self._model.gradient(rows.ravel(), bool(clamp))).reshape(rows.shape)

    def on_grid(self, breakpoints: Sequence[ArrayLike], *, clamp: bool = False) -> Train:
        """The train of the values on a grid, with one list of coordinates for each axis."""
        cores = self._model.on_grid(read_breakpoints(breakpoints), bool(clamp))
        return from_cores(cores, False).astype(self.dtype)

    def mean(self) -> float:
        """The mean over the box."""
        return self._model.mean()

    def var(self) -> float:
        """The variance over the box."""
        return self._model.var()

    def sobol(self) -> Sobol:
        """The share of each input in that variance. A constant has none, which is a ValueError."""
        return Sobol(*self._model.sobol())

    def argmin(self) -> Array:
        """The lowest point that a search finds. There is no proof that none is lower."""
        return self._model.argmin()

    def argmax(self) -> Array:
        """The highest point that a search finds."""
        return self._model.argmax()

    def _rows(self, points: Any) -> Array:
        if self._names is not None and _tables.columns(points) is not None:
            if missing := [name for name in self._names if name not in points.columns]:
                raise ValueError(f"the points lack the columns {missing}")
            points = points[list(self._names)]
        return read_points(points, self.domain, "points")

    def _narrowed(self, values: Array) -> Array:
        if self.dtype == SINGLE and _inputs.largest(values) > float(np.finfo(SINGLE).max):
            raise ValueError("the result is too large for float32")
        return values.astype(self.dtype, copy=False)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Surrogate):
            return NotImplemented
        axes = [[list(axis) for axis in own._breakpoints or []] for own in (self, other)]
        is_alike = self._names == other._names and np.array_equal(self.domain, other.domain)
        return is_alike and axes[0] == axes[1] and have_same_cores(self._train, other._train)

    def __hash__(self) -> int:
        return hash((self._train.shape, self._train.rank))

    def __getstate__(self) -> dict[str, Any]:
        domain = self.domain if self._breakpoints is None else None
        axes = {"domain": domain, "breakpoints": self._breakpoints, "names": self._names}
        return {"version": _stored.VERSION, "train": self._train} | axes

    def __setstate__(self, state: dict[str, Any]) -> None:
        Surrogate.__init__(self, **_stored.opened(state))

    def __repr__(self) -> str:
        basis = "polynomial" if self._breakpoints is None else "piecewise linear"
        return f"Surrogate({basis}, {self._train})"


def read_domain(domain: ArrayLike) -> Array:
    ends = _inputs.real(domain, "domain", DOUBLE)
    if ends.shape[-1:] != (2,) or ends.ndim > 2:
        raise ValueError(f"domain must have a pair (low, high) for each axis, but has {ends.shape}")
    return ends.reshape(-1, 2)


def read_breakpoints(breakpoints: Sequence[ArrayLike]) -> list[Array]:
    lists = [_inputs.real(own, "breakpoints", DOUBLE).copy() for own in breakpoints]
    if any(own.ndim != 1 for own in lists):
        raise ValueError("breakpoints must have one list of numbers for each axis")
    return lists


def read_points(points: ArrayLike, domain: Array, name: str) -> Array:
    """In float64 and C order, with a last axis for the coordinates even if there is only one."""
    given, inputs = _inputs.real(points, name), len(domain)
    if given.size == 0 and given.shape[-1] != inputs:
        given = given.reshape(0, inputs)
    elif inputs == 1 and (given.ndim < 2 or given.shape[-1] != 1):
        given = given[..., None]
    if given.shape[-1:] != (inputs,):
        raise ValueError(f"{name} must have shape (..., {inputs}), but have {given.shape}")
    rows = np.ascontiguousarray(given, DOUBLE)
    if given.dtype == SINGLE:
        # An end of the box is still one after float32 has rounded it outwards.
        with np.errstate(over="ignore"):
            for ends in domain.T:
                rows = np.where(given == ends.astype(SINGLE), rows.clip(*domain.T), rows)
    return rows
