"""Tables with a proven worst error, for a made-up engine map with a knock limit."""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import ttcone

Array = NDArray[np.float64]

# Speed, manifold pressure, spark advance, which falls, mixture, intake temperature and cam angle.
BREAKPOINTS = [
    [600, 750, 900, 1100, 1350, 1600, 2000, 2400, 2800, 3300, 3800, 4400, 5000, 5600, 6200,
     6500, 6800],
    [15, 20, 26, 33, 42, 52, 65, 80, 95, 110, 135, 165, 200, 240],
    [45, 38, 32, 27, 22, 18, 14, 10, 5, 0, -8, -15],
    [0.72, 0.8, 0.87, 0.93, 1, 1.05, 1.15, 1.3],
    [-30, -5, 20, 40, 65, 90],
    [0, 8, 16, 25, 35, 50],
]  # fmt: skip
AXES = [np.array(axis, float) for axis in BREAKPOINTS]
REQUESTS: dict[str, dict[str, Any]] = {
    "float32": {"max_bytes": 7436},
    "int16": {"max_bytes": 7436, "storage": "int16"},
    "small": {"max_error": 2.7, "storage": "int16"},
}


def torque(points: Array) -> Array:
    """In Nm."""
    rpm, kpa, spark, mixture, celsius, cam = np.moveaxis(points, -1, 0)
    filling = 0.78 + 0.14 * np.exp(-(((rpm - 4800 + 45 * cam) / 1900) ** 2))
    filling += 0.03 * np.sin(rpm / 520 + cam / 18) - 0.12 * np.exp(-kpa / 30) * (1 + cam / 50)
    air = filling * 2 * kpa / (287 * (celsius + 273.15))
    best = 34 - 22 * np.exp(-rpm / 2600) - 9 * np.log(kpa / 60) + 25 * (mixture - 0.9) ** 2
    best += 0.12 * cam * np.exp(-kpa / 60)
    knock = 58 - 0.24 * kpa + rpm / 600 - 0.14 * (celsius - 20) - 25 * (mixture - 1)
    efficiency = np.exp(-(((spark - best) / 42) ** 2))
    efficiency *= 1 - np.clip(0.012 * (spark - knock), 0, 0.35)
    burnt = air / 14.7 / np.maximum(mixture, 1)
    burnt *= 1 + 0.04 * np.exp(-(((mixture - 0.87) / 0.1) ** 2))
    losses = 11 + 2.2e-3 * rpm + 3e-7 * rpm**2 + 0.16 * np.maximum(101 - kpa, 0)
    return np.asarray(burnt * 43e6 * 0.39 * efficiency / (4 * np.pi) - losses)


def export(table: ttcone.Table, folder: Path) -> None:
    """Also writes some points with their values, which a firmware can check itself against."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "torque.h").write_text(table.export_c("torque"))
    (folder / "torque.rs").write_text(table.export_rust("torque"))
    low, high = np.array([[axis.min(), axis.max()] for axis in AXES]).T
    margin = 0.05 * (high - low)
    points = np.random.default_rng(0).uniform(low - margin, high + margin, (20, 6))
    if table.storage == "int16":
        points = np.ldexp(points, table.axis_bits).astype(np.int32)
        values = table.lookup_fixed(points)
    else:
        points = points.astype(np.float32)
        values = table.lookup(points)
    cases = list(zip(points.tolist(), values.tolist(), strict=True))
    (folder / "cases.rs").write_text(f"{cases}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to write a folder for each table")
    folder = parser.parse_args().folder
    nodes = np.stack(np.meshgrid(*AXES, indexing="ij"), -1)
    values = torque(nodes)

    plain = ttcone.tt_svd(values, tol=1e-2).astype(np.float32)
    print(
        f"tt_svd: {plain.nbytes} bytes of cores, worst node {abs(plain.full() - values).max():.4g}"
    )
    for name, request in REQUESTS.items():
        start = time.perf_counter()
        table = ttcone.table(values, AXES, **request)
        seconds = time.perf_counter() - start
        worst = abs(table.lookup(nodes) - values).max()
        print(
            f"{name}: {table.nbytes} bytes, bound {table.max_error}, worst node {worst:.4g}, "
            f"axes {table.axis_order}, rank {table.rank}, {seconds:.1f} s"
        )
        export(table, folder / name)


if __name__ == "__main__":
    main()
