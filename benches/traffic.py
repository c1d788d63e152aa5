"""Completes two public traffic tensors, with the gaps that the transdim notebooks draw."""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from harness import ROOT

Array = np.ndarray


class Problem(NamedTuple):
    name: str
    gaps: str
    missing: float
    published_rmse: float


PROBLEMS = [
    Problem("hangzhou", "entries", 0.3, 24.95),
    Problem("hangzhou", "entries", 0.7, 28.25),
    Problem("hangzhou", "entries", 0.9, 34.44),
    Problem("hangzhou", "days", 0.4, 53.15),
    Problem("birmingham", "entries", 0.4, 25.57),
    Problem("birmingham", "entries", 0.6, 27.89),
    Problem("birmingham", "days", 0.4, 74.29),
]
PICTURED = PROBLEMS[3]


def draw_gaps(problem: Problem, shape: tuple[int, ...]) -> Array:
    """Which entries of a places × days × intervals tensor are hidden."""
    places, days, intervals = shape
    random = np.random.RandomState(1000)
    if problem.gaps == "days":
        uniform = np.repeat(random.rand(places, days, 1), intervals, axis=2)
    elif problem.name == "hangzhou":
        # Those notebooks hold this tensor with the days last.
        uniform = random.rand(places, intervals, days).swapaxes(1, 2)
    else:
        uniform = random.rand(*shape)
    return uniform <= problem.missing


def complete(data: Array) -> tuple[Array, dict[str, str]]:
    """The fill and the report of the `complete` example."""
    with tempfile.TemporaryDirectory() as folder:
        given, filled = f"{folder}/data.npy", f"{folder}/filled.npy"
        np.save(given, data)
        command = ["cargo", "run", "--quiet", "--release", "--example", "complete", "--"]
        command += [given, "--bound", "30", "30", "--out", filled]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
        return np.load(filled), dict(line.split(": ") for line in done.stdout.splitlines())


def draw_series(truth: Array, filled: Array, hidden: Array, path: Path) -> None:
    """The first week of the station with the median flow."""
    from matplotlib.figure import Figure

    station = np.argsort(truth.sum(axis=(1, 2)))[len(truth) // 2]
    real, fill, gap = (array[station, :7].ravel() for array in (truth, filled, hidden))
    days = np.arange(len(real)) / truth.shape[2]
    figure = Figure(figsize=(9, 2.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(days, real, color="0.6", linewidth=0.8, label="truth")
    axes.plot(days, np.where(gap, fill, np.nan), color="C3", linewidth=1, label="filled days")
    axes.set(xlabel="day", ylabel="passengers in 10 minutes", xlim=(0, 7))
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(path, dpi=100)


def run(folder: Path, picture: Path) -> Iterator[dict[str, Any]]:
    """One line for each problem. In these files a zero is a missing value."""
    for problem in PROBLEMS:
        truth = np.load(folder / f"{problem.name}.npy").astype(float)
        hidden, known = draw_gaps(problem, truth.shape), truth != 0
        filled, report = complete(np.where(known & ~hidden, truth, np.nan))
        misfit, scored = (filled - truth)[known & hidden], truth[known & hidden]
        if problem == PICTURED:
            draw_series(truth, filled, hidden, picture)
        yield problem._asdict() | {
            "rmse": float(np.sqrt(np.mean(misfit**2))),
            "unseen_error": float(np.linalg.norm(misfit) / np.linalg.norm(scored)),
            **{key: report[key] for key in ["validation_error", "rank", "seconds"]},
        }
