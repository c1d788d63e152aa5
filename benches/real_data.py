"""Completes surrogate models, reaction yields and sensor series, from a folder of public data."""

import argparse
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import ttcone
from harness import print_row

Array = np.ndarray

GAPS = ["entries", "days", "outages", "blackouts"]


def timed(data: Any, bound: int, **options: Any) -> tuple[ttcone.Completion, str]:
    started = time.perf_counter()
    return ttcone.complete(data, bound, **options), f"{time.perf_counter() - started:.2f}"


def surrogates(folder: Path) -> None:
    print_row(["Model", "Relative error", "Highest rank", "Seconds"])
    for path in sorted((folder / "surrogates").glob("*.npz")):
        file = np.load(path)
        result, seconds = timed((file["indices"], file["values"]), 12, shape=file["shape"].tolist())
        misfit = result.train.entries(file["test_indices"]) - file["test_values"]
        error = np.linalg.norm(misfit) / np.linalg.norm(file["test_values"])
        print_row([path.stem, f"{error:.1e}", max(result.rank), seconds])


def score(
    truth: Array, hidden: Array, bound: int, **options: Any
) -> tuple[float, float, float, str]:
    """The RMSE, the relative error, that over the reported one, and the seconds."""
    result, seconds = timed(np.where(hidden, np.nan, truth), bound, **options)
    scored, misfit = hidden & np.isfinite(truth), result.filled - truth
    unit = np.nanstd(truth, axis=(1, 2), keepdims=True) if "units" in options else 1
    relative = float(np.linalg.norm(misfit[scored]) / np.linalg.norm(truth[scored]))
    rmse = float(np.sqrt(np.mean((misfit / unit)[scored] ** 2)))
    return rmse, relative, relative / (result.validation_error or np.nan), seconds


def yields(folder: Path) -> None:
    truth = np.load(folder / "yields.npy").astype(float)
    masks = (np.random.default_rng(seed).random(truth.shape) > 0.3 for seed in range(16))
    errors = [score(truth, hidden, 12)[1] for hidden in masks]
    print(f"yields, 16 masks: {np.mean(errors):.3f}, from {min(errors):.3f} to {max(errors):.3f}")


def electricity(folder: Path) -> None:
    file = np.load(folder / "electricity.npz")
    truth = np.where(file["values"] != 0, file["values"].astype(float), np.nan)
    print_row(["Gaps", "RMSE, seeds 0 to 4", "True over reported", "Seconds"])
    for gaps in GAPS[:2]:
        # The file has the fifth in which each entry or day lies.
        for fifths in (1, 2, 3):
            hidden = np.broadcast_to(np.atleast_3d(file[gaps]) >= 4 - fifths, truth.shape)
            rmse, _, ratios, seconds = zip(
                *(score(truth, hidden, 30, seed=seed) for seed in range(5)), strict=True
            )
            spans = [
                f"{min(rmse):.0f} to {max(rmse):.0f}",
                f"{min(ratios):.2f} to {max(ratios):.2f}",
            ]
            print_row([f"{20 * fifths}% of {gaps}", *spans, seconds[0]])


def draw_gaps(gaps: str, shape: tuple[int, ...]) -> Array:
    """An outage is 3 to 18 hours of one series, and a blackout 6 hours of all."""
    random, (series, days, hours) = np.random.default_rng(1), shape
    hidden = np.zeros((series, days * hours), bool)
    if gaps == "entries":
        hidden |= random.random(hidden.shape) < 0.3
    elif gaps == "days":
        hidden |= (random.random((series, days)) < 0.2).repeat(hours, axis=1)
    elif gaps == "blackouts":
        hidden |= (random.random(days * hours // 6) < 0.2).repeat(6)
    else:
        for number in range(series):
            for first in random.integers(days * hours, size=int(0.22 * days * hours / 10.5)):
                hidden[number, first : first + random.integers(3, 19)] = True
    return hidden.reshape(shape)


def sensors(folder: Path) -> None:
    print_row(["Data", "Gaps", "RMSE", "True over reported", "Seconds"])
    for name, options in [("pm25", {}), ("weather", {"units": 0})]:
        truth = np.load(folder / f"{name}.npy").astype(float)
        for gaps in GAPS:
            rmse, _, ratio, seconds = score(
                truth, draw_gaps(gaps, truth.shape), 30, time=(1, 2), **options
            )
            print_row([name, gaps, f"{rmse:.3g}", f"{ratio:.2f}", seconds])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    data_folder = parser.parse_args().folder
    ttcone.set_threads(1)
    warnings.simplefilter("ignore")
    for table in (surrogates, yields, electricity, sensors):
        table(data_folder)
