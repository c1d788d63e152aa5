"""Trains, operators and surrogates in .npz files, which NumPy alone can read."""

import contextlib
import os
from typing import IO, Any, TypeAlias

import numpy as np

from . import _inputs, _operator
from ._inputs import Array
from ._operator import Operator
from ._surrogate import Surrogate
from ._train import Train, flat_train, from_flat

File: TypeAlias = str | os.PathLike[str] | IO[bytes]

_KIND = "ttcone.Train"
_SURROGATE_KIND = "ttcone.Surrogate"
_OPERATOR_KIND = "ttcone.Operator"
_VERSION = 1


def save(path: File, x: Train | Surrogate | Operator) -> None:
    """Writes `x` to exactly this path or open file, as an .npz with no pickle.

    It holds `kind`, `version`, `shape` and the arrays of `x.cores` as `core_0`, `core_1` and so on.
    A surrogate adds its `domain`, or `breakpoints_0` and so on, and any `names`.

    An operator has `row_shape` and `column_shape` in place of `shape`. `pattern_0` lists the
    [row, column] at which its first core is stored, and `core_0` has one slice for each of those.
    """
    if isinstance(x, Operator):
        arrays = _operator_arrays(x)
    else:
        arrays = _surrogate_arrays(x) if isinstance(x, Surrogate) else _train_arrays(x)
    with _opened(path, "wb") as file:
        np.savez(file, **arrays)


def _train_arrays(x: Train) -> dict[str, Any]:
    flat_train(x, "x")
    cores = {f"core_{mode}": core for mode, core in enumerate(x.cores)}
    return {"kind": _KIND, "version": _VERSION, "shape": x.shape, **cores}


def _operator_arrays(a: Operator) -> dict[str, Any]:
    arrays: dict[str, Any] = {"kind": _OPERATOR_KIND, "version": _VERSION} | _operator.parts(a)
    for mode, own in enumerate(zip(arrays.pop("patterns"), arrays.pop("values"), strict=True)):
        arrays[f"pattern_{mode}"], arrays[f"core_{mode}"] = own
    return arrays


def _surrogate_arrays(x: Surrogate) -> dict[str, Any]:
    arrays = _train_arrays(x.train) | {"kind": _SURROGATE_KIND}
    if x.names is not None:
        names = np.array(x.names, None if len(set(map(type, x.names))) == 1 else object)
        if names.dtype == object or tuple(names.tolist()) != x.names:
            raise TypeError("only names that are all text or all numbers can be saved; use pickle")
        arrays["names"] = names
    if (breakpoints := x.breakpoints) is None:
        return arrays | {"domain": x.domain}
    return arrays | {f"breakpoints_{axis}": own for axis, own in enumerate(breakpoints)}


def load(path: File) -> Any:
    """The Train, Surrogate or Operator that `save` wrote. A damaged file is a ValueError."""
    with _opened(path, "rb") as file:
        try:
            arrays = _read(file)
            kind = arrays["kind"].tolist() if "kind" in arrays else None
            if kind == _OPERATOR_KIND:
                return _read_operator(arrays)
            return _surrogate(arrays) if kind == _SURROGATE_KIND else _train(arrays)
        # Damage can surface in zipfile, zlib or NumPy's parser, as nearly any exception.
        except Exception as error:
            raise ValueError(f"cannot load a train from {path}: {error}") from error


def _opened(path: File, mode: str) -> contextlib.AbstractContextManager[IO[Any]]:
    return open(path, mode) if isinstance(path, str | os.PathLike) else contextlib.nullcontext(path)


def _read(file: IO[bytes]) -> dict[str, Array]:
    with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
        # NumPy reads only as far as a header says, and may so miss a wrong checksum.
        if archive.zip is None or archive.zip.testzip() is not None:
            raise ValueError("a checksum is wrong")
        return {name: np.asarray(archive[name]) for name in archive.files}


def _surrogate(arrays: dict[str, Array]) -> Surrogate:
    domain, names = arrays.pop("domain", None), arrays.pop("names", None)
    count = sum(name.startswith("breakpoints_") for name in arrays)
    breakpoints = [arrays.pop(f"breakpoints_{axis}") for axis in range(count)] or None
    train = _train(arrays | {"kind": np.array(_KIND)})
    listed = None if names is None else names.tolist()
    return Surrogate(train, domain, breakpoints=breakpoints, names=listed)


def _check_version(arrays: dict[str, Array]) -> None:
    if (version := arrays.pop("version").tolist()) != _VERSION:
        raise ValueError(f"it has the unknown format version {version}")


def _read_operator(arrays: dict[str, Array]) -> Operator:
    _check_version(arrays)
    rows, columns = (arrays.pop(name).tolist() for name in ("row_shape", "column_shape"))
    patterns = [arrays.pop(f"pattern_{mode}") for mode in range(len(rows))]
    values = [arrays.pop(f"core_{mode}") for mode in range(len(rows))]
    if arrays.keys() != {"kind"}:
        raise ValueError(f"an operator of {len(rows)} cores has no use for some of {list(arrays)}")
    return _operator.from_parts(rows, columns, patterns, values)


def _train(arrays: dict[str, Array]) -> Train:
    if not {"kind", "version", "shape"} <= arrays.keys() or arrays.pop("kind").tolist() != _KIND:
        raise ValueError("it was not written by ttcone.save")
    _check_version(arrays)
    shape = tuple(arrays.pop("shape").tolist())
    lengths = _inputs.lengths(shape, "the train")
    names = [f"core_{mode}" for mode in range(len(lengths))]
    if arrays.keys() != set(names):
        raise ValueError(f"it must have {len(names)} cores, but has {list(arrays)}")
    (dtype, *others) = {arrays[name].dtype.newbyteorder("=") for name in names}
    x = from_flat(flat_train(Train([arrays[name] for name in names]), "x"), len(shape) == 2)
    if others or dtype != x.dtype or flat_train(x, "x").shape != lengths:
        raise ValueError(f"its cores do not have one type of float, or not the shape {shape}")
    return x
