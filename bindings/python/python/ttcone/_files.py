"""Trains in .npz files, which NumPy alone can read."""

import contextlib
import os
from typing import IO, Any, TypeAlias

import numpy as np

from . import _inputs
from ._inputs import Array
from ._train import Train, flat_train, from_flat

File: TypeAlias = str | os.PathLike[str] | IO[bytes]

_KIND = "ttcone.Train"
_VERSION = 1


def save(path: File, x: Train) -> None:
    """Writes a train to exactly this path, or to an open file, as an .npz with no pickle.

    It holds `kind`, `version`, `shape` and the arrays of `x.cores` as `core_0`, `core_1` and so on.
    """
    flat_train(x, "x")
    arrays: dict[str, Any] = {"kind": _KIND, "version": _VERSION, "shape": x.shape}
    arrays |= {f"core_{mode}": core for mode, core in enumerate(x.cores)}
    with _opened(path, "wb") as file:
        np.savez(file, **arrays)


def load(path: File) -> Train:
    """The train that `save` wrote. A damaged file is a ValueError."""
    with _opened(path, "rb") as file:
        try:
            return _train(_read(file))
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


def _train(arrays: dict[str, Array]) -> Train:
    if not {"kind", "version", "shape"} <= arrays.keys() or arrays.pop("kind").tolist() != _KIND:
        raise ValueError("it was not written by ttcone.save")
    if (version := arrays.pop("version").tolist()) != _VERSION:
        raise ValueError(f"it has the unknown format version {version}")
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
