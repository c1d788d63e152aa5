"""Times completion against teneva's ALS and the sparse tangent projection against ttml."""

import argparse
import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import teneva
from threadpoolctl import threadpool_limits
from ttml.tensor_train import TensorTrain

import traffic
from harness import ROOT, TENSORLY_DATA, best_seconds, cargo_bench

# The rank that teneva is given: the true one, and the bound.
RIVAL_RANKS = {"gaussian": 6, "pines": 15}


def time_teneva(folder: Path, name: str) -> dict[str, float]:
    truth, seen = np.load(folder / f"{name}.npy"), np.load(folder / f"{name}_seen.npy")
    unseen = np.isnan(seen)
    start = teneva.rand(truth.shape, RIVAL_RANKS[name], seed=0)
    indices, values, results = np.argwhere(~unseen), seen[~unseen], []
    seconds = best_seconds(lambda: results.append(teneva.als(indices, values, start)), 5, runs=1)
    error = np.linalg.norm((teneva.full(results[0]) - truth)[unseen]) / np.linalg.norm(
        truth[unseen]
    )
    return {"teneva_seconds": seconds, "teneva_unseen_error": float(error)}


def time_ttml(entries: int) -> dict[str, float]:
    random = np.random.default_rng(0)
    shapes = [(1, 2000, 10), (10, 2000, 10), (10, 2000, 1)]
    x = TensorTrain([random.standard_normal(shape) for shape in shapes])
    indices, values = random.integers(2000, size=(entries, 3)), random.standard_normal(entries)
    return {"ttml_seconds": best_seconds(partial(x.rgrad_sparse, values, indices), 0, runs=1)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "traffic", nargs="?", type=Path, help="run only the traffic data in this folder"
    )
    if traffic_folder := parser.parse_args().traffic:
        for line in traffic.run(traffic_folder, ROOT / "target" / "traffic.png"):
            print(json.dumps(line), flush=True)
        return
    with tempfile.TemporaryDirectory() as folder:
        for name in [
            "gaussian",
            "unequal",
            "exponential",
            "covid",
            "pines",
            "pines_wide",
            "sparse",
        ]:
            for line in cargo_bench(
                "completion", name, f"--data={TENSORLY_DATA}", f"--export={folder}"
            ):
                if name in RIVAL_RANKS:
                    line |= time_teneva(Path(folder), name)
                if line.get("entries") == 1_000_000:
                    line |= time_ttml(line["entries"])
                print(json.dumps(line), flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
