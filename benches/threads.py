"""Times two threads beside one through the Python package, on idle cores and on busy ones."""

import argparse
import contextlib
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import ttcone
from any_order import RANDOM, projection, random_train, samples
from harness import print_row, seconds_in

Job = Callable[[], object]


def jobs() -> Iterator[tuple[str, Job]]:
    for n, order in [(100, 3), (200, 3), (50, 4), (16, 6)]:
        y = RANDOM.standard_normal((n,) * order)
        yield f"Dense projection, {n}^{order}", projection(y.shape, y)
        yield f"TT-SVD to rank 8, {n}^{order}", partial(ttcone.tt_svd, y, 8)
    for count in (10**5, 10**6):
        x = random_train((2000,) * 3, 10)
        y_sparse = samples(x.shape, count)
        yield (
            f"Sparse projection, 2000^3, {count} entries",
            partial(ttcone.project, x, y_sparse, 12),
        )
    x = random_train((10,) * 8, 5)
    job = partial(ttcone.project, x, samples(x.shape, 10**5), 8, max_sweeps=2)
    yield "Sparse projection, 10^8, 100000 entries", job
    for order, points, rank in [(10, 50, 100), (30, 2, 200), (6, 10, 300)]:
        x = random_train((points,) * order, rank)
        yield f"Rounding to half, {order}, {points}, {rank}", partial(x.round, rank // 2)
        yield f"Rounding x + x, {order}, {points}, {rank}", partial((x + x).round, tol=1e-10)
    x = random_train((20,) * 20, 40)
    yield "Entries, 8000 points", partial(x.entries, samples(x.shape, 8000)[0])


@contextlib.contextmanager
def other_programs(count: int) -> Iterator[None]:
    running = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)]
    try:
        yield
    finally:
        for program in running:
            program.kill()
            program.wait()


def times(job: Job, threads: int) -> list[float]:
    ttcone.set_threads(threads)
    return seconds_in(job, 0.3, runs=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="picks rows")
    parser.add_argument("--busy", type=int, default=0, help="programs that spin meanwhile")
    parser.add_argument("--rounds", type=int, default=4, help="turns that each side gets")
    arguments = parser.parse_args()
    # Beside other programs, the best time is one that met none of them.
    typical = np.mean if arguments.busy else np.min
    print_row(["Job", "One thread, ms", "Two threads, ms", "Speed-up"])
    with other_programs(arguments.busy):
        for name, job in jobs():
            if re.search(arguments.pattern, name):
                turns = [[times(job, count) for count in (1, 2)] for _ in range(arguments.rounds)]
                one, two = (typical(np.concatenate(own)) for own in zip(*turns, strict=True))
                print_row([name, f"{1e3 * one:.4g}", f"{1e3 * two:.4g}", f"{one / two:.2f}"])


if __name__ == "__main__":
    main()
