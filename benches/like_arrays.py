"""Products, long sums and extremes: their time and their errors, beside NumPy and teneva."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import teneva
from threadpoolctl import threadpool_limits

import train_baseline as rival
import ttcone
from harness import best_in_turns, best_seconds, print_row
from trains import Cores, graded, in_double, random_cores, rival_norm

ORDER, POINTS, RANK = 12, 10, 40
TYPES = ["float64", "float32"]


def slowly_graded(cores: Cores) -> Cores:
    """Column j of each core over 1 + j."""
    return [core / np.arange(1, 1 + core.shape[2], dtype=core.dtype) for core in cores]


SPECTRA: dict[str, Callable[[Cores], Cores]] = {
    "graded": graded,
    "slowly graded": slowly_graded,
    "flat": list,
}


def compare_cut(
    name: list[str], ours: Callable[[], ttcone.Train], form: Callable[[], Cores]
) -> None:
    def theirs() -> Cores:
        return rival.rounded(form(), RANK)

    exact = in_double(form())
    own, other = (
        rival_norm((in_double(cut) - exact).cores) / exact.norm()
        for cut in (ours().cores, theirs())
    )
    seconds, rivals = best_in_turns([ours, theirs])
    figures = [f"{1e3 * seconds:.0f}", f"{rivals / seconds:.1f}×", f"{own:.2e}"]
    print_row([*name, *figures, f"{own / other:.3f}", f"{(ours().error or 0) / own:.2f}"])


def cuts() -> None:
    print_row(
        ["Job", "Spectrum", "Type", "ms", "Speed-up", "Error", "Over theirs", "Reported over true"]
    )
    for (spectrum, shape), dtype in product(SPECTRA.items(), TYPES):
        a, b = (shape(random_cores(ORDER, POINTS, 20, dtype, seed)) for seed in (0, 1))
        ours = partial(ttcone.multiply, ttcone.Train(a), ttcone.Train(b), RANK)
        compare_cut(["multiply", spectrum, dtype], ours, partial(rival.product, a, b))
    for decay, dtype in product([0.5, 0.9, 1.0], TYPES):
        terms = [random_cores(ORDER, POINTS, 10, dtype, seed) for seed in range(50)]
        terms = [[decay**k * first, *rest] for k, (first, *rest) in enumerate(terms)]
        ours = partial(ttcone.add, [ttcone.Train(cores) for cores in terms], RANK)
        compare_cut(["add", f"term k times {decay}^k", dtype], ours, partial(rival.summed, terms))


def small_trains(kind: str, count: int, seed: int) -> Iterator[Cores]:
    """Orders 4 to 8, with 10⁴ to 2·10⁶ entries, and ranks 2 to 10."""
    random = np.random.default_rng(seed)
    draws: dict[str, Callable[..., Any]] = {
        "Gaussian": random.standard_normal,
        "uniform": lambda shape: random.uniform(-1, 1, shape),
        "positive": random.random,
    }
    for _ in range(count):
        order = int(random.integers(4, 9))
        points = round(10 ** (random.uniform(4, 6.2) / order))
        widths = [1, *[int(random.integers(2, 11))] * (order - 1), 1]
        yield [
            draws[kind]((left, points, right))
            for left, right in zip(widths, widths[1:], strict=False)
        ]


def both_extremes(x: ttcone.Train) -> list[tuple[int, ...]]:
    return [x.argmin(), x.argmax()]


def extremes(seed: int) -> None:
    print_row(["Cores", "Least", "teneva's", "Largest", "teneva's", "ms for both", "Speed-up"])
    for kind in ["Gaussian", "uniform", "positive"]:
        hits, seconds = np.zeros((2, 2), int), np.zeros(2)
        for cores in small_trains(kind, 200, seed):
            jobs = [partial(both_extremes, ttcone.Train(cores)), partial(teneva.optima_tt, cores)]
            seconds += [best_seconds(job, 0, runs=2) for job in jobs]
            a = rival.full(cores)
            for side, found in enumerate([jobs[0](), jobs[1]()[::2]]):
                hits[:, side] += [a[tuple(found[0])] == a.min(), a[tuple(found[1])] == a.max()]
        print_row([kind, *hits.ravel(), f"{5 * seconds[0]:.2f}", f"{seconds[1] / seconds[0]:.1f}×"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", choices=["cuts", "extremes"])
    parser.add_argument(
        "--seed", type=int, default=0, help="of the trains whose extremes are sought"
    )
    arguments = parser.parse_args()
    ttcone.set_threads(1)
    with threadpool_limits(1):
        if arguments.table != "extremes":
            cuts()
        if arguments.table != "cuts":
            extremes(arguments.seed)


if __name__ == "__main__":
    main()
