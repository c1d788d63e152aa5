"""Timing, and running the Rust benchmarks, for the comparison scripts."""

import json
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import tensorly

ROOT = Path(__file__).resolve().parent.parent
TENSORLY_DATA = Path(tensorly.__file__).parent / "datasets" / "data"


def seconds_in(job: Callable[[], object], budget: float, runs: int) -> list[float]:
    """The times of at least `runs` runs that take `budget` seconds in all."""
    times, deadline = list[float](), time.perf_counter() + budget
    while len(times) < runs or time.perf_counter() < deadline:
        started = time.perf_counter()
        job()
        times.append(time.perf_counter() - started)
    return times


def best_seconds(job: Callable[[], object], budget: float, runs: int = 3) -> float:
    return min(seconds_in(job, budget, runs))


def best_in_turns(jobs: Sequence[Callable[[], object]], rounds: int = 3) -> list[float]:
    """The best time of each job. They take turns, so that the machine's moods meet them all."""
    times = [[best_seconds(job, 0.1, runs=1) for job in jobs] for _ in range(rounds)]
    return [min(own) for own in zip(*times, strict=True)]


def print_row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def cargo_bench(name: str, *arguments: str) -> list[dict[str, Any]]:
    """The JSON lines of one of the crate's benchmarks."""
    command = ["cargo", "bench", "--quiet", "--bench", name, "--", *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    return [json.loads(line) for line in done.stdout.splitlines()]
