"""Trains and solvers beyond order three, against NumPy and planted answers."""

import re
from pathlib import Path

import numpy as np
import pytest
import teneva

import ttcone

SHAPE = (4, 3, 5, 2, 3)


def random_train(seed, shape=SHAPE, rank=2):
    random, widths = np.random.default_rng(seed), [1, *[rank] * (len(shape) - 1), 1]
    return ttcone.Train(
        [random.standard_normal((widths[i], n, widths[i + 1])) for i, n in enumerate(shape)]
    )


def test_arithmetic_follows_numpy_and_teneva():
    x, y = random_train(0), random_train(1)
    a, b = teneva.full(x.cores), teneva.full(y.cores)
    assert np.allclose(np.asarray(2 * x - y + x), 3 * a - b) and np.isclose(x.dot(y), np.vdot(a, b))
    assert (x + x).round().rank == x.rank == ttcone.tt_svd(a).rank
    matrices = [np.random.default_rng(n).standard_normal((n, n)) for n in SHAPE]
    terms = [np.moveaxis(np.tensordot(m, a, (1, axis)), 0, axis) for axis, m in enumerate(matrices)]
    assert np.allclose(x.apply_sum(matrices).full(), sum(terms))
    assert np.allclose(
        x.apply(matrices).full(), np.einsum("ai,bj,ck,dl,em,ijklm", *matrices, a, optimize=True)
    )
    assert np.isclose(x.interpolate([[0.5, 1, 4, 0, 2]])[0], a[:2, 1, 4, 0, 2].mean())
    with pytest.raises(ValueError, match="point 1"):
        x.interpolate([[0, 0, 0, 0, 0], [0, np.nan, 0, 0, 0]])


def test_two_cores_are_a_matrix():
    x = random_train(2, (4, 6))
    assert x.shape == (4, 6) and np.linalg.matrix_rank(x.full()) == 2


def test_every_form_projects_alike():
    x, y = random_train(0), random_train(1, rank=3)
    dense = y.full()
    forms = [dense, (np.argwhere(dense), dense.ravel()), y]
    first, *others = [ttcone.project(x, form, 3).full() for form in forms]
    assert all(np.allclose(first, other) for other in others)
    assert np.isclose(np.vdot(dense, first), np.vdot(first, first))


def test_a_tensor_that_cannot_fit_is_completed_but_never_formed():
    shape, random = (4,) * 30, np.random.default_rng(0)
    indices, unseen = random.integers(4, size=(2, 3000, 30))
    result = ttcone.complete((indices, np.prod(1 + indices / 50, 1)), 3, shape=shape)
    assert np.allclose(result.train.entries(unseen), np.prod(1 + unseen / 50, 1))
    with pytest.raises((MemoryError, ValueError)):
        _ = result.filled


def test_units_time_and_lost_slices_are_spoken_of():
    random = np.random.default_rng(0)
    truth = random_train(3, (12, 12, 12)).full()
    truth += 0.01 * truth.std() * random.standard_normal(truth.shape)
    truth[3] *= 1000
    data = np.where(random.random(truth.shape) < 0.5, truth, np.nan)
    with pytest.warns(ttcone.UnitsWarning, match="units=0"):
        ttcone.complete(data, 4)
    assert np.std((ttcone.complete(data, 4, units=0).filled - truth)[4:]) < 0.02 * truth[4:].std()
    data[:, 5] = np.nan
    with pytest.warns(ttcone.EmptySliceWarning):
        result = ttcone.complete(data, 4, units=0, time=1)
    between = truth[4:, [4, 6]].mean(1)
    assert (
        result.empty_slices == (0, 1, 0)
        and np.std(result.filled[4:, 5] - between) < 0.05 * between.std()
    )


def test_poisson_in_five_lines():
    # The count of one run turns on the CPU's rounding.
    assert np.median([solve_poisson(n) for n in range(62, 67)]) < 100


def solve_poisson(n):
    matrices = [(2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)) * (n + 1) ** 2] * 2
    b = ttcone.Train([np.ones((1, n, 1))] * 2)

    def energy(x):
        ax = x.apply_sum(matrices)
        return 0.5 * x.dot(ax) - x.dot(b), ax - b

    values, vectors = np.linalg.eigh(matrices[0])
    exact = vectors @ (vectors.T @ b.full() @ vectors / (values[:, None] + values)) @ vectors.T
    result = ttcone.minimize(energy, ttcone.Train.zero(b.shape), 12, preconditioner=matrices)
    assert np.linalg.norm(result.train.full() - exact) < 1e-6 * np.linalg.norm(exact)
    assert result.stop == "converged"
    with pytest.raises(ValueError, match="matrix 1 .* not positive definite"):
        ttcone.minimize(energy, b, 12, preconditioner=[matrices[0], -matrices[0]])
    return result.evaluations


def test_the_best_point_survives_an_early_end():
    target, zero, calls = random_train(0), ttcone.Train.zero(SHAPE), []

    def distance(x):
        calls.append(x)
        if len(calls) == 12:
            raise KeyboardInterrupt
        return 0.5 * (x - target).norm() ** 2, x - target

    with pytest.raises(KeyboardInterrupt) as caught:
        ttcone.minimize(distance, zero, 2)
    best = caught.value.minimum
    assert np.isclose(best.value, distance(best.train)[0]) and best.value < distance(zero)[0]

    def stop(progress):
        calls.append(progress.train)
        raise StopIteration

    result = ttcone.minimize(distance, zero, 2, progress=stop)
    assert result.stop == "cancelled" and np.array_equal(result.train.full(), calls[-1].full())


def test_a_doubled_gradient_is_named():
    check = ttcone.check_gradient(lambda x: (0.5 * x.dot(x), 2 * x), random_train(0))
    assert np.isclose(check.factor, 2) and not check.is_consistent


def test_the_wheel_has_a_true_readme_and_the_licence():
    folder = Path(__file__).parents[1]
    (code,) = re.findall(r"```python\n(.*?)```", (folder / "README.md").read_text(), re.DOTALL)
    exec(code, {})
    assert (folder / "LICENSE.txt").read_text() == (folder.parents[1] / "LICENSE").read_text()
