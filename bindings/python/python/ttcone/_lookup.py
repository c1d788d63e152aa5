"""Lookup tables with a proven worst error."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _core, _inputs, _stored
from ._inputs import DOUBLE, Array
from ._surrogate import read_breakpoints, read_points
from ._train import Train, flat_train

_STORAGES = ("float32", "int16")


class Table:
    """A lookup table from `table`. Its lookups do the arithmetic of the exported code.

    If it was designed from a dictionary, what it says of each output is a dictionary too. Points
    have the shape (..., axes), in the units and the order of the breakpoints.
    """

    def __init__(self, core: _core.Designed) -> None:
        self._core, self._names, self._shape = core, core.names(), tuple(core.shape())

    @property
    def max_error(self) -> Any:
        """A bound at every point on the distance from multilinear interpolation of the values."""
        return self._each(self._core.max_error().__getitem__)

    @property
    def nbytes(self) -> int:
        """The bytes of all its arrays on a chip: cores, breakpoints and their description."""
        return self._core.nbytes()

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of breakpoints of each axis."""
        return self._shape

    @property
    def storage(self) -> str:
        """The type of its cores: "float32" or "int16"."""
        return "int16" if self._core.in_integers() else "float32"

    @property
    def axis_order(self) -> Any:
        """The order of the axes inside it. A constant has none, and one of length 1 is left out."""
        return self._each(lambda output: tuple(self._core.axis_order(output)))

    @property
    def rank(self) -> Any:
        """The rank between those axes."""
        return self._each(lambda output: tuple(self._core.rank(output)))

    @property
    def axis_bits(self) -> tuple[int, ...]:
        """In `lookup_fixed`, each coordinate is the real one times 2 to this power."""
        return tuple(self._core.fixed_bits()[0])

    @property
    def output_bits(self) -> Any:
        """And so is each value."""
        return self._each(self._core.fixed_bits()[1].__getitem__)

    def lookup(self, points: ArrayLike) -> Any:
        """The values, in float32. A coordinate is clamped at the edges; NaN is a ValueError."""
        return self._read(self._core.lookup, self._rows(points), ())

    def gradient(self, points: ArrayLike) -> Any:
        """Their slopes along each axis: zero if clamped, and at a breakpoint those above it."""
        return self._read(self._core.gradient, self._rows(points), (len(self._shape),))

    def clamped(self, points: ArrayLike) -> Any:
        """Whether each point has a coordinate beyond its breakpoints."""
        rows = self._rows(points)
        return self._core.clamped(rows.ravel()).reshape(rows.shape[:-1])[()]

    def lookup_fixed(self, points: ArrayLike) -> Any:
        """The lookup in integers alone, from and to int32. It needs `storage="int16"`."""
        rows = self._rows(points)
        with np.errstate(invalid="ignore"):
            narrowed = rows.astype(np.int32)
        if not np.array_equal(narrowed, rows):
            raise ValueError("points must be whole numbers that fit int32")
        return self._read(self._core.lookup_fixed, narrowed, ())

    def export_c(self, name: str) -> str:
        """A C99 header with the table and `int name_lookup(const float point[], float values[])`.

        It needs no library. Its comments give the bound, and the other lookups.
        """
        return self._core.export_c(name)

    def export_rust(self, name: str) -> str:
        """A Rust module with a `static NAME: ttcone::nd::StoredTable`, for `no_std` too."""
        return self._core.export_rust(name)

    def __getstate__(self) -> dict[str, Any]:
        return {"version": _stored.VERSION, "bytes": self._core.to_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Table.__init__(self, _core.Designed.from_bytes(_stored.opened(state)["bytes"]))

    def __repr__(self) -> str:
        return (
            f"Table(shape={_inputs.abridged(self._shape)}, storage={self.storage!r}, "
            f"nbytes={self.nbytes}, max_error={self.max_error})"
        )

    def _each(self, of_output: Callable[[int], Any]) -> Any:
        if self._names is None:
            return of_output(0)
        return {name: of_output(output) for output, name in enumerate(self._names)}

    def _rows(self, points: ArrayLike) -> Array:
        return read_points(points, np.tile([-np.inf, np.inf], (len(self._shape), 1)), "points")

    def _read(self, read: Callable[[Array], Array], rows: Array, each: tuple[int, ...]) -> Any:
        outputs = 1 if self._names is None else len(self._names)
        results = read(rows.ravel()).reshape(-1, outputs, *each)
        return self._each(lambda output: results[:, output].reshape(rows.shape[:-1] + each)[()])


def table(
    a: ArrayLike | Train | Mapping[str, ArrayLike | Train],
    breakpoints: Sequence[ArrayLike],
    max_error: float | Mapping[str, float] | None = None,
    max_bytes: int | None = None,
    storage: DTypeLike = "float32",
) -> Table:
    """The smallest table found within `max_error`, or the most accurate within `max_bytes`.

    `a` has a value for each node of the grid; a train is expanded. The `breakpoints` of each axis
    may rise or fall. `a` may be a dictionary of outputs, whose names are ASCII identifiers.
    `max_error` is then a dictionary too, or one number for all, and without it the outputs get the
    same error relative to their ranges. `storage` is "float32" or "int16".

    A request that cannot be met is a ValueError that says what can.
    """
    if max_error is None and max_bytes is None:
        raise ValueError("give max_error, max_bytes or both")
    if max_bytes is not None:
        max_bytes = _inputs.count(max_bytes, "max_bytes")
    storage = _storage(storage)
    axes = read_breakpoints(breakpoints)
    shape = tuple(map(len, axes))
    given: dict[Any, Any] = dict(a) if isinstance(a, Mapping) else {None: a}
    if isinstance(a, Mapping) and not all(isinstance(name, str) for name in a):
        raise TypeError("the names of the outputs must be strings")
    errors = _errors(max_error, list(given))
    outputs = [
        (_values(values, name or "a", shape), name, error)
        for (name, values), error in zip(given.items(), errors, strict=True)
    ]
    return Table(_core.Designed(outputs, axes, max_bytes, storage == "int16"))


def _storage(given: DTypeLike) -> str:
    name = given if isinstance(given, str) else np.dtype(given).name
    if name not in _STORAGES:
        raise ValueError(f"storage must be one of {_STORAGES}, but is {given!r}")
    return name


def _errors(given: float | Mapping[str, float] | None, names: list[Any]) -> list[float | None]:
    if given is None:
        return [None] * len(names)
    if isinstance(given, Mapping) and set(given) != set(names):
        raise ValueError(f"max_error must have the keys of a, but has {list(given)}")
    errors = [
        _inputs.number(given[name] if isinstance(given, Mapping) else given) for name in names
    ]
    if None in errors:
        raise TypeError(f"max_error must be a number for each output, but is {given!r}")
    return errors


def _values(given: Any, name: str, shape: tuple[int, ...]) -> Array:
    """Row-major."""
    values = given if isinstance(given, Train) else _inputs.real(given, name, DOUBLE)
    if values.shape != shape:
        raise ValueError(f"{name} has shape {values.shape}, but the breakpoints give {shape}")
    if isinstance(values, Train):
        # `full` would keep the axes, of which NumPy takes fewer than a train has.
        values = _core.full(False, flat_train(values.astype(DOUBLE), name))
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds NaN or an infinity")
    return values.ravel()
