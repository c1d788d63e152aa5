"""Times trains of any order, threads and equations through the Python package."""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import teneva
from tensorly.decomposition import tensor_train
from threadpoolctl import threadpool_limits

import baseline
import ttcone
from harness import best_seconds, print_row

Job = Callable[[], object]
RANDOM = np.random.default_rng(0)


def random_train(shape: Sequence[int], rank: int) -> ttcone.Train:
    widths = [1, *[rank] * (len(shape) - 1), 1]
    dims = zip(widths, shape, widths[1:], strict=False)
    return ttcone.Train([RANDOM.standard_normal(dim) / np.sqrt(dim[1] * rank) for dim in dims])


def projection(shape: Sequence[int], y: object, rank: int = 5, bound: int = 8) -> Job:
    return partial(ttcone.project, random_train(shape, rank), y, bound, max_sweeps=5, tolerance=0)


def dense_pair(shape: tuple[int, int, int], rank: int, bound: int) -> tuple[Job, Job]:
    """Our projection and that of the baseline."""
    y, (first, middle, last) = RANDOM.standard_normal(shape), random_train(shape, rank).cores
    cores = (np.linalg.qr(first[0])[0], middle, np.linalg.qr(last[:, :, 0].T)[0].T)
    return projection(shape, y, rank, bound), partial(
        baseline.project, cores, y, (bound - rank,) * 2, 5
    )


def samples(shape: Sequence[int], count: int) -> tuple[np.ndarray, np.ndarray]:
    return RANDOM.integers(shape, size=(count, len(shape))), RANDOM.standard_normal(count)


def jobs() -> Iterator[tuple[str, Job, Job | None]]:
    for n in (5, 30, 100, 200):
        yield f"Dense Y, {n}^3", *dense_pair((n, n, n), 2 if n == 5 else 5, 3 if n == 5 else 8)
    for n, order in [(184, 3), (50, 4), (256, 3), (16, 6)]:
        yield (
            f"Dense Y, {n}^{order}",
            projection((n,) * order, RANDOM.standard_normal((n,) * order)),
            None,
        )
    for count in (10**5, 10**6):
        x = random_train((2000,) * 3, 10)
        yield (
            f"Sparse Y, 2000^3, {count} entries",
            partial(ttcone.project, x, samples(x.shape, count), 12),
            None,
        )
    for order in (8, 80):
        x = random_train((10,) * order, 5)
        yield (
            f"Sparse Y, order {order}",
            partial(ttcone.project, x, samples(x.shape, 10**5), 8, max_sweeps=2),
            None,
        )
        yield f"Train Y, order {order}", projection(x.shape, random_train(x.shape, 10)), None
    for n, order in [(100, 3), (50, 4), (2, 24)]:
        y, ranks = (
            RANDOM.standard_normal((n,) * order),
            [min(8, n**at, n ** (order - at)) for at in range(order + 1)],
        )
        yield f"TT-SVD, {n}^{order}", partial(ttcone.tt_svd, y, 8), partial(tensor_train, y, ranks)
    x, indices = random_train((20,) * 20, 40), samples((20,) * 20, 10**5)[0]
    cores = x.cores
    yield "Rounding", partial(x.round, 20), partial(teneva.truncate, cores, 1e-16, 20)
    yield "Entries", partial(x.entries, indices), partial(teneva.get_many, cores, indices)
    yield "Interpolation", partial(x.interpolate, 0.99 * indices), None
    indices = samples((100,) * 3, 200000)[0]
    known = (indices, random_train((100,) * 3, 20).entries(indices))
    yield "Completion", partial(ttcone.complete, known, 20, shape=(100,) * 3), None


def on_threads(job: Job, count: int, is_ours: bool = True) -> float:
    ttcone.set_threads(count)
    with threadpool_limits(1 if is_ours else count):
        return best_seconds(job, 0.15, runs=1)


def speed() -> None:
    print_row(["Job", "One thread, ms", "Two threads", "Over the peer, on one", "Each at its best"])
    for name, job, peer in jobs():
        one, two = np.min([[on_threads(job, count) for count in (1, 2)] for _ in range(4)], axis=0)
        cells = [name, f"{1e3 * one:.4g}", f"{one / two:.2f}×", "", ""]
        if peer is not None:
            theirs = [on_threads(peer, count, is_ours=False) for count in (1, 2)]
            cells[3:] = f"{theirs[0] / one:.1f}×", f"{min(theirs) / min(one, two):.1f}×"
        print_row(cells)


