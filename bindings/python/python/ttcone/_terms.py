"""The terms of an operator, as the compiled part takes them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from . import _inputs
from ._inputs import Array, DType

Term: TypeAlias = Mapping[int, Any]
# The distinct matrices, and for each term the pairs of an axis and the number of a matrix.
Listed: TypeAlias = tuple[list[Any], list[list[tuple[int, int]]]]


class _Matrix(NamedTuple):
    # It is kept, so that no other object gets its id.
    given: Any
    shape: tuple[int, ...]
    values: Array
    # The flat indices of a sparse one.
    indices: Array | None = None

    def in_type(self, dtype: DType) -> Any:
        values = np.ascontiguousarray(self.values, dtype)
        return values if self.indices is None else (self.shape, self.indices, values)


def _read(given: Any) -> _Matrix:
    if _inputs.is_plain(given, _inputs.DOUBLE):
        return _Matrix(given, given.shape, given)
    if not (_inputs.is_scipy(given) and len(given.shape) == 2):
        values = _inputs.real(given, "a matrix of a term")
        return _Matrix(given, values.shape, values)
    entries = given.tocoo()
    indices = np.stack([entries.row, entries.col], axis=1).astype(np.uintp).ravel()
    return _Matrix(given, entries.shape, _inputs.real(entries.data, "a matrix of a term"), indices)


def flattened(
    shape: Sequence[int], terms: Iterable[Term], wanted: DTypeLike | None
) -> tuple[DType, Listed]:
    """Also gives a type that holds all. A matrix that many terms share is converted once."""
    matrices, numbers, listed = list[_Matrix](), dict[int, int](), []
    for count, term in enumerate(terms):
        if not isinstance(term, Mapping):
            raise TypeError(f"terms must be a list of dictionaries, but term {count} is {term!r}")
        name, pairs = f"term {count}", []
        for key, given in term.items():
            axis = _inputs.plain_axis(key, name, len(shape))
            number = numbers.setdefault(id(given), len(matrices))
            if number == len(matrices):
                matrices.append(_read(given))
            if (own := matrices[number].shape) != (n := shape[axis], n):
                raise ValueError(f"{name} needs a {n}×{n} matrix on axis {axis}, but has {own}")
            pairs.append((axis, number))
        listed.append(pairs)
    dtypes = [matrix.values.dtype for matrix in matrices]
    dtype = _inputs.common_type(dtypes if wanted is None else [*dtypes, _inputs.float_type(wanted)])
    return dtype, ([matrix.in_type(dtype) for matrix in matrices], listed)
