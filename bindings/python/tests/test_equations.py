"""`solve` and `eigsh`, against LAPACK."""

import pickle
import signal

import numpy as np
import pytest

import ttcone
from ttcone import Operator, Train

TOLERANCES = [(np.float32, 1e-4), (np.float64, 1e-10)]
SHAPES = [(5, 6), (3, 1, 4), (4, 3, 4, 3), (2,) * 7]


def random_operator(shape, dtype):
    random, widths = np.random.default_rng(len(shape)), [1, *[2] * (len(shape) - 1), 1]
    shapes = zip(widths, shape, shape, widths[1:], strict=False)
    return Operator([random.standard_normal(own).astype(dtype) / own[1] for own in shapes])


def poisson(n=30, order=4):
    matrix = 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)
    a = Operator.from_terms([n] * order, [{axis: matrix} for axis in range(order)])
    return a, Train.constant(a.row_shape, 1)


@pytest.mark.parametrize(("dtype", "tol"), TOLERANCES)
@pytest.mark.parametrize("shape", SHAPES)
def test_solve_agrees_with_lapack(shape, dtype, tol):
    a = random_operator(shape, dtype) + Operator.identity(shape, dtype)
    b = Train.random(shape, 2, 0, dtype)
    found = ttcone.solve(a, b, tol)
    matrix, source, x = (own.astype(float).full() for own in (a, b, found.train))
    assert (found.stop, found.train.dtype, x.shape) == ("converged", dtype, shape)
    residual = np.linalg.norm(matrix @ x.ravel() - source.ravel()) / np.linalg.norm(source)
    assert found.residual == pytest.approx(residual, 0.01, 4 * float(np.finfo(dtype).eps))
    exact = np.linalg.solve(matrix, source.ravel())
    assert np.linalg.norm(x.ravel() - exact) <= tol * np.linalg.cond(matrix) * np.linalg.norm(exact)


@pytest.mark.parametrize(("dtype", "tol"), TOLERANCES)
@pytest.mark.parametrize("shape", SHAPES)
def test_eigsh_agrees_with_lapack(shape, dtype, tol):
    half = random_operator(shape, dtype)
    found, matrix = ttcone.eigsh(half + half.T, 3, tol), (half + half.T).astype(float).full()
    assert (found.stop, found.values.dtype) == ("converged", dtype)
    assert np.allclose(found.values, np.linalg.eigvalsh(matrix)[:3], tol / 10, 0)
    vectors = np.stack([x.astype(float).full().ravel() for x in found.trains], axis=1)
    residuals = np.linalg.norm(matrix @ vectors - vectors * found.values, axis=0)
    assert np.allclose(found.residuals * found.scales, residuals, 0.01, 100 * np.finfo(float).eps)
    for start in [found.trains[0], found.trains]:
        assert np.allclose(ttcone.eigsh(half + half.T, 3, tol, start=start).values, found.values)


def test_options_reach_the_solver_and_results_pickle():
    a, b = poisson()
    bounded = ttcone.solve(a, b, bound=(2, 3, 2))
    assert (bounded.stop, bounded.train.rank) == ("rank bound", (2, 3, 2))
    assert ttcone.solve(a, b, max_sweeps=1).stop == "sweep limit"
    assert ttcone.solve(a.astype(np.float32), b.astype(np.float32), 1e-9).stop == "precision"
    assert ttcone.solve(a.astype(np.float32), b, 1e-9).stop == "converged"
    cold = ttcone.solve(a, b)
    assert ttcone.solve(a, b, start=cold.train).sweeps == 1 < cold.sweeps
    assert ttcone.solve(a, b, random_directions=True).sweeps > cold.sweeps
    assert ttcone.solve(a, b, seed=1).residual != ttcone.solve(a, b).residual == cold.residual
    solution, pairs = pickle.loads(pickle.dumps((cold, ttcone.eigsh(a, 2))))
    assert np.array_equal(solution.train.full(), cold.train.full()) and len(pairs.trains) == 2


def test_progress_is_told_and_may_end_the_run(capsys):
    (a, b), states = poisson(), []
    found = ttcone.eigsh(a, progress=states.append)
    assert [state.sweeps for state in states] == list(range(1, found.sweeps + 1))
    assert (states[-1].value, states[-1].stop) == (found.values[0], "converged")
    ttcone.solve(a, b, progress=True)
    assert "residual" in capsys.readouterr().err

    def end(exception):
        def callback(state):
            raise exception

        return callback

    first = ttcone.solve(a, b, progress=end(StopIteration))
    assert (first.stop, first.sweeps) == ("cancelled", 1)
    with pytest.raises(KeyError) as caught:
        ttcone.solve(a, b, progress=end(KeyError))
    assert caught.value.result.residual == first.residual


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer")
def test_a_signal_ends_a_run_within_its_sweep():
    # At this rank the first sweep takes many seconds.
    a, _ = poisson(2, 100)
    start, states = Train.random([2] * 100, 200, 0), []
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        with pytest.raises(KeyboardInterrupt) as caught:
            ttcone.eigsh(a, start=start, progress=states.append)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert not states and caught.value.result is None


def test_bad_problems_are_named():
    a, b = poisson(3, 2)
    skew = Operator.from_terms([3, 3], [{1: np.eye(3, k=1)}])
    for call, error, cause in [
        (lambda: ttcone.solve(a.full(), b), TypeError, "Operator"),
        (lambda: ttcone.solve(a, b.full()), TypeError, "Train"),
        (lambda: ttcone.solve(a, Train.zero([3, 4])), ValueError, r"b has \(3, 4\)"),
        (lambda: ttcone.solve(a, b, start=Train.zero([3, 3, 3])), ValueError, "start"),
        (lambda: ttcone.solve(0 * a, b), ValueError, "singular"),
        (lambda: ttcone.solve(a, b, tol=-1), ValueError, "tolerance"),
        (lambda: ttcone.eigsh(a + skew), ValueError, "not symmetric"),
        (lambda: ttcone.eigsh(a, 10), ValueError, "room for 9"),
        (lambda: ttcone.eigsh(Operator([np.ones((1, 2, 3, 1))] * 2)), ValueError, "square"),
    ]:
        with pytest.raises(error, match=cause):
            call()
