"""Times everyday train operations through the Python package, beside NumPy on LAPACK."""

import argparse
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import train_baseline as rival
import ttcone
from harness import TENSORLY_DATA, best_in_turns, print_row

Array = np.ndarray
Cores = list[Array]

# The order, the points of a mode, and the rank.
SIZES = [(20, 20, 40), (30, 2, 64), (30, 2, 200), (10, 50, 100), (6, 10, 300), (10, 10, 8)]
# No tolerance is below what the type can meet.
LEAST_TOLERANCE = {"float64": 0.0, "float32": 1e-5}


class Row(NamedTuple):
    job: str
    size: str
    ours: Callable[[], Any]
    theirs: Callable[[], Any]
    # The relative error of a train that was cut.
    error: Callable[[Cores], float] | None = None


def random_cores(order: int, points: int, rank: int, dtype: str, seed: int = 0) -> Cores:
    random, widths = np.random.default_rng(seed), [1, *[rank] * (order - 1), 1]
    return [
        (random.standard_normal((left, points, right)) / np.sqrt(points * right)).astype(dtype)
        for left, right in zip(widths, widths[1:], strict=False)
    ]


def graded(cores: Cores) -> Cores:
    """Column j of each core times 1e-6^(j/rank), and the core back at its norm."""
    weighted = [core * 1e-6 ** (np.arange(core.shape[2]) / core.shape[2]) for core in cores]
    return [
        (new * np.linalg.norm(old) / np.linalg.norm(new)).astype(old.dtype)
        for old, new in zip(cores, weighted, strict=True)
    ]


def in_double(cores: Sequence[Array]) -> ttcone.Train:
    return ttcone.Train([core.astype(np.float64) for core in cores])


def rival_norm(cores: Cores) -> float:
    return float(np.linalg.norm(rival.orthogonalize(cores)[0]))


def rounding(job: str, size: str, cores: Cores, rank: int | None, tol: float | None) -> Row:
    def error(cut: Cores) -> float:
        return rival_norm((in_double(cut) - in_double(cores)).cores) / in_double(cores).norm()

    ours = partial(ttcone.Train(cores).round, rank, tol)
    return Row(job, size, ours, partial(rival.rounded, cores, rank, tol or 0.0), error)


