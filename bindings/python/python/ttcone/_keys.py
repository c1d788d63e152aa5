"""What stands between the brackets of x[...]."""

import operator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ._inputs import Array

if TYPE_CHECKING:
    from ._core import Key

_ALLOWED = "a train is indexed by integers, slices, ... and one list of integers or truth values"


class Selection(NamedTuple):
    # One for each axis.
    keys: list["Key"]
    # The lengths of the axes that are left, in their order in the train.
    shape: list[int]
    # The place among those of an axis that NumPy moves to the front, or 0.
    leading: int


def select(key: Any, shape: tuple[int, ...]) -> Selection:
    parts = [_part(part) for part in (key if isinstance(key, tuple) else (key,))]
    gaps = [at for at, part in enumerate(parts) if part is Ellipsis]
    if len(gaps) > 1:
        raise IndexError("an index can have only one ...")
    if (given := len(parts) - len(gaps)) > len(shape):
        raise IndexError(f"too many indices: the train has {len(shape)} axes, not {given}")
    if sum(isinstance(part, np.ndarray) for part in parts) > 1:
        raise IndexError("an index can have only one list; `entries` reads at lists of indices")
    # Beside a list, NumPy counts integers as lists. If anything parts them, their axis comes first.
    listed = [at for at, part in enumerate(parts) if isinstance(part, int | np.ndarray)]
    are_apart = bool(listed) and listed[-1] - listed[0] >= len(listed)

    gap = gaps[0] if gaps else len(parts)
    parts[gap : gap + 1] = [slice(None)] * (len(shape) - given)
    keys: list[Key] = []
    lengths, leading = list[int](), 0
    for axis, (part, n) in enumerate(zip(parts, shape, strict=True)):
        if isinstance(part, slice):
            taken = range(n)[part]
            keys.append(_slice(taken, n))
            lengths.append(len(taken))
        elif isinstance(part, int):
            keys.append(_position(part, axis, n))
        else:
            keys.append(positions := _positions(part, axis, n))
            leading = len(lengths) if are_apart else 0
            lengths.append(len(positions))
    return Selection(keys, lengths, leading)


def _part(part: Any) -> Any:
    """An int, a slice, the ellipsis or an array with one axis."""
    if part is Ellipsis or isinstance(part, slice) or type(part) is int:
        return part
    array = np.asarray(part)
    if array.ndim == 0 and array.dtype.kind in "iu":
        return operator.index(array)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iub") or np.ma.is_masked(part):
        raise IndexError(f"{_ALLOWED}, not by {part!r}")
    return array


def _slice(taken: range, n: int) -> "Key":
    """The same positions, by numbers that are no larger than the axis."""
    step = max(-n, min(taken.step, n))
    return taken.start, None if taken.stop < 0 else taken.stop, step


def _position(index: int, axis: int, n: int) -> int:
    if not -n <= index < n:
        raise IndexError(f"index {index} is out of bounds for axis {axis} with size {n}")
    return index % n


def _positions(listed: Array, axis: int, n: int) -> Array:
    if listed.dtype.kind == "b":
        if len(listed) != n:
            raise IndexError(f"axis {axis} has size {n}, but its mask has size {len(listed)}")
        return np.flatnonzero(listed)
    for end in (listed.min(initial=0), listed.max(initial=0)):
        _position(int(end), axis, n)
    return listed.astype(np.intp)
