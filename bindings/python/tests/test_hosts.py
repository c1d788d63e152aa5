"""Other libraries' containers, pickles, threads, forks and the end of the interpreter."""

import copy
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import ttcone

RANDOM = np.random.default_rng(0)
TRUTH = np.outer(np.arange(1, 13), np.arange(2, 12)).astype(float)
HIDDEN = RANDOM.random(TRUTH.shape) < 0.25
SPOILT = np.where(HIDDEN, -999, TRUTH)
FRAME = pd.DataFrame(np.where(HIDDEN, np.nan, TRUTH))


@pytest.mark.parametrize(
    ("data", "weights"),
    [
        (SPOILT, 1.0 - HIDDEN),
        (SPOILT, np.ma.array(np.ones_like(TRUTH), mask=HIDDEN)),
        (list(np.ma.array(SPOILT, mask=HIDDEN)), None),
        (FRAME.astype("Int64"), None),
        (FRAME.astype("Float64"), None),
    ],
)
def test_every_way_to_mark_a_gap(data, weights):
    assert np.allclose(ttcone.complete(data, weights=weights).filled, TRUTH)


def test_scipy_means_what_it_means():
    rows, cols = np.nonzero(~HIDDEN)
    halves = scipy.sparse.coo_array(
        (np.tile(TRUTH[rows, cols] / 2, 2), (np.tile(rows, 2), np.tile(cols, 2)))
    )
    assert np.allclose(ttcone.complete(halves).filled, TRUTH)
    for padded in [halves.tobsr((2, 2)), halves.todia()]:
        with pytest.raises((TypeError, ValueError), match=f"(?i){padded.format}"):
            ttcone.complete(padded)
    with pytest.raises(ValueError, match="shape"):
        ttcone.complete(halves, shape=(20, 20))


def test_lists_as_numpy_indexes_are_never_misread_silently():
    x = ttcone.tt_svd(RANDOM.standard_normal((3, 3, 3)))
    with pytest.warns(UserWarning, match="rows"):
        x.entries(([0, 1, 2], [0, 1, 2], [1, 1, 1]))
    columns = ([0, 1], [0, 2], [1, 1])
    assert np.allclose(x.entries(columns), x.full()[columns])


@pytest.mark.parametrize("shape", [(4, 5), (4, 3, 5), (3, 4, 3, 4)])
def test_results_are_copied_pickled_and_compared(shape):
    y = RANDOM.standard_normal(shape)
    x = ttcone.tt_svd(y, 1)
    direction = ttcone.project(x, y, 2)
    for twin in [copy.deepcopy(direction), pickle.loads(pickle.dumps(direction))]:
        assert np.allclose(twin.retract(0.5).full(), direction.retract(0.5).full())

    def results(sign):
        def distance(train):
            return 0.5 * (train - sign * x).norm() ** 2, train - sign * x

        return ttcone.complete(sign * x.full()), ttcone.minimize(
            distance, ttcone.Train.zero(shape), 1
        )

    for result, mirrored in zip(results(1), results(-1), strict=True):
        stored = pickle.dumps(result)
        assert pickle.loads(stored) == result != mirrored
        assert b"version" in stored and b"ttcone._" not in stored


def run(code, **environment):
    command = [sys.executable, "-c", f"import os, threading, time, numpy as np, ttcone\n{code}"]
    return subprocess.run(
        command, env=os.environ | environment, timeout=120, check=False
    ).returncode


def test_the_interpreter_exits_cleanly_around_a_callback():
    code = """
inside = threading.Event()
def objective(x):
    inside.set()
    while True:
        time.sleep(0.0001)
problem = (objective, ttcone.Train.zero((3, 3)), 1)
threading.Thread(target=ttcone.minimize, args=problem, daemon=True).start()
inside.wait()
"""
    assert run(code) == 0


def test_a_child_of_fork_has_threads_of_its_own():
    code = """
assert ttcone.get_threads() == 3
y = np.random.default_rng(0).random((100, 100, 100))
before = ttcone.tt_svd(y, 5).full()
if os.fork() == 0:
    os._exit(not np.array_equal(ttcone.tt_svd(y, 5).full(), before))
assert os.wait()[1] == 0
"""
    assert run(code, OMP_NUM_THREADS="3") == 0