def train_rows(order: int, points: int, rank: int, dtype: str) -> Iterator[Row]:
    size, least = f"{order}, {points}, {rank}", LEAST_TOLERANCE[dtype]
    cores, others = (random_cores(order, points, rank, dtype, seed) for seed in (0, 1))
    x, y, random = ttcone.Train(cores), ttcone.Train(others), np.random.default_rng(2)
    yield rounding("round to half", size, cores, rank // 2, None)
    yield rounding("round x + x", size, (x + x).cores, None, max(1e-10, least))
    yield rounding("round graded", size, graded(cores), None, max(1e-6, least))
    yield Row(
        "orthogonalize", size, partial(x.orthogonalize, 0), partial(rival.orthogonalize, cores)
    )
    yield Row("norm", size, x.norm, partial(rival_norm, cores))
    yield Row("dot", size, partial(x.dot, y), partial(rival.dot, cores, others))
    matrices = [random.standard_normal((points, points)).astype(dtype) for _ in cores]
    yield Row("apply", size, partial(x.apply, matrices), partial(rival.apply, cores, matrices))
    indices = random.integers(points, size=(5000, order))
    yield Row("entries", size, partial(x.entries, indices), partial(rival.entries, cores, indices))


def decomposition(name: str, a: Array, tol: float) -> Row:
    def error(cut: Cores) -> float:
        exact = a.astype(np.float64)
        return float(np.linalg.norm(in_double(cut).full().ravel() - exact.ravel())) / float(
            np.linalg.norm(exact)
        )

    ours = partial(ttcone.tt_svd, a, tol=tol)
    return Row("tt_svd", f"{name}, {tol:g}", ours, partial(rival.tt_svd, a, tol=tol), error)


def dense_rows(dtype: str) -> Iterator[Row]:
    for order, points, rank in [(6, 16, 10), (6, 16, 40), (24, 2, 10), (24, 2, 64)]:
        cores = random_cores(order, points, rank, dtype)
        size = f"{order}, {points}, {rank}"
        yield Row("full", size, ttcone.Train(cores).full, partial(rival.full, cores))
    pines = np.ascontiguousarray(np.load(TENSORLY_DATA / "Indian_pines_corrected.npy"), dtype)
    yield decomposition("Indian Pines", pines, 0.01)
    yield decomposition("Indian Pines", pines, 0.05)
    axes = np.meshgrid(*[np.linspace(0, 1, 40)] * 4, indexing="ij", sparse=True)
    smooth = np.asarray(1 / np.sqrt(1 + sum(axis**2 for axis in axes)), dtype)
    yield decomposition("smooth 40⁴", smooth, max(1e-8, LEAST_TOLERANCE[dtype]))
    noise = np.random.default_rng(3).standard_normal((1000, 1000)).astype(dtype)
    yield decomposition("noise 1000×1000", noise, 0.5)


def rows(dtype: str) -> Iterator[Row]:
    for size in SIZES:
        yield from train_rows(*size, dtype)
    yield from dense_rows(dtype)


def quality(row: Row) -> list[str]:
    """The scalars and the error of our result, over those of the rival's."""
    if row.error is None:
        return ["", ""]
    ours, theirs = row.ours(), row.theirs()
    stored = [ours.cores[0], ours.cores[2]] if len(theirs) == 2 else ours.cores
    scalars = sum(core.size for core in stored) / sum(core.size for core in theirs)
    return [f"{scalars:.3f}", f"{row.error(ours.cores):.3g} / {row.error(theirs):.3g}"]


def one_point() -> None:
    print_row(["Points of a mode", "One entry, µs", "One interpolated point, µs"])
    for points in (10, 1000, 10000):
        x = ttcone.Train(random_cores(10, points, 10, "float64"))
        jobs = [partial(x.entries, [[3] * 10]), partial(x.interpolate, [[3.5] * 10])]
        print_row([points, *(f"{1e6 * seconds:.1f}" for seconds in best_in_turns(jobs))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="picks rows by 'job size type'")
    parser.add_argument("--rounds", type=int, default=3, help="turns that each side gets")
    parser.add_argument("--quality", action="store_true", help="also compare ranks and errors")
    arguments = parser.parse_args()

    heads = ["Job", "Size", "Type", "ttcone, ms", "NumPy, ms", "Speed-up"]
    print_row(heads + ["Scalars over NumPy's", "Errors"] * arguments.quality)
    speed_ups: dict[str, list[float]] = {}
    for dtype in LEAST_TOLERANCE:
        for row in rows(dtype):
            if not re.search(arguments.pattern, f"{row.job} {row.size} {dtype}"):
                continue
            ours, theirs = best_in_turns([row.ours, row.theirs], arguments.rounds)
            times = [f"{1e3 * ours:.4g}", f"{1e3 * theirs:.4g}", f"{theirs / ours:.2f}"]
            cells = quality(row) if arguments.quality else []
            print_row([row.job, row.size, dtype, *times, *cells])
            if row.size != "10, 10, 8":
                for group in ["all", f"{row.job.split()[0]}, {dtype}"]:
                    speed_ups.setdefault(group, []).append(theirs / ours)
    print_row(["Jobs, without the small train", "Geometric mean", "Worst row"])
    for group, values in speed_ups.items():
        print_row([group, f"{np.exp(np.mean(np.log(values))):.2f}", f"{min(values):.2f}"])
    if not arguments.pattern:
        one_point()


if __name__ == "__main__":
    ttcone.set_threads(1)
    with threadpool_limits(1):
        main()
