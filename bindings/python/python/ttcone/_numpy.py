"""What NumPy's functions do with a train.

Its methods have NumPy's names, but return trains, tuples and the results of a search. So a function
reaches a method only where that gives what the dense array would, or where there can be none.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from . import _inputs, _memory


class _Dense:
    """Stands in for a train, with no methods that NumPy could call."""

    def __init__(self, train: Any) -> None:
        self.shape, self.dtype, self._train = train.shape, train.dtype, train

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return self._train.__array__(dtype, copy)


def call(function: Callable[..., Any], x: Any, args: Sequence[Any], kwargs: dict[str, Any]) -> Any:
    """A function of NumPy's, among whose arguments is the train `x`."""
    options: dict[str, Any] = dict(zip(["a", "axis"], args, strict=False)) | kwargs
    given = {name for name, value in options.items() if value is not None}
    is_plain = len(args) <= 2 and options.get("a") is x and given <= {"a", "axis"}
    if is_plain and (result := _by_method(function, x, options.get("axis"))) is not None:
        return result
    given_values = (args, tuple(kwargs.values()))
    if (hidden := _hidden(given_values, type(x))) is given_values:
        # The train lies in a container of some other kind, and must not be dispatched on again.
        function = inspect.unwrap(function)
    return function(*hidden[0], **dict(zip(kwargs, hidden[1], strict=True)))


def _by_method(function: Callable[..., Any], x: Any, axis: Any) -> Any:
    """function(x, axis), or None if that takes the dense array."""
    has_array = _memory.fits(x.size * x.dtype.itemsize)
    if function in (np.sum, np.mean):
        result = getattr(x, function.__name__)(axis)
        if isinstance(result, np.generic | np.ndarray):
            return _inputs.narrowed_if_in_range(result, x.dtype)
        return result.full() if has_array else result
    if axis is not None:
        return None
    if function in (np.ndim, np.size):
        return getattr(x, function.__name__)
    if function in (np.var, np.std):
        return _inputs.narrowed_if_in_range(getattr(x, function.__name__)(), x.dtype)
    if function in (np.max, np.amax, np.min, np.amin) and not has_array:
        return x.max() if function in (np.max, np.amax) else x.min()
    return None


def _hidden(value: Any, train: type) -> Any:
    """With a stand-in for each train, also inside lists and tuples."""
    if isinstance(value, train):
        return _Dense(value)
    if not isinstance(value, list | tuple):
        return value
    parts = [_hidden(part, train) for part in value]
    if all(new is old for new, old in zip(parts, value, strict=True)):
        return value
    return tuple(parts) if isinstance(value, tuple) else parts