def test_a_fork_inside_progress_lets_both_processes_finish():
    code = """
random = np.random.default_rng(0)
y = random.standard_normal((100, 100, 100))
x = ttcone.tt_svd(y, 5)
children = []
def fork(_):
    if not children:
        children.append(os.fork())
norm = ttcone.project(x, y, 8, progress=fork).norm
is_same = norm == ttcone.project(x, y, 8).norm
if children == [0]:
    os._exit(not is_same)
assert is_same and os.wait()[1] == 0
"""
    assert run(code, OMP_NUM_THREADS="3") == 0


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="it counts Linux's tasks")
def test_only_large_work_starts_threads():
    code = """
count = lambda: len(os.listdir("/proc/self/task"))
before = count()
ttcone.set_threads(3)
y = np.random.default_rng(0).random((100, 100, 100))
x = ttcone.tt_svd(y[:6, :6, :6], 2)
ttcone.project(x, y[:6, :6, :6], 3)
(x + x).round().norm()
assert count() == before
ttcone.tt_svd(y, 5)
assert count() == before + 2
"""
    assert run(code) == 0


def test_python_threads_share_the_pool():
    y = RANDOM.standard_normal((90, 90, 90))
    ttcone.set_threads(1)
    alone = ttcone.tt_svd(y, 4).full()
    ttcone.set_threads(5)
    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(lambda _: ttcone.tt_svd(y, 4).full(), range(8))
    ttcone.set_threads()
    assert np.allclose(first, alone) and all(np.array_equal(first, other) for other in others)


def test_signals_are_handled_within_a_sweep():
    code = """
import signal
random = np.random.default_rng(0)
x = ttcone.Train([random.normal(size=(r, 9999, s)) for r, s in [(1, 9), (9, 9), (9, 1)]])
y = random.integers(9999, size=(10**6, 3)), random.normal(size=10**6)
handled = []
def interrupt(_, frame):
    # While the compiled part runs, the newest frame is that of its caller.
    if frame.f_code.co_name == "call":
        handled.append(frame)
    if len(handled) == 6:
        signal.setitimer(signal.ITIMER_REAL, 0)
        raise KeyboardInterrupt
signal.signal(signal.SIGALRM, interrupt)
signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)
try:
    ttcone.project(x, y, 40, max_sweeps=1)
except KeyboardInterrupt:
    os._exit(0)
os._exit(1)
"""
    assert run(code) == 0


limits_memory = pytest.mark.skipif(
    sys.platform != "linux", reason="it limits Linux's address space"
)
LIMIT_MEMORY = """
import resource
def allow(megabytes):
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + (megabytes << 20), -1))
"""


@limits_memory
def test_no_room_for_a_gradient_is_a_memory_error():
    code = """
gradient = np.ones((200, 200, 200))
allow(30)
try:
    ttcone.minimize(lambda _: (1.0, gradient), ttcone.Train.zero(gradient.shape), 1)
except MemoryError:
    os._exit(0)
os._exit(1)
"""
    assert run(LIMIT_MEMORY + code, OMP_NUM_THREADS="1") == 0


@limits_memory
@pytest.mark.parametrize(
    ("job", "rank"),
    [
        ("make((2,) * 24, 8).transpose([*range(0, 24, 2), *range(1, 24, 2)])", 4096),
        ("ttcone.multiply(make((10,) * 12, 30), make((10,) * 12, 30, 1))", 900),
        ("ttcone.add([make((10,) * 12, 30, seed) for seed in range(30)])", 900),
        ("make((10,) * 40, 10).reshape((10**5,) * 8)", 10),
        ("make((10,) * 40, 10).reshape((2, *(10**5,) * 7, 50_000))", 20),
    ],
)
def test_a_result_that_fits_only_without_its_work_is_refused_before_the_work(job, rank):
    code = f"""
make = lambda shape, rank, seed=0: ttcone.Train.random(shape, rank, seed=seed)
peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
allow(1000)
before = peak()
try:
    {job}
except MemoryError as error:
    os._exit("rank {rank}" not in str(error) or peak() > before + 100)
os._exit(1)
"""
    assert run(LIMIT_MEMORY + code, OMP_NUM_THREADS="1") == 0


@limits_memory
def test_a_generous_bound_costs_no_memory():
    code = """
random, widths = np.random.default_rng(0), [1, 2, 2, 2, 2, 2, 1]
target = ttcone.Train([random.normal(size=(widths[i], 50, widths[i + 1])) for i in range(6)])
allow(40)
objective = lambda x: ((x - target).norm() ** 2 / 2, x - target)
assert ttcone.minimize(objective, ttcone.Train.zero(target.shape), 300).rank == target.rank
"""
    assert run(LIMIT_MEMORY + code, OMP_NUM_THREADS="1") == 0
