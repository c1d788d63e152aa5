"""Times projections of many shapes and ranks through the Python package, beside NumPy."""

import argparse
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import baseline
import ttcone
from any_order import RANDOM, random_train, samples
from harness import best_in_turns, print_row

SWEEPS = 5
Job = Callable[[], object]


class Case(NamedTuple):
    shape: tuple[int, int, int]
    rank: int
    bound: int
    # "noise", "offset", or "sketch": noise, where the rival opens from the cheaper side.
    kind: str = "noise"


def cases() -> Iterator[Case]:
    """Each mode thin and each mode long, and ranks from 1 to 200."""
    yield from [Case((300, 30, 300), 100, 150), Case((1000, 1, 1000), 100, 200)]
    yield from [Case((400, 10, 400), r, r + max(1, r // 2)) for r in (1, 10, 50, 100, 200)]
    yield from [Case((20000, 4, 300), 5, 8), Case((200, 50, 200), 40, 60)]
    for odd, other in [(4, 600), (1000, 100), (10000, 20)]:
        for shape in [(odd, other, other), (other, odd, other), (other, other, odd)]:
            yield Case(shape, 2, 3)
    for shape in [(100, 100, 100), (145, 145, 200), (600, 20, 600), (1000, 100, 100)]:
        yield Case(shape, 5, 8, "offset")
    yield from [Case((20, 10000, 20), 5, 8, kind) for kind in ("noise", "offset")]
    yield from [Case((200, 50, 200), 40, 60, "offset"), Case((300, 30, 300), 100, 150, "offset")]
    yield Case((1000, 100, 100), 5, 8, "sketch")


def pair(case: Case, dtype: str) -> list[Job]:
    """Our projection and that of the baseline."""
    offset = 1000 if case.kind == "offset" else 0
    y = (offset + RANDOM.standard_normal(case.shape)).astype(dtype)
    first, middle, last = (c.astype(dtype) for c in random_train(case.shape, case.rank).cores)
    x, is_sketch = ttcone.Train([first, middle, last]), case.kind == "sketch"
    cores = (np.linalg.qr(first[0])[0], middle, np.linalg.qr(last[:, :, 0].T)[0].T)
    opens_left = case.shape[0] < case.shape[2] if is_sketch else None
    return [
        partial(ttcone.project, x, y, case.bound, max_sweeps=SWEEPS, tolerance=0, sketch=is_sketch),
        partial(baseline.project, cores, y, (case.bound - case.rank,) * 2, SWEEPS, opens_left),
    ]


def dense(pattern: str, rounds: int) -> None:
    print_row(["Y", "Shape", "Rank → bound", "Type", "ttcone, ms", "NumPy, ms", "Speed-up"])
    for case in cases():
        for dtype in ("float64", "float32"):
            cells = [
                case.kind,
                "×".join(map(str, case.shape)),
                f"{case.rank} → {case.bound}",
                dtype,
            ]
            if re.search(pattern, " ".join(cells)):
                ours, theirs = best_in_turns(pair(case, dtype), rounds)
                print_row(
                    [*cells, f"{1e3 * ours:.4g}", f"{1e3 * theirs:.4g}", f"{theirs / ours:.2f}"]
                )


def sparse(rounds: int) -> None:
    """10⁴ entries of about 10⁶, beside the same Y dense."""
    print_row(["Shape", "Rank → bound", "Sparse, ms", "Dense, ms"])
    for n, order in [(100, 3), (32, 4), (10, 6)]:
        shape = (n,) * order
        (indices, values), y = samples(shape, 10**4), np.zeros(shape)
        np.add.at(y, tuple(indices.T), values)
        for rank, bound in [(5, 8), (10, 20), (10, 21), (20, 40), (21, 42)]:
            project = partial(ttcone.project, random_train(shape, rank))
            jobs = [partial(project, form, bound) for form in [(indices, values), y]]
            times = (f"{1e3 * seconds:.3g}" for seconds in best_in_turns(jobs, rounds))
            print_row([f"{n}^{order}", f"{rank} → {bound}", *times])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="picks dense rows, or is 'sparse'")
    parser.add_argument("--rounds", type=int, default=3, help="turns that each side gets")
    arguments = parser.parse_args()
    ttcone.set_threads(1)
    with threadpool_limits(1):
        if arguments.pattern != "sparse":
            dense(arguments.pattern, arguments.rounds)
        if arguments.pattern in ("", "sparse"):
            sparse(arguments.rounds)
