"""Times the dense projection against the NumPy baseline, in turns, and prints a table."""

import argparse
from collections import defaultdict
from functools import partial

import numpy as np
from tensorly.decomposition import tensor_train
from threadpoolctl import threadpool_limits

from baseline import project
from harness import best_seconds, cargo_bench

SWEEPS = 5
# The shape, the rank and the bound, as in workloads.rs.
WORKLOADS = {
    "paper": ((5, 5, 5), 2, 3),
    "small": ((16, 16, 16), 3, 5),
    "medium": ((100, 100, 100), 5, 8),
    "cube": ((145, 145, 200), 10, 15),
    "long": ((8, 8, 20000), 3, 5),
    "large": ((300, 300, 300), 10, 15),
}


def time_numpy(name: str, dtype: str, budget: float) -> dict[str, float]:
    (n1, n2, n3), rank, bound = WORKLOADS[name]
    random = np.random.default_rng(0)
    first, middle, last, y = (
        random.standard_normal(shape).astype(dtype)
        for shape in [(n1, rank), (rank, n2, rank), (n3, rank), (n1, n2, n3)]
    )
    cores = (np.linalg.qr(first)[0], middle, np.linalg.qr(last)[0].T)
    wide = y.reshape(-1, n3) if n1 * n2 < n3 else y.reshape(-1, n3).T
    gram = best_seconds(lambda: wide @ wide.T, budget / 4)
    read = best_seconds(lambda: np.vdot(y, y), budget / 4)
    times = {
        "numpy": best_seconds(partial(project, cores, y, (bound - rank,) * 2, SWEEPS), budget),
        "floor": gram + (2 * SWEEPS - 1) * read,
    }
    if name == "cube":
        times["tensorly"] = best_seconds(partial(tensor_train, y, [1, bound, bound, 1]), budget)
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(WORKLOADS), help="workloads to run")
    parser.add_argument("--rounds", type=int, default=3, help="turns that each side gets")
    parser.add_argument("--budget", type=float, default=0.3, help="seconds a figure and turn")
    arguments = parser.parse_args()

    print("| Workload | Type | ttcone, ms | NumPy, ms | Speed-up | Over floor ", end="")
    print("| Column-major | U first | 10·n2 |\n" + "|---" * 9 + "|")
    notes = []
    for name in arguments.names:
        best: dict[str, dict[str, float]] = defaultdict(dict)
        for _ in range(arguments.rounds):
            lines = cargo_bench("workloads", name, "--variants", f"--budget={arguments.budget}")
            for line in lines:
                own = {key: value for key, value in line.items() if key.endswith("seconds")}
                known = best[line["dtype"]]
                for key, value in (own | time_numpy(name, line["dtype"], arguments.budget)).items():
                    known[key] = min(value, known.get(key, value))
        for dtype, times in best.items():
            seconds = times["seconds"]
            variants = ["column_major_seconds", "u_first_seconds", "tenfold_n2_seconds"]
            cells = [name, dtype, f"{1e3 * seconds:.3g}", f"{1e3 * times['numpy']:.3g}"]
            cells += [f"{times['numpy'] / seconds:.1f}×", f"{seconds / times['floor']:.1f}×"]
            cells += [f"{times[key] / seconds:.2f}×" if key in times else "" for key in variants]
            print("|", " | ".join(cells), "|", flush=True)
            if "tensorly" in times:
                ours, theirs = 1e3 * times["tt_svd_seconds"], 1e3 * times["tensorly"]
                notes.append(f"TT-SVD, {name}, {dtype}: {ours:.0f} ms, tensorly {theirs:.0f} ms")
    print("", *notes, sep="\n")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
