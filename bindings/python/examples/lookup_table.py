"""From samples of a formula to a lookup table for a firmware, beside a plain grid of its size."""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import RegularGridInterpolator

import ttcone

Array = NDArray[np.float64]

# Five resistors in kilohms, and the transistor's gain.
LOW, HIGH = np.array([[50, 25, 0.5, 1.2, 0.25, 50], [150, 70, 3, 2.5, 1.2, 300]])
POINTS, RANK, SAMPLES = 16, 5, 8000
# Plain grids with about as many numbers as the train: an even one, and two that suit the formula.
PLAIN_SHAPES = [(4, 4, 4, 3, 3, 3), (5, 5, 4, 4, 2, 2), (6, 6, 4, 3, 2, 2)]


def voltage(points: Array) -> Array:
    """The midpoint of a push-pull output stage (Ben-Ari and Steinberg, 2007), in volts."""
    base1, base2, feedback, collector1, collector2, gain = np.moveaxis(points, -1, 0)
    bias, load = 12 * base2 / (base1 + base2), gain * (collector2 + 9)
    total = (bias + 0.74) * load + 11.35 * feedback + 0.74 * feedback * load / collector1
    return np.asarray(total / (load + feedback))


def breakpoints(shape: tuple[int, ...]) -> list[Array]:
    """Evenly spaced in the logarithm, as the formula bends most at the low ends."""
    return [np.geomspace(low, high, n) for low, high, n in zip(LOW, HIGH, shape, strict=True)]


def table_values(table: ttcone.Train, axes: list[Array], points: Array) -> Array:
    fractional = [
        np.interp(at, axis, np.arange(POINTS)) for at, axis in zip(points.T, axes, strict=True)
    ]
    return np.asarray(table.interpolate(np.stack(fractional, 1)))


def plain_values(shape: tuple[int, ...], points: Array) -> Array:
    axes = breakpoints(shape)
    grid = voltage(np.stack(np.meshgrid(*axes, indexing="ij"), -1))
    return np.asarray(RegularGridInterpolator(axes, grid)(points))


def padded(table: ttcone.Train) -> ttcone.Train:
    spare = [0, *(RANK - rank for rank in table.rank), 0]
    margins = [((0, left), (0, 0), (0, right)) for left, right in pairwise(spare)]
    return ttcone.Train([np.pad(*pair) for pair in zip(table.cores, margins, strict=True)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to write otl.h, otl.rs and cases.rs")
    parser.add_argument("--pad", action="store_true", help="give every bond the cost of rank 5")
    arguments = parser.parse_args()
    folder, random = arguments.folder, np.random.default_rng(0)

    shape = (POINTS,) * 6
    axes, indices = breakpoints(shape), random.integers(POINTS, size=(SAMPLES, 6))
    values = voltage(np.stack([axis[at] for axis, at in zip(axes, indices.T, strict=True)], 1))
    table = ttcone.complete((indices, values), RANK, shape=shape).train
    if arguments.pad:
        table = padded(table)

    folder.mkdir(parents=True, exist_ok=True)
    (folder / "otl.h").write_text(ttcone.export_c(table, "otl", axes, np.float32))
    (folder / "otl.rs").write_text(ttcone.export_rust(table, "otl", axes, np.float32))
    # Some of these lie beyond the edges.
    cases = random.uniform(0.8 * LOW, 1.1 * HIGH, (20, 6)).astype(np.float32).astype(float)
    rows = zip(cases.tolist(), table_values(table, axes, cases).tolist(), strict=True)
    (folder / "cases.rs").write_text(f"{list(rows)}\n")

    points = random.uniform(LOW, HIGH, (20000, 6))
    fills = {
        f"train of rank {table.rank}": (
            table_values(table, axes, points),
            sum(core.size for core in table.cores),
        )
    }
    fills |= {
        f"grid {shape}": (plain_values(shape, points), int(np.prod(shape)))
        for shape in PLAIN_SHAPES
    }
    for name, (fill, numbers) in fills.items():
        error = 1e3 * np.abs(fill - voltage(points))
        typical = np.sqrt(np.mean(error**2))
        print(f"{name}: {4 * numbers} bytes, {typical:.2f} mV, at worst {error.max():.1f}")


if __name__ == "__main__":
    main()
