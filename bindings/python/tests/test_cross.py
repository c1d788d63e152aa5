"""`cross`: what reaches the function, what comes back, and what is left after a failure."""

import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client

import ttcone

SHAPE = (9, 7, 10, 8, 6)


def smooth(at):
    return 1 / (1 + ((at / 7) ** 2).sum(axis=1))


def dense(f, shape):
    return f(np.indices(shape).reshape(len(shape), -1).T).reshape(shape)


class Recorded:
    def __init__(self, f, fails_at=None, failure=RuntimeError):
        self.f, self.batches, self.fails_at, self.failure = f, [], fails_at, failure

    def __call__(self, at):
        self.batches.append(at.copy())
        if len(self.batches) == self.fails_at:
            self.batches.pop()
            self.fails_at = None
            raise self.failure
        values = self.f(at)
        at[:] = 0
        return values

    @property
    def points(self):
        return np.concatenate(self.batches)


@pytest.mark.parametrize("shape", [SHAPE, (60, 50), (20, 1, 30)])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_train_meets_the_tolerance_in_the_type_of_the_values(shape, dtype):
    f = Recorded(lambda at: smooth(at).astype(dtype))
    result, truth = ttcone.cross(f, shape, 1e-5), dense(smooth, shape)
    assert (result.stop, result.train.shape, result.train.dtype) == ("converged", shape, dtype)
    assert np.linalg.norm(result.train.full() - truth) < 1e-5 * np.linalg.norm(truth)
    indices, values = result.samples
    assert result.calls == len(np.unique(f.points, axis=0)) == len(f.points)
    assert np.array_equal(indices, f.points)
    assert np.array_equal(values, smooth(indices).astype(dtype))
    assert pickle.loads(pickle.dumps(result)) == result
    again = ttcone.cross(f, shape, 1e-5, known=result.samples)
    assert (again.calls, again.train.dtype) == (0, dtype)


def test_executors_give_the_same_train():
    alone = ttcone.cross(smooth, SHAPE, 1e-4)
    with ProcessPoolExecutor(2) as pool:
        assert ttcone.cross(smooth, SHAPE, 1e-4, executor=pool) == alone
    with Client(n_workers=2, processes=False, dashboard_address=None) as client:
        for executor in client.get_executor(), client:
            assert ttcone.cross(smooth, SHAPE, 1e-4, executor=executor) == alone


@pytest.mark.parametrize("failure", [RuntimeError, KeyboardInterrupt])
@pytest.mark.parametrize("is_spread", [False, True])
def test_a_failure_keeps_the_values_that_were_paid_for(failure, is_spread):
    f = Recorded(smooth, fails_at=7, failure=failure)
    with ThreadPoolExecutor(1) as pool, pytest.raises(failure) as caught:
        ttcone.cross(f, SHAPE, executor=pool if is_spread else None)
    indices, values = caught.value.samples
    paid = f.points if failure is RuntimeError else np.concatenate(f.batches[:6])
    assert set(map(tuple, paid)) <= set(map(tuple, indices))
    resumed = ttcone.cross(smooth, SHAPE, known=(indices, values))
    assert len(values) + resumed.calls == ttcone.cross(smooth, SHAPE).calls


def test_bad_values_are_reported_with_their_point():
    def holed(at):
        return np.where((at == [1, 2, 3, 4, 5]).all(axis=1), np.nan, smooth(at))

    with pytest.raises(ValueError, match=r"nan at the point \[1, 2, 3, 4, 5\]") as caught:
        ttcone.cross(holed, SHAPE, hints=[1, 2, 3, 4, 5])
    indices, values = caught.value.samples
    assert len(values) > 20
    assert np.array_equal(values, smooth(indices))
    with pytest.raises(ValueError, match=r"one value for each point.*shape \(\).*first is \["):
        ttcone.cross(lambda at: 1.0, SHAPE)
    with pytest.raises(TypeError, match="real numbers"):
        ttcone.cross(lambda at: smooth(at) * 1j, SHAPE)
    with pytest.warns(ttcone.AllZeroWarning, match=r"such as \[.*hints"):
        result = ttcone.cross(lambda at: np.zeros(len(at)), SHAPE)
    assert (result.stop, result.train.rank) == ("all zero", (0,) * 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tol": -1}, "tolerance"),
        ({"max_calls": 0}, "max_calls"),
        ({"bound": [2, 2]}, "bound"),
        ({"hints": [[0, 7, 0, 0, 0]]}, "in hints, entry 0 has index 7"),
        ({"known": ([[0] * 5], [1, 2])}, "known has 1 points"),
        ({"known": ([[0] * 5], [np.nan])}, "known values"),
    ],
)
def test_bad_options_cost_no_call(options, message):
    f = Recorded(smooth)
    with pytest.raises(ValueError, match=message):
        ttcone.cross(f, SHAPE, **options)
    assert not f.batches


def test_progress_is_called_or_shown_in_one_line(capsys):
    states = []
    result = ttcone.cross(smooth, SHAPE, max_calls=900, progress=states.append)
    assert (states[0].stop, states[-1].stop, states[-1].calls) == (None, "call limit", result.calls)
    x = result.train.round(1)
    gapped = np.where(np.random.default_rng(0).random(SHAPE) < 0.1, x.full(), np.nan)
    jobs = {
        "cross": lambda **shown: ttcone.cross(smooth, SHAPE, **shown),
        "complete": lambda **shown: ttcone.complete(gapped, **shown),
        "project": lambda **shown: ttcone.project(x, result.train, 2, **shown),
        "minimize": lambda **shown: ttcone.minimize(lambda y: (y.dot(y), 2 * y), x, 1, **shown),
    }
    for name, job in jobs.items():
        job(progress=False)
        job(progress=True)
        out, err = capsys.readouterr()
        assert (out, err.count("\n")) == ("", 1)
        assert err.startswith(f"\r{name}: ")
