"""Trains in .npz files."""

import contextlib
import io

import numpy as np
import pytest

import ttcone
from ttcone import Train

X = Train.random((3, 4, 2), 2, seed=0)
# Version 1, as any program may write it.
FIELDS = {"kind": "ttcone.Train", "version": 1, "shape": X.shape} | {
    f"core_{mode}": core for mode, core in enumerate(X.cores)
}


def written(fields):
    np.savez(file := io.BytesIO(), **fields)
    return io.BytesIO(file.getvalue())


def have_one_content(x, y):
    is_alike = (x.shape, x.rank, x.dtype) == (y.shape, y.rank, y.dtype)
    return is_alike and all(map(np.array_equal, x.cores, y.cores))


@pytest.mark.parametrize("shape", [(4, 5), (4, 1, 5), (3,) * 100])
@pytest.mark.parametrize(("rank", "dtype"), [(2, np.float32), (2, np.float64), (0, np.float32)])
def test_a_train_comes_back_as_it_was(tmp_path, shape, rank, dtype):
    x = Train.random(shape, rank, 0, dtype)
    ttcone.save(path := tmp_path / "no suffix", x)
    assert have_one_content(ttcone.load(path), x) and have_one_content(ttcone.load(str(path)), x)


def test_numpy_alone_reads_and_writes_it():
    ttcone.save(file := io.BytesIO(), X)
    with np.load(io.BytesIO(file.getvalue()), allow_pickle=False) as archive:
        assert archive.files == list(FIELDS)
        assert all(np.array_equal(archive[name], value) for name, value in FIELDS.items())
    assert have_one_content(ttcone.load(written(FIELDS)), X)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "version 2"),
        ({"kind": "other"}, "not written"),
        ({"shape": (3, 5, 2)}, "shape"),
        ({"core_3": np.ones((1, 1, 1))}, "3 cores"),
        ({"core_1": X.cores[1] * np.nan}, "NaN"),
        ({"core_1": X.cores[1].astype(np.float32)}, "one type"),
        ({"core_1": X.cores[1].astype(object)}, "pickle"),
    ],
)
def test_a_wrong_field_is_named(change, cause):
    with pytest.raises(ValueError, match=cause):
        ttcone.load(written(FIELDS | change))


def test_no_damage_gives_another_train():
    whole = written(FIELDS).getvalue()
    for at in range(len(whole)):
        with pytest.raises(ValueError, match="cannot load"):
            ttcone.load(io.BytesIO(whole[:at]))
        # Some bytes, such as those of a date, mean nothing to a reader.
        with contextlib.suppress(ValueError):
            flipped = whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :]
            assert have_one_content(ttcone.load(io.BytesIO(flipped)), X)


def test_a_refused_save_leaves_the_file(tmp_path):
    ttcone.save(path := tmp_path / "x.npz", X)
    with pytest.raises(TypeError, match="Train"):
        ttcone.save(path, X.full())
    assert have_one_content(ttcone.load(path), X)