def certificates() -> None:
    print_row(["Order", "ω", "Gaussian Y", "A train of rank 4", "A train of rank 2"])
    for order in (4, 6, 8, 10):
        shape, rows = (4,) * order, []
        for _ in range(9):
            forms = [RANDOM.standard_normal(shape), random_train(shape, 4), random_train(shape, 2)]
            found = [ttcone.project(random_train(shape, 2), y, 4) for y in forms]
            rows.append([found[0].omega or 0.0, *(direction.certified for direction in found)])
        print_row([order, *(f"{value:.2g}" for value in np.median(rows, axis=0))])


def solve(name: str, matrix: np.ndarray, b: ttcone.Train, exact: ttcone.Train, bound: int) -> None:
    matrices, trail = [matrix] * len(b.shape), list[ttcone.DescentProgress]()

    def energy(x: ttcone.Train) -> tuple[float, ttcone.Train]:
        ax = x.apply_sum(matrices)
        return 0.5 * x.dot(ax) - x.dot(b), ax - b

    started = time.perf_counter()
    result = ttcone.minimize(
        energy, ttcone.Train.zero(b.shape), bound, preconditioner=matrices, progress=trail.append
    )
    seconds, errors = (
        time.perf_counter() - started,
        [(state.train - exact).norm() / exact.norm() for state in trail],
    )
    needed = next(
        (state.evaluations for state, error in zip(trail, errors, strict=True) if error < 1e-6),
        None,
    )
    print_row([name, bound, needed, result.evaluations, f"{errors[-1]:.0e}", f"{seconds:.2f}"])


def equations() -> None:
    print_row(["Problem", "Bound", "Evaluations to 1e-6", "In all", "Last error", "Seconds"])
    for order, n, bound in [(3, 32, 10), (3, 128, 12), (3, 512, 14), (2, 1024, 20), (10, 100, 6)]:
        matrix = (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)) * (n + 1) ** 2
        if order == 10:
            exact = random_train((n,) * order, 3)
            b = exact.apply_sum([matrix] * order)
        else:
            # 1/λ is the integral of exp(−t·λ), summed by the trapezoidal rule in log t.
            (values, vectors), times = np.linalg.eigh(matrix), np.exp(np.arange(-45, 3, 0.25))
            factors = (vectors * vectors.sum(0)) @ np.exp(-np.outer(values, times))
            b, exact = ttcone.Train([np.ones((1, n, 1))] * order), ttcone.Train.zero((n,) * order)
            for weight, factor in zip(0.25 * times, factors.T, strict=True):
                exact = (exact + weight * ttcone.Train([factor[None, :, None]] * order)).round(
                    tol=1e-13
                )
        solve(f"Order {order}, n = {n}", matrix, b, exact, bound)


def step_seconds(order: int, n: int, bound: int) -> float:
    """The mean time of a completion's steps at its bound, on a noisy function of a sum."""
    indices, noise = samples((n,) * order, 5000)
    total = indices.sum(axis=1)
    scaled = (total - total.mean()) / total.std()
    values = scaled + np.cos(scaled) + 0.01 * noise
    marks: list[tuple[float, int]] = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ttcone.complete(
            (indices, values),
            bound,
            shape=(n,) * order,
            progress=lambda state: marks.append((time.perf_counter(), max(state.rank))),
        )
    times, ranks = np.transpose(marks)
    return float(np.diff(times)[ranks[1:] == bound].mean())


def orders() -> None:
    print_row(["Points", "Bound", "A step at order 12, ms", "At order 120", "Ratio"])
    # With ten points at order 120, the samples do not pay for rank 4.
    for n, bound in [(2, 2), (2, 4), (4, 2), (4, 4), (10, 2)]:
        draws = [[step_seconds(order, n, bound) for order in (12, 120)] for _ in range(5)]
        short, long = 1e3 * np.median(draws, axis=0)
        print_row([str(n), str(bound), f"{short:.2f}", f"{long:.1f}", f"{long / short:.1f}"])


if __name__ == "__main__":
    tables = {table.__name__: table for table in (speed, certificates, equations, orders)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    ttcone.set_threads(1)
    with threadpool_limits(1):
        tables[parser.parse_args().table]()
