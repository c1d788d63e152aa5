"""Trains and projections, against the golden data and NumPy."""

import json
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
import teneva
import tensorly
from tensorly.decomposition import tensor_train

import ttcone

HERE = Path(__file__).parent
CASES = json.loads((HERE.parents[2] / "tests/data/golden.json").read_text())["cases"]
FIVE_SWEEPS = {"max_sweeps": 5, "tolerance": 0, "both_orders": True}


def assert_near(result, expected, dtype=np.float64):
    assert result.dtype == dtype and result.shape == expected.shape
    assert np.linalg.norm(result - expected) <= 500 * np.finfo(dtype).eps * np.linalg.norm(expected)


def golden(case, dtype=np.float64):
    (n1, n2, n3), (r1, r2) = case["shape"], case["rank"]
    shapes = {"x1": (1, n1, r1), "x2": (r1, n2, r2), "x3": (r2, n3, 1)}
    shapes |= dict.fromkeys(["y", "both_orders_5_sweeps"], (n1, n2, n3))
    *cores, y, expected = (np.reshape(case[key], s, order="F") for key, s in shapes.items())
    return ttcone.Train([core.astype(dtype) for core in cores]), y.astype(dtype), expected


def read_only(y):
    return np.broadcast_to(y, y.shape)


FORMS = {
    "fortran": lambda y: y,
    "c": np.ascontiguousarray,
    "strided": lambda y: np.repeat(y, 2, axis=1)[:, ::2],
    "reversed": lambda y: y[::-1].copy()[::-1],
    "read-only": read_only,
    "swapped": lambda y: y.astype(y.dtype.newbyteorder()),
    "unaligned": lambda y: np.frombuffer(b"." + y.tobytes(), y.dtype, offset=1).reshape(y.shape),
    "train": lambda y: ttcone.tt_svd(y, tol=0),
    "rows": lambda y: (np.argwhere(y), y[y != 0]),
    "coordinates": lambda y: (np.nonzero(y), y[y != 0], y.shape),
    "scipy": scipy.sparse.coo_array,
}


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("case", CASES)
def test_every_form_gives_the_golden_result(case, form, dtype):
    x, y, expected = golden(case, dtype)
    g = ttcone.project(x, FORMS[form](y), bound=case["bound"], **FIVE_SWEEPS)
    assert_near(g.full(), expected, dtype)
    assert g.omega <= g.certified <= 1
    assert g.cosine == pytest.approx(np.linalg.norm(expected) / np.linalg.norm(y), rel=1e-5)


def test_the_factors_add_up_and_the_step_follows_them():
    x, y, expected = golden(CASES[0])
    g = ttcone.project(x, y.tolist(), 3, **FIVE_SWEEPS)
    terms = [(g.w1, g.x2_right, g.x3), (g.x1, g.w2, g.x3), (g.x1, g.x2_left, g.w3)]
    terms += [(g.u1, g.v2, g.x3), (g.u1, g.z2, g.v3), (g.x1, g.u2, g.v3)]
    assert_near(sum(np.einsum("ia,ajb,bk->ijk", *term) for term in terms), expected)
    assert np.allclose(g.retract(1e-4).full(), x.full() + 1e-4 * expected, rtol=0, atol=1e-7)
    assert g.certified < g.certify(y) <= 1
    assert ttcone.project(x, y, 3, warm_start=g, max_sweeps=1).norm >= g.norm
    assert max(len(repr(g)), len(repr(x))) < 100


@pytest.mark.parametrize("order", "CF")
def test_contiguous_arrays_are_not_copied(order):
    y, x = np.ones((60, 60, 60), order=order), ttcone.Train.zero((60, 60, 60))
    tracemalloc.start()
    ttcone.project(x, y, 2), ttcone.tt_svd(y, 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < y.nbytes / 10


def test_a_matrix_comes_back_as_a_matrix():
    a = np.random.default_rng(0).integers(9, size=(7, 6))
    u, s, vt = np.linalg.svd(a)
    best = u[:, :2] * s[:2] @ vt[:2]
    assert_near(ttcone.tt_svd(a, rank=2).round(tol=1e-9).full(), best)
    for y in [a, scipy.sparse.csr_array(a), (np.argwhere(a), a[a != 0])]:
        g = ttcone.project(ttcone.Train.zero((7, 6)), y, bound=(2, 2))
        assert_near(g.full(), best)
        assert_near(g.retract(1).entries([[6, 5]]), best[6, 5:])


def test_cores_pass_to_and_from_tensorly_and_teneva():
    theirs = teneva.rand([5, 6, 7], 3, seed=0)
    a = teneva.full(theirs)
    assert_near(ttcone.Train(theirs).full(), a)
    assert_near(ttcone.Train(tensor_train(a, [1, 3, 3, 1])).full(), a)
    x = ttcone.tt_svd(a)
    assert (x.rank, x.shape, x.norm()) == ((3, 3), (5, 6, 7), pytest.approx(np.linalg.norm(a)))
    assert_near(tensorly.tt_to_tensor(x.cores), a)
    assert_near(teneva.full(x.cores), a)


def test_a_train_pickles():
    matrix = np.arange(6, dtype=np.float32).reshape(2, 3)
    fresh = pickle.dumps(ttcone.tt_svd(matrix))
    for stored in [fresh, (HERE / "train_version_1.pickle").read_bytes()]:
        assert_near(pickle.loads(stored).full(), matrix, np.float32)
    assert pickle.loads(pickle.dumps(ttcone.Train.zero((2, 3, 4)))).rank == (0, 0)


X, Y, _ = golden(CASES[0])


@pytest.mark.parametrize(
    ("error", "message", "call"),
    [
        (ValueError, "below the rank", lambda: ttcone.project(X, Y, 1)),
        (ValueError, "NaN or an infinity", lambda: ttcone.project(X, Y * np.nan, 3)),
        (ValueError, "expected a tensor of shape", lambda: ttcone.project(X, Y[1:], 3)),
        (
            ValueError,
            "max_sweeps must be at least 1",
            lambda: ttcone.project(X, Y, 3, max_sweeps=0),
        ),
        (ValueError, "bound must lie between", lambda: ttcone.project(X, Y, (-1, 3))),
        (ValueError, "outside the shape", lambda: ttcone.project(X, ([[0, 0, 5]], [1]), 3)),
        (ValueError, "not be negative", lambda: ttcone.project(X, ([[0, 0, -1]], [1]), 3)),
        (ValueError, "masked", lambda: ttcone.project(X, np.ma.masked_less(Y, 0), 3)),
        (ValueError, "has order 1", lambda: ttcone.tt_svd([1, 2])),
        (ValueError, "length zero", lambda: ttcone.Train.zero((2, 0, 2))),
        (ValueError, "must have shapes", lambda: ttcone.Train(X.cores[:2])),
        (TypeError, "real numbers", lambda: ttcone.tt_svd(Y + 1j)),
        (TypeError, "must be an integer", lambda: ttcone.tt_svd(Y, rank=2.5)),
        (TypeError, "must be a Train", lambda: ttcone.project(Y, Y, 3)),
    ],
)
def test_bad_input_names_its_cause(error, message, call):
    with pytest.raises(error, match=message):
        call()
