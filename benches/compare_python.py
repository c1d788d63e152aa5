"""Times a projection from Python, from Rust and in NumPy, in turns."""

from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import ttcone
from compare import SWEEPS, Line, in_turns, make_y, numpy_projection, print_row


def python_projection(line: Line) -> Callable[[], object]:
    (n1, n2, n3), rank, random = line["shape"], line["rank"], np.random.default_rng(0)
    shapes = [(1, n1, rank), (rank, n2, rank), (rank, n3, 1)]
    x = ttcone.Train([random.standard_normal(shape).astype(line["dtype"]) for shape in shapes])
    bound = (line["bound"], line["bound"])
    return partial(ttcone.project, x, make_y(line), bound, max_sweeps=SWEEPS, tolerance=0)


def main() -> None:
    print_row(["Workload", "Type", "Rust, ms", "Rival, ms", "Ratio", "Rival"])
    for name in ["paper", "medium"]:
        for rival in [python_projection, numpy_projection]:
            for cells, _ in in_turns(name, "projection", rival, rounds=5):
                print_row([*cells, rival.__name__])


if __name__ == "__main__":
    ttcone.set_threads(1)
    with threadpool_limits(1):
        main()
