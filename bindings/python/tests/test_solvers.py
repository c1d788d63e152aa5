"""Completion and descent on planted answers, and the behaviour of long calls."""

import os
import re
import signal
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

import ttcone

RANDOM = np.random.default_rng(0)
TRUTH = ttcone.Train([RANDOM.standard_normal(s) for s in [(1, 14, 2), (2, 12, 3), (3, 13, 1)]])
FULL = TRUTH.full()
SEEN = RANDOM.random(FULL.shape) < 0.5
GAPPED = np.where(SEEN, FULL, np.nan)
ZERO = ttcone.Train.zero(FULL.shape)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (GAPPED, {}),
        (GAPPED.astype(np.float32), {"bound": (4, 4)}),
        (np.ma.array(np.where(SEEN, FULL, np.inf), mask=~SEEN), {}),
        ((np.argwhere(SEEN), FULL[SEEN]), {"shape": FULL.shape}),
        (scipy.sparse.coo_array(np.where(SEEN, FULL, 0)), {"robust": True}),
        (GAPPED.tolist(), {"start": TRUTH, "max_steps": 8}),
    ],
)
def test_every_form_is_completed(data, options):
    c = ttcone.complete(data, **options)
    assert (c.train.rank, c.filled.dtype) == ((2, 3), getattr(data, "dtype", np.float64))
    assert np.array_equal(c.filled[SEEN], FULL[SEEN].astype(c.filled.dtype))
    assert np.allclose(c.filled, FULL, atol=1e-3)
    assert (c.verdict, c.stop) == ("supported", "converged")
    assert c.validation_error < 1e-4 and len(repr(c)) < 130


def test_weights_of_zero_leave_samples_out_of_a_matrix():
    matrix, seen = FULL[:, 0] @ FULL[0].T[:, :9], RANDOM.random((14, 9)) < 0.8
    c = ttcone.complete(np.where(seen, matrix, 99), weights=seen)
    assert np.allclose(c.train.full(), matrix)


def test_an_undetermined_completion_warns():
    with pytest.warns(ttcone.UndeterminedWarning):
        c = ttcone.complete(([[0, 0, 0], [1, 1, 1]], [1, 2], (2, 2, 2)))
    assert c.verdict == "undetermined" and abs(c.filled).max() <= 20
    with pytest.raises(ValueError, match="no samples"):
        ttcone.complete(np.full((2, 2, 2), np.nan))


def dense_distance(x):
    misfit = x.full() - FULL
    return 0.5 * np.vdot(misfit, misfit), misfit


def sampled_distance(x):
    misfit = x.entries(np.argwhere(SEEN)) - FULL[SEEN]
    return 0.5 * misfit @ misfit, (np.argwhere(SEEN), misfit)


def train_distance(x):
    value, misfit = dense_distance(x)
    return value, ttcone.tt_svd(misfit)


@pytest.mark.parametrize("fun", [dense_distance, sampled_distance, train_distance])
def test_every_form_of_gradient_leads_to_the_minimum(fun):
    states = []
    m = ttcone.minimize(fun, ZERO, bound=(2, 3), progress=states.append)
    assert np.allclose(m.train.full(), FULL, atol=1e-4) and m.stop == "converged"
    assert [state.steps for state in states] == list(range(1, m.steps + 1))
    assert m.value == pytest.approx(fun(m.train)[0]) and m.slope <= m.slope_bound


def test_a_bad_objective_is_refused():
    with pytest.raises(ValueError, match="value holds NaN"):
        ttcone.minimize(lambda x: (np.nan, FULL), ZERO, 2)
    with pytest.raises(TypeError, match="pair"):
        ttcone.minimize(lambda x: 1.0, ZERO, 2)


NOISE = RANDOM.standard_normal((60, 60, 60))
ENDLESS = {
    "project": lambda **more: ttcone.project(
        ttcone.Train.zero(NOISE.shape), NOISE, 3, max_sweeps=10**5, tolerance=0, **more
    ),
    "complete": lambda **more: ttcone.complete(NOISE, validation_share=0, **more),
    "minimize": lambda **more: ttcone.minimize(
        dense_distance, ZERO, 2, step_rule=(1e-6, 0.5, 0.1), max_steps=10**5, **more
    ),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_an_exception_in_a_callback_propagates(name):
    with pytest.raises(ZeroDivisionError):
        ENDLESS[name](progress=lambda state: 1 / 0)


@pytest.mark.parametrize("name", ENDLESS)
def test_another_thread_runs_and_can_interrupt(name):
    # With no forced switches, the timer's thread runs only if the call lets go of the GIL.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    # A process that a shell starts in the background ignores the signal.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT])
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            ENDLESS[name]()
    finally:
        timer.cancel()
        sys.setswitchinterval(interval)
        signal.signal(signal.SIGINT, handler)


PAGES = ["python", "descent", "trains", "surrogates", "equations", "lookup-tables"]


@pytest.mark.parametrize(
    "page",
    ["README.md", *(f"docs/{name}.md" for name in PAGES)],
)
def test_the_examples_in_the_manual_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (Path(__file__).parents[3] / page).read_text()
    blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert blocks
    exec("".join(blocks), {})
