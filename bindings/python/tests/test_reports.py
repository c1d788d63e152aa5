"""Where a solver's answer is wrong, it says so."""

import math
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest

import ttcone
from ttcone import Train

pytestmark = pytest.mark.filterwarnings("error")
HERE = Path(__file__).parent


def low_rank(shape, rank, seed=0):
    random, widths = np.random.default_rng(seed), [1, *[rank] * (len(shape) - 1), 1]
    return Train([random.normal(size=(widths[i], n, widths[i + 1])) for i, n in enumerate(shape)])


def with_gaps(truth, share=0.6):
    return np.where(np.random.default_rng(1).random(truth.shape) < share, truth, np.nan)


def walks(shape):
    steps = np.random.default_rng(2).standard_normal((shape[0], math.prod(shape[1:])))
    return (50 + steps.cumsum(axis=1)).reshape(shape)


def test_columns_with_one_sample_are_named():
    truth = low_rank((30, 30), 3).full()
    data = with_gaps(truth)
    data[:, [4, 9]] = np.nan
    data[0, [4, 9]] = truth[0, [4, 9]]
    with pytest.warns(ttcone.LooseSliceWarning, match="slices 4, 9 of axis 1"):
        result = ttcone.complete(data)
    assert result.loose_slices == pickle.loads(pickle.dumps(result)).loose_slices == {1: (4, 9)}
    assert ttcone.complete(with_gaps(truth)).loose_slices == {}


def test_blocks_that_share_no_sample_are_undetermined():
    data = low_rank((20, 20), 2).full()
    data[:10, 10:] = data[10:, :10] = np.nan
    with pytest.warns(ttcone.UndeterminedWarning):
        assert ttcone.complete(data).verdict == "undetermined"


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_slices_far_apart_in_scale_warn_or_come_back(dtype):
    noise = 1 + 1e-3 * np.random.default_rng(3).standard_normal((4, 15, 15))
    truth = np.stack([low_rank((15, 15), 1, seed).full() for seed in range(4)]) * noise
    truth[2] *= 1e6
    with pytest.warns(ttcone.UnitsWarning, match="units=0"):
        # In `float32`, whether this one comes too turns on the CPU's rounding.
        warnings.simplefilter("ignore", ttcone.UndeterminedWarning)
        ttcone.complete(with_gaps(truth).astype(dtype))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("time", [None, 1])
def test_a_repeated_index_is_averaged_by_its_weights(dtype, time):
    indices = np.argwhere(np.ones((6, 7)))
    indices, values = np.vstack([indices, [[2, 3], [4, 4]]]), np.r_[np.ones(42), 9, 5].astype(dtype)
    weights = np.r_[np.ones(42), 1e-12, 3]
    result = ttcone.complete((indices, values), 2, shape=(6, 7), weights=weights, time=time)
    for twin in [result, pickle.loads(pickle.dumps(result))]:
        assert (twin.filled[2, 3], twin.filled[4, 4]) == pytest.approx((1, 4))


@pytest.mark.parametrize("units", [None, 0])
def test_a_pickle_with_time_holds_nothing_dense(units):
    truth = walks((8, 40, 250))
    result = ttcone.complete(with_gaps(truth, 0.04), 2, time=(1, 2), units=units)
    filled, stored = result.filled, pickle.dumps(result)
    assert len(stored) < filled.nbytes / 4
    assert np.array_equal(pickle.loads(stored).filled, filled)
    assert np.linalg.norm(filled - truth) < 0.5 * np.linalg.norm(result.train.full() - truth)


def test_a_fill_along_time_opens_from_version_2():
    stored, filled = pickle.loads((HERE / "time_version_2.pickle").read_bytes())
    assert not np.allclose(stored.train.full(), filled)
    for result in [stored, pickle.loads(pickle.dumps(stored))]:
        assert np.array_equal(result.filled, filled)
        assert result == stored and result.loose_slices == {}


@pytest.mark.parametrize("seed", range(8))
def test_a_rounded_gradient_may_reach_rank_zero(seed):
    target = low_rank((4, 5, 4, 3), 2, seed)

    def objective(x):
        residual = (x - target).round()
        return residual.norm() ** 2 / 2, residual

    result = ttcone.minimize(objective, Train.zero(target.shape), 2)
    assert result.stop == "converged"
    assert (result.train - target).norm() < 1e-10 * target.norm()


@pytest.mark.parametrize("shape", [(6, 7), (4, 5, 4, 3)])
@pytest.mark.parametrize("beyond", [math.inf, math.nan])
def test_a_wall_blocks(shape, beyond):
    target = low_rank(shape, 2).full()

    def objective(x):
        full = x.full()
        value = ((full - target) ** 2).sum() / 2
        return value if full.max() <= target.max() / 3 else beyond, full - target

    assert ttcone.minimize(objective, Train.zero(shape), 3).stop == "blocked"


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    "value", [lambda x: -x.dot(x), lambda x: -(x.norm() ** 2), lambda x: -(x.full() ** 2).sum()]
)
def test_a_function_with_no_minimum_is_unbounded(dtype, value):
    start = ttcone.tt_svd(low_rank((4, 5, 4, 3), 1).full().astype(dtype))
    with np.errstate(over="ignore"):
        assert ttcone.minimize(lambda x: (value(x), -2 * x), start, 2).stop == "unbounded"


@pytest.mark.parametrize(
    "gradient",
    [np.ones((4, 4)), low_rank((3, 5), 1), ([[0, 0, 0]], [1.0]), ([[0, 9]], [1.0]), "text"],
)
def test_a_bad_gradient_is_called_that(gradient):
    for call in [ttcone.check_gradient, lambda *both: ttcone.minimize(*both, 2)]:
        with pytest.raises((TypeError, ValueError), match="gradient"):
            call(lambda _: (1.0, gradient), low_rank((3, 4), 1))


@pytest.mark.parametrize(
    "call",
    [
        lambda x: x.entries([[0, 9]]),
        lambda x: x.interpolate([[0, 9.0]]),
        lambda x: x.apply([np.eye(3), np.eye(9)]),
        lambda x: x.apply_sum([np.eye(3), np.ones((5, 4))]),
        lambda x: ttcone.project(x, ([[0, 9]], [1.0]), 2),
        lambda x: ttcone.complete(([[0, 9]], [1.0]), shape=x.shape),
        lambda x: ttcone.minimize(lambda _: (1.0, ([[0, 9]], [1.0])), x, 2),
    ],
)
def test_the_second_axis_of_a_matrix_is_number_one(call):
    with pytest.raises(ValueError, match=r"(mode|matrix|axis) 1\b"):
        call(low_rank((3, 4), 1))
