"""A train where an array could stand. NumPy is the oracle, and SciPy for batches of points."""

import pickle
from collections import deque

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import ttcone
from ttcone import Train

pytestmark = pytest.mark.filterwarnings("error")
SHAPES = [(4, 3, 5, 2, 3), (4, 1, 5), (4, 5)]


@pytest.fixture(params=[np.float32, np.float64])
def dtype(request):
    return request.param


@pytest.fixture(params=[(shape, rank) for shape in SHAPES for rank in (3, 0)], ids=str)
def x(request, dtype):
    return Train.random(*request.param, seed=0, dtype=dtype)


def assert_same(found, truth, scale=1):
    """Two or more axes make a train, one an array, and none a number."""
    kind = [np.floating, np.ndarray, Train][min(np.ndim(truth), 2)]
    assert isinstance(found, kind) and found.shape == np.shape(truth)
    assert found.dtype == truth.dtype or kind is np.floating
    slack = 200 * np.finfo(truth.dtype).eps * max(scale, np.abs(truth).max())
    assert np.abs(np.asarray(found) - truth).max() <= slack


def random_key(random, shape):
    def part(n):
        end = random.choice([None, -1, 1, n, 10**30])
        return random.choice(
            np.array([int(random.integers(-n, n)), slice(None), slice(end, None, -2), slice(end)])
        )

    key = [part(n) for n in shape]
    if random.random() < 0.6:
        axis = random.integers(len(shape))
        lists = [[-1, 0, 0], np.arange(shape[axis]) % 2 == 0, np.array([0], np.uint8)]
        key[axis] = lists[random.integers(3)]
    start, stop = sorted(random.integers(len(shape) + 1, size=2))
    return tuple([*key[:start], ..., *key[stop:]] if random.random() < 0.5 else key[:stop])


def test_indexing(x):
    a, random = x.full(), np.random.default_rng(0)
    for key in (random_key(random, x.shape) for _ in range(300)):
        if a[key].size:
            assert_same(x[key], a[key])
        else:
            assert x[key].shape == a[key].shape
    assert len(x) == len(list(x)) == len(a)


@pytest.mark.parametrize(
    "key", [4, -5, 10**30, [0, 4], (0,) * 4, (..., ...), ([0], [0]), 1.0, None, True, [True], [[0]]]
)
def test_a_bad_index_is_an_index_error(key):
    with pytest.raises(IndexError):
        Train.zero((4, 3, 2))[key]


def test_points_come_as_scipy_takes_them(x):
    grid = [np.arange(n) for n in x.shape]
    oracle = RegularGridInterpolator(grid, x.full().astype(float))
    points = np.random.default_rng(0).random((2, 3, x.ndim)) * (np.array(x.shape) - 1)
    for read, batch in [(x.interpolate, points), (x.entries, points.astype(int))]:
        one, mesh = batch[0, 0], np.meshgrid(*grid, indexing="ij", sparse=True)
        forms = [batch, batch[0], one, one.tolist(), tuple(one), tuple(batch.T), tuple(mesh)]
        for form in [*forms, (*one[:-1], grid[-1]), batch[:, :0]]:
            assert read(form).shape == oracle(form).shape
            assert np.allclose(read(form), oracle(form), atol=1e-5)
        with pytest.raises(ValueError, match="shape"):
            read(batch[..., 1:])


def test_arithmetic(x):
    y, row = (Train.random(s, 2, 1, x.dtype) for s in (x.shape, (1, x.shape[-1])))
    formulas = "x*y; x+1; 1-x; x-0.5; sum([x, y]); x*two; two*x; two-x; x/two; x*row; row-x"
    two = np.array(2, x.dtype)
    for formula in formulas.split(";"):
        trains = {"x": x, "y": y, "row": row}
        arrays = {name: train.full() for name, train in trains.items()}
        assert_same(*(eval(formula.strip(), {"two": two, **own}) for own in (trains, arrays)), 10)
    assert sum([x, y]).rank == (x + y).rank
    a, b = x.full(), y.full()
    for found, truth in [(b - x, b - a), (b + x, b + a), (b * x, b * a), (x - b, a - b)]:
        assert type(found) is np.ndarray and np.array_equal(found, truth)
    assert_same(ttcone.multiply(x, y), a * b, 10)
    assert_same(ttcone.add(iter([x, y, x])), a + b + a, 10)
    assert_same(x.apply([None] * (x.ndim - 1) + [np.eye(x.shape[-1])[::-1]]), a[..., ::-1])
    assert (x * y.astype(float)).dtype == np.float64
    with pytest.raises(ValueError, match="shape"):
        x * Train.zero((7, 7))


