"""Times dense projections and TT-SVD against NumPy and tensorly, in turns, and prints tables."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from tensorly.decomposition import tensor_train
from threadpoolctl import threadpool_limits

import baseline
from harness import TENSORLY_DATA, best_seconds, cargo_bench, print_row

Array = np.ndarray
Line = dict[str, Any]

SWEEPS = 5
PINES = TENSORLY_DATA / "Indian_pines_corrected.npy"
# The names are those of workloads.rs.
PROJECTIONS = "paper small medium cube long large pines reciprocal cusp train tiny".split()
PROJECTIONS += "matrix tall flat ranks middle high deep thin".split()
TT_SVDS = ["pines:145x145x200:0:8"] + [
    f"{kind}:{shape}:0:8"
    for shape in ["145x145x200", "600x20x600", "1000x100x100"]
    for kind in ["gaussian", "cusp"]
]


def make_y(line: Line) -> Array:
    """A tensor of the kind that workloads.rs timed."""
    shape, random = line["shape"], np.random.default_rng(1)
    x, y, z = np.meshgrid(*(np.linspace(0, 1, n) for n in shape), indexing="ij", sparse=True)
    cores = [random.standard_normal(s) for s in [(shape[0], 3), (3, shape[1], 3), (3, shape[2])]]
    kinds: dict[str, Callable[[], ArrayLike]] = {
        "gaussian": lambda: random.standard_normal(shape),
        "tiny": lambda: 1e-20 * random.standard_normal(shape),
        "offset": lambda: 1 + 1e-3 * random.standard_normal(shape),
        "reciprocal": lambda: 1 / (1 + x + 2 * y + 3 * z),
        "cusp": lambda: np.exp(-np.sqrt(x * x + y * y + z * z)),
        "steps": lambda: x + y < 2 * z,
        "train": lambda: np.tensordot(cores[0], cores[1] @ cores[2], 1),
        "pines": lambda: np.load(PINES),
    }
    return np.ascontiguousarray(kinds[line["kind"]](), dtype=line["dtype"])


def numpy_projection(line: Line) -> Callable[[], object]:
    (n1, n2, n3), rank, random = line["shape"], line["rank"], np.random.default_rng(0)
    first, middle, last = (
        random.standard_normal(shape).astype(line["dtype"])
        for shape in [(n1, rank), (rank, n2, rank), (n3, rank)]
    )
    cores = (np.linalg.qr(first)[0], middle, np.linalg.qr(last)[0].T)
    spare = line["bound"] - rank
    return partial(baseline.project, cores, make_y(line), (spare, spare), SWEEPS)


def tensorly_tt_svd(line: Line) -> Callable[[], object]:
    return partial(tensor_train, make_y(line), [1, line["bound"], line["bound"], 1])


def in_turns(
    name: str, jobs: str, rival: Callable[[Line], Callable[[], object]], rounds: int
) -> Iterator[tuple[list[str], dict[str, float]]]:
    """For each type, the first cells of a row, and the best time of each job and of the rival."""
    best: dict[str, dict[str, float]] = {}
    for _ in range(rounds):
        for line in cargo_bench(
            "workloads", name, f"--jobs={jobs}", f"--pines={PINES}", "--budget=0.3"
        ):
            times = line["seconds"] | {"rival": best_seconds(rival(line), 0.3, runs=1)}
            known = best.setdefault(line["dtype"], times)
            best[line["dtype"]] = {key: min(value, known[key]) for key, value in times.items()}
    for dtype, times in best.items():
        own, other = times[jobs.split(",")[0]], times["rival"]
        yield [name, dtype, f"{1e3 * own:.4g}", f"{1e3 * other:.4g}", f"{other / own:.2f}×"], times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="workloads to run")
    parser.add_argument("--tt-svd", action="store_true", help="time TT-SVD against tensorly")
    parser.add_argument("--rounds", type=int, default=3, help="turns that each side gets")
    parser.add_argument("--variants", action="store_true", help="also time other X and Y")
    arguments = parser.parse_args()

    if arguments.tt_svd:
        jobs, names, rival = ["tt-svd", "tt-svd-tolerance"], TT_SVDS, tensorly_tt_svd
    else:
        variants = ["origin", "nearly-tangent", "column-major", "sketch"] * arguments.variants
        jobs, names, rival = ["projection", *variants], PROJECTIONS, numpy_projection
    heads = ["Workload", "Type", "ttcone, ms", "Rival, ms", "Speed-up"]
    print_row(heads + [f"{job}, ms" for job in jobs[1:]])
    print("|---" * (4 + len(jobs)) + "|")
    for name in arguments.names or names:
        for cells, times in in_turns(name, ",".join(jobs), rival, arguments.rounds):
            print_row(cells + [f"{1e3 * times[job]:.4g}" for job in jobs[1:]])


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
