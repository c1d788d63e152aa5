"""Numbers beyond the range or the digits of float32, and calls that mix the two types."""

import math

import numpy as np
import pytest

import ttcone
from ttcone import Train


def constant(entry, n, order, dtype=np.float32):
    return Train([np.full((1, n, 1), entry, dtype)] * order)


def random_train(shape, rank, dtype=np.float64, seed=0):
    random, widths = np.random.default_rng(seed), [1, *[rank] * (len(shape) - 1), 1]
    cores = [random.standard_normal((widths[i], n, widths[i + 1])) for i, n in enumerate(shape)]
    return Train([core.astype(dtype) for core in cores])


def relative(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def test_a_long_train_rounds_although_its_norm_overflows():
    cores = np.random.default_rng(0).uniform(0.98, 1.06, (100, 1, 16, 1)).astype(np.float32)
    x = Train(cores)
    doubled = (x + x).round()
    assert doubled.dtype == np.float32 and set(doubled.rank) == {1}
    assert doubled.entries([[3] * 100]) == pytest.approx(2 * cores[:, 0, 3].prod(), rel=1e-4)


def test_numbers_of_a_single_train_are_doubles():
    ones, density = constant(1, 16, 100), constant(1 / 16, 16, 100)
    for x, norm in [(ones, 4.0**100), (density, 4.0**-100), (ones / 1e60, 4.0**100 / 1e60)]:
        assert x.dtype == np.float32
        assert x.norm() / norm == pytest.approx(1, rel=1e-5)
        assert x.dot(x) / norm**2 == pytest.approx(1, rel=1e-5)
        assert float(x.singular_values()[50][0]) / norm == pytest.approx(1, rel=1e-5)
    assert (density * 1e120).entries([[0] * 100]) == pytest.approx(1e120 / 16.0**100, rel=1e-4)


@pytest.mark.parametrize(("entry", "dtype"), [(1e30, "f4"), (1e-30, "f4"), (1e300, "f8")])
def test_log_norm_has_no_range(entry, dtype):
    x = constant(entry, 4, 100, dtype)
    assert x.log_norm() == pytest.approx(100 * math.log(2 * entry), rel=1e-8)
    assert Train.zero(x.shape, dtype).log_norm() == (0 * x).log_norm() == -math.inf


@pytest.mark.parametrize("shape", [(7, 6), (5, 6, 4), (4, 5, 3, 4)])
@pytest.mark.parametrize("scale", [1e-60, 1e60])
def test_a_double_train_keeps_its_scale_beside_a_single_y(shape, scale):
    x = random_train(shape, 2)
    y = np.random.default_rng(1).standard_normal(shape).astype(np.float32)
    expected = ttcone.project(x, y.astype(float), 3)
    found = ttcone.project(x * scale, y, 3)
    assert relative(found.full(), expected.full()) < 1e-8
    assert relative(found.retract(scale).full(), scale * expected.retract(1).full()) < 1e-8
    assert ttcone.project(x, y, 3).dtype == np.float32


def test_a_double_train_keeps_a_weak_direction_beside_a_single_y():
    shape = (5, 6, 4)
    x = random_train(shape, 1) + 1e-9 * random_train(shape, 1, seed=1)
    y = np.random.default_rng(2).standard_normal(shape).astype(np.float32)
    found, expected = (ttcone.project(x, given, 2).full() for given in (y, y.astype(float)))
    assert relative(found, expected) < 1e-12


def test_double_points_on_a_single_train_keep_their_digits():
    n = 100_000
    sawtooth = (np.arange(n) % 2).astype(np.float32).reshape(1, n, 1)
    x, points = Train([sawtooth, np.ones((1, 2, 1), np.float32)]), [[n - 2 + 1e-3, 0.5]]
    for given in [points, np.array(points)]:
        assert x.interpolate(given) == pytest.approx(1e-3, rel=1e-7)
    assert x.interpolate([[0.25, 1]]).dtype == np.float32
    with pytest.raises(ValueError, match="point 0"):
        x.interpolate(np.array([[n - 1 + 1e-6, 0]]))


def test_double_matrices_on_a_single_train_keep_their_scale():
    x = random_train((3, 4, 5), 2, np.float32)
    matrices = [1e-60 * np.eye(3), np.eye(4), 1e70 * np.eye(5)]
    assert relative(x.apply(matrices).full(), 1e10 * x.full().astype(float)) < 1e-6


@pytest.mark.parametrize("n", [12, 20])
@pytest.mark.parametrize("noise", [2e-5, 5e-5])
def test_tt_svd_meets_a_tolerance_below_the_noise(n, noise):
    a = random_train((n,) * 4, 2).full()
    a = (a + noise * a.std() * np.random.default_rng(1).standard_normal(a.shape)).astype("f4")
    cores = [core.astype(float) for core in ttcone.tt_svd(a, tol=1e-5).cores]
    assert relative(Train(cores).full(), a.astype(float)) <= 1e-5


@pytest.mark.parametrize("shape", [(5, 6), (5, 6, 4), (4, 5, 3, 4), (2,) * 100])
def test_a_zero_y_projects_to_zero(shape):
    x = random_train(shape, 1)
    for y in [Train.zero(shape), 0 * x, (np.empty((0, len(shape)), int), [])]:
        direction = ttcone.project(x, y, 2)
        assert direction.norm == direction.to_train().norm() == 0
        assert (direction.retract(1) - x).norm() <= 1e-12 * x.norm()