@pytest.mark.parametrize("axis", [None, 0, -1, (1, 0), (), (0, -1)])
def test_sums_and_means(x, axis):
    a = x.full()
    assert_same(x.sum(axis), a.sum(axis), a.size)
    assert_same(x.mean(axis), a.mean(axis))
    axes = range(x.ndim) if axis is None else np.atleast_1d(axis).astype(int)
    vectors, grid = [1 + np.arange(x.shape[own]) for own in axes], np.ones(x.shape, x.dtype)
    for own, vector in zip(axes, vectors, strict=True):
        np.moveaxis(grid, own, -1)[...] *= vector
    assert_same(x.sum(axis, vectors), (a * grid).sum(axis), grid.sum())
    alone = vectors[0] if isinstance(axis, int) else vectors
    assert_same(x.mean(axis, weights=alone), np.average(a, axis, grid))


def test_statistics_and_extremes(x):
    a = x.full()
    assert_same(x.var(), a.var())
    assert_same(x.std(), a.std())
    first = [np.eye(len(a))[1], *[None] * (x.ndim - 1)]
    assert_same(x.var(first), a[1].var())
    assert (a[x.argmin()], a[x.argmax()]) == (a.min(), a.max())
    assert_same(x.min(), a.min())
    assert_same(x.max(), a.max())
    if not a.any():
        with pytest.raises(ValueError, match="constant"):
            x.sobol()
        return
    sobol = pickle.loads(pickle.dumps(x.sobol()))
    assert_same(sobol.first[0], a.reshape(len(a), -1).mean(1).var() / a.var())
    assert_same(sobol.total[-1], a.var(-1).mean() / a.var())


def test_rearranging(x):
    a, axes = x.full(), np.roll(range(x.ndim), 1)
    for shape in [(2, -1), (5, 2, -1, 2), x.shape[::-1], -1]:
        assert_same(x.reshape(shape), a.reshape(shape))
    assert_same(x.reshape(2, 2, -1), a.reshape(2, 2, -1))
    assert_same(x.transpose(), a.transpose())
    assert_same(x.transpose(axes), a.transpose(axes))
    assert_same(x.transpose(*(axes - x.ndim)), a.transpose(axes))
    assert max(x.transpose(axes, rank=1).rank + x.reshape(2, -1, rank=1).rank) <= 1
    for refused in [lambda: x.reshape(7, -1), lambda: x.transpose([0] * x.ndim), lambda: x.sum(9)]:
        with pytest.raises(ValueError):
            refused()


def test_making_and_inspecting(dtype):
    assert_same(Train.constant((2, 3), dtype(1.5)), np.full((2, 3), 1.5, dtype))
    vectors = [np.array([1, 2], dtype), np.array([3, 4, 5], dtype)]
    assert_same(Train.outer(vectors), np.outer(*vectors))
    x, again, other = (Train.random((4, 5, 6), (2, 3), seed, dtype) for seed in (7, 7, None))
    assert np.array_equal(x, again) and not np.array_equal(x, other)
    assert (x.ndim, x.size, x.nbytes, x.error) == (3, 120, 56 * x.dtype.itemsize, None)
    assert_same(x.astype(np.float32), x.full().astype(np.float32))
    with pytest.raises(TypeError, match="float32 or float64"):
        x.astype(int)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_cut_tells_its_error(shape, dtype):
    x = Train.random(shape, 3, 0, dtype) * 1e-20
    a = x.full().astype(float)
    for cut in [x.round(1), ttcone.tt_svd(x.full(), tol=0.6), ttcone.add([x], 1)]:
        truth = np.linalg.norm(cut.full() - a) / np.linalg.norm(a)
        assert pickle.loads(pickle.dumps(cut)).error == pytest.approx(truth, 1e-4)


@pytest.mark.parametrize(
    "call",
    "sum(x, 0); mean(x, axis=1, keepdims=True); sum(x, dtype=int); max(x); min(x, axis=0);"
    "argmax(x); ndim(x); mean(x);"
    "var(x, 0, ddof=1); std(x); reshape(x, (4, -1)); transpose(x); moveaxis(x, 0, 1); flip(x);"
    "stack([x, x]); stack(deque([x, x])); where(True, 0, x); size(x); result_type(x)".split(";"),
)
def test_numpys_functions_give_what_they_give_for_the_array(call, dtype):
    x = Train.random((4, 3, 5), 2, 0, dtype)
    found, truth = (
        eval("np." + call.strip(), {"np": np, "deque": deque, "x": own}) for own in (x, x.full())
    )
    assert type(found) is type(truth)
    assert found == truth if isinstance(truth, np.dtype) else np.allclose(found, truth, atol=1e-5)
