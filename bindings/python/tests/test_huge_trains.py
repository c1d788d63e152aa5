"""Trains of 10⁴⁰ and 10¹⁰⁰ entries, against closed forms."""

import numpy as np
import pytest

import ttcone
from ttcone import Train

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("order", [40, 100])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_sum_of_one_term_for_each_axis(order, dtype):
    random, shape = np.random.default_rng(0), (10,) * order
    terms = random.integers(-512, 512, (order, 10)) / 512
    x = Train.constant(shape, 1, dtype).apply_sum([np.diag(term) for term in terms]) + 300
    index = tuple(random.integers(10, size=order))
    entry, mean = 300 + terms[range(order), index].sum(), 300 + terms.mean(1).sum()
    variances = terms.var(1)

    def near(truth):
        return pytest.approx(truth, 500 * float(np.finfo(dtype).eps))

    assert x.size == np.size(x) == 10**order and len(repr(x)) < 80
    assert x[index] == near(entry) and x[index[:-1]][index[-1]] == near(entry)
    assert x[index[0], ..., ::-1][(*index[1:-1], 9 - index[-1])] == near(entry)
    assert x[index[0], ..., [index[-1]]][(0, *index[1:-1])] == near(entry)
    assert (1 - x * x)[index] == near(1 - entry**2)
    assert ttcone.multiply(x, x)[index] == near(entry**2)
    assert ttcone.add([x] * 50)[index] == near(50 * entry)

    assert np.mean(x) == near(mean) and np.sum(x) == near(mean * 10.0**order)
    assert x.sum(range(1, order)) == near((mean + terms[0] - terms[0].mean()) * 10.0 ** (order - 1))
    assert np.sum(x, axis=0).mean() == near(10 * mean)
    assert x.var() == near(variances.sum())
    assert x.sobol().first == near(variances / variances.sum())
    assert x.sobol().total == near(variances / variances.sum())
    assert np.max(x) == near(300 + terms.max(1).sum()) and x.min() == near(300 + terms.min(1).sum())

    pairs = np.reshape(index, (-1, 2)) @ [10, 1]
    assert x.reshape((100,) * (order // 2))[tuple(pairs)] == near(entry)
    axes = random.permutation(order)
    assert x.transpose(axes)[tuple(np.take(index, axes))] == near(entry)


def test_a_signal_of_one_on_a_million_keeps_six_digits():
    signal = Train.random((10,) * 40, 3, seed=0)
    x = (signal / signal.std() + 1e6).round(tol=0)
    assert x.var() == pytest.approx(1, 1e-7)
    assert x.sobol().total == pytest.approx(signal.sobol().total, 1e-7)


def test_a_rank_that_would_exhaust_the_memory_is_named():
    x = Train.random((10,) * 12, 200, seed=0)
    for refused in [lambda: x * x, lambda: ttcone.multiply(x, x, tol=0.01)]:
        with pytest.raises(MemoryError, match="rank 40000"):
            refused()
    with pytest.raises(MemoryError, match="rank 1000000"):
        Train.random(x.shape, 10**6)
