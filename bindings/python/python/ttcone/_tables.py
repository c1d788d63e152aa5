"""Frames, series and arrays of pandas, which the package does not import."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def is_table(values: Any) -> bool:
    # The columns of a frame are attributes of the object, but not of its type.
    return hasattr(type(values), "to_numpy") and hasattr(type(values), "isna")


def columns(values: Any) -> list[Any] | None:
    """The names of those of a frame. Anything else gives None."""
    return list(values.columns) if is_table(values) and values.ndim == 2 else None


def read(table: Any) -> NDArray[Any]:
    """Its numbers, with NaN for NA. Integers stay integers if none is missing."""
    if table.ndim == 1:
        return _column(table)
    kinds = set(table.dtypes)
    if len(kinds) <= 1 and all(_is_plain(kind) for kind in kinds):
        return np.asarray(table)
    columns = [_column(column) for _, column in table.items()]
    if any(column.dtype.kind not in "fiub" for column in columns):
        return np.asarray(table, object)
    stacked = np.stack(columns, axis=1)
    # A column that is not float32 may have more digits than that holds.
    is_mixed = any(column.dtype not in (stacked.dtype, np.bool_) for column in columns)
    return stacked.astype(np.float64) if is_mixed and stacked.dtype.kind == "f" else stacked


def _is_plain(kind: Any) -> bool:
    return isinstance(kind, np.dtype) and kind.kind != "O"


def _column(column: Any) -> NDArray[Any]:
    if _is_plain(column.dtype):
        return np.asarray(column)
    is_present = ~np.asarray(column.isna())
    present = np.asarray(column[is_present], getattr(column.dtype, "numpy_dtype", None))
    if present.dtype.kind == "O":
        present = np.array(present.tolist())
    if is_present.all() or present.dtype.kind not in "fiub":
        return present if is_present.all() else np.asarray(column, object)
    values = np.full(len(column), np.nan, present.dtype if present.dtype.kind == "f" else float)
    values[is_present] = present
    return values
