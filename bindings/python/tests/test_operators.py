"""Operators, against NumPy's Kronecker products."""

import copy
import io
import pickle
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

import ttcone
from ttcone import Operator, Train

RANDOM = np.random.default_rng(0)
TYPES = [np.float32, np.float64]
SHAPES = [((3, 4), (2, 5)), ((2, 1, 3), (3, 2, 2)), ((2, 3, 2, 2), (2, 3, 2, 2))]


def random_cores(rows, columns, dtype=np.float64):
    widths = [1, *[3] * (len(rows) - 1), 1]
    shapes = zip(widths, rows, columns, widths[1:], strict=False)
    return [RANDOM.standard_normal(shape).astype(dtype) for shape in shapes]


def naive(cores):
    def join(a, b):
        both = np.einsum("aijb,bklc->aikjlc", a, b)
        return both.reshape(len(a), a.shape[1] * b.shape[1], a.shape[2] * b.shape[2], -1)

    return reduce(join, cores)[0, :, :, 0]


def assert_same(found, expected, dtype=np.float64):
    assert found.shape == expected.shape and found.dtype == dtype
    assert np.linalg.norm(found - expected) <= 100 * np.finfo(dtype).eps * np.linalg.norm(expected)


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize(("rows", "columns"), SHAPES)
def test_arithmetic_is_that_of_the_matrix(rows, columns, dtype):
    cores = random_cores(rows, columns, dtype)
    a, b = Operator(cores), Operator(random_cores(rows, columns, dtype))
    matrix, x = naive(cores), Train.random(columns, 2, 0, dtype)
    assert all(map(np.array_equal, a.cores, cores))
    assert (a.row_shape, a.column_shape, a.shape) == (rows, columns, matrix.shape)
    assert_same(a.full(), matrix, dtype)
    assert_same((a.T @ b).full(), matrix.T @ b.full(), dtype)
    assert_same((np.float64(2) * a - b / 4).full(), 2 * matrix - b.full() / 4, dtype)
    assert_same(sum([a, -b * 3]).full(), matrix - 3 * b.full(), dtype)
    for image in [a @ x, a.apply(x)]:
        assert_same(image.full(), (matrix @ x.full().ravel()).reshape(rows), dtype)
    assert (a + a).rank == (6,) * (len(rows) - 1) and max((a + a).round().rank) == 3
    assert max(a.round(2).rank) == max(a.apply(x, 2).rank) == 2
    assert_same(Operator.diagonal(x).full(), np.diag(x.full().ravel()), dtype)
    assert_same(Operator.identity(rows, dtype).full(), np.eye(len(matrix)), dtype)


def test_two_types_give_the_wider_one_and_factors_keep_any_scale():
    a = Operator(random_cores((2, 3, 2), (2, 3, 2), np.float32))
    assert (a @ Train.random((2, 3, 2), 1)).dtype == (a + a.astype(float)).dtype == np.float64
    huge = 1e60 * a
    assert huge.dtype == np.float32
    assert np.allclose(huge.astype(float).full() / 1e60, a.full(), atol=1e-5)


@pytest.mark.parametrize("shape", [(3, 4), (3, 2, 4)])
def test_terms_take_matrices_of_any_kind(shape):
    first, last = RANDOM.integers(-3, 4, (3, 3)), RANDOM.standard_normal((4, 4))
    halves = scipy.sparse.coo_array(([1.0, 2.0], ([0, 0], [3, 3])), shape=(4, 4))
    terms = [{0: first.tolist(), -1: last.T}, {-1: halves}, {0: scipy.sparse.csr_matrix(first)}, {}]
    middle = np.eye(np.prod(shape) // 12)
    pairs = [(first, last.T), (np.eye(3), halves.toarray() + np.eye(4)), (first, np.eye(4))]
    expected = sum(reduce(np.kron, (a, middle, b)) for a, b in pairs)
    assert_same(Operator.from_terms(shape, iter(terms)).full(), expected)
    assert_same(Operator.from_terms(shape, terms, np.float32).full(), expected, np.float32)
    assert Operator.from_terms(shape, [{0: first.astype(np.float32)}]).dtype == np.float32
    assert not Operator.from_terms(shape, []).full().any()


def test_a_difference_acts_on_the_bits_that_reshape_makes():
    grid = RANDOM.standard_normal((8, 4))
    x = ttcone.tt_svd(grid).reshape([2] * 5)
    forward = Operator.difference([3, 2], 0, kind="forward", step=0.5, boundary="periodic")
    assert_same((forward @ x).full().reshape(8, 4), 2 * (np.roll(grid, -1, 0) - grid))
    mirrored = np.pad(grid, [(0, 0), (1, 1)], "edge")
    second = Operator.difference([3, 2], -1, boundary="neumann")
    assert_same((second @ x).full().reshape(8, 4), np.diff(mirrored, 2))
    assert_same(Operator.difference(2, kind="backward").full(), np.eye(4) - np.eye(4, k=-1))
    assert_same(2 * Operator.difference(2, kind="central").full(), np.eye(4, k=1) - np.eye(4, k=-1))


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize(("rows", "columns"), SHAPES)
def test_an_operator_is_stored_bit_for_bit(rows, columns, dtype):
    whole = Operator([core * (core > 0) for core in random_cores(rows, columns, dtype)])
    for a in [whole, whole.round(0)]:
        ttcone.save(file := io.BytesIO(), a)
        loaded = ttcone.load(io.BytesIO(file.getvalue()))
        for back in [loaded, pickle.loads(pickle.dumps(a)), copy.deepcopy(a)]:
            assert back.dtype == dtype and all(map(np.array_equal, back.cores, a.cores))


def test_stored_samples_open_and_damage_is_named():
    path = Path(__file__).parent / "operator_version_1.npz"
    pickled = pickle.loads(path.with_name("operator_version_2.pickle").read_bytes())
    for a in [ttcone.load(path), pickled]:
        assert np.array_equal(a.full(), np.kron([[0, 4], [3, 0]], [[0, 0.5]]))
    with np.load(path) as good:
        for change, cause in [
            ({"pattern_0": [[2, 0], [0, 1]]}, "outside"),
            ({"core_1": [[[np.nan]]]}, "NaN"),
            ({"version": 9}, "version 9"),
            ({"core_2": [1]}, "core_2"),
        ]:
            np.savez(file := io.BytesIO(), **{**good, **change})
            with pytest.raises(ValueError, match=cause):
                ttcone.load(io.BytesIO(file.getvalue()))


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: Operator([np.ones((1, 2, 1))] * 2), ValueError, "shapes"),
        (lambda: Operator([np.ones((1, 2, 2, 1))]), ValueError, "order is 1"),
        (lambda: Operator([np.full((1, 2, 2, 1), np.inf)] * 2), ValueError, "infinity"),
        (lambda: Operator.from_terms([2, 2], {0: np.eye(2)}), TypeError, "dictionaries"),
        (lambda: Operator.from_terms([2, 2], [{2: np.eye(2)}]), ValueError, "term 0 .* axis 2"),
        (lambda: Operator.from_terms([2, 2], [{1: np.eye(2), -1: np.eye(2)}]), ValueError, "twice"),
        (lambda: Operator.from_terms([2, 3], [{}, {1: np.eye(2)}]), ValueError, "term 1 .* 3×3"),
        (lambda: Operator.from_terms([2, 2], [{0: 1j * np.eye(2)}]), TypeError, "real"),
        (lambda: Operator.difference(4, kind="third"), ValueError, "third"),
        (lambda: Operator.identity([2, 3]) @ Train.zero([3, 2]), ValueError, r"\(3, 2\)"),
        (lambda: Operator.identity([2, 3]) + 1, TypeError, "unsupported"),
        (lambda: Operator.identity([10] * 20).full(), MemoryError, "dense matrix"),
    ],
)
def test_bad_input_is_named(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
