"""Cross approximation, `approximate` and `fit`, beside teneva, scikit-learn and known answers."""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import statsmodels.datasets
import teneva
from scipy.stats import qmc
from sklearn.datasets import load_diabetes
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.model_selection import KFold
from threadpoolctl import threadpool_limits

import ttcone
from harness import print_row
from models import BOREHOLE, GRIDS, PISTON, REGRESSIONS, Array, Grid, Model
from regression_rivals import RIVALS

SEEDS = range(20)
NOISE = 1e-3


def norm_ratio(found: Array, truth: Array) -> float:
    return float(np.linalg.norm(found - truth) / np.linalg.norm(truth))


def spread_ratio(found: Array, truth: Array) -> float:
    return norm_ratio(found - truth.mean(), truth - truth.mean())


def timed(job: Callable[[], Any]) -> tuple[Any, float]:
    started = time.perf_counter()
    return job(), time.perf_counter() - started


def fresh_indices(grid: Grid) -> Array:
    """All of a small grid, as a sample would miss its corners."""
    if np.prod(grid.shape, dtype=float) < 1e6:
        return np.indices(grid.shape).reshape(len(grid.shape), -1).T
    return np.random.default_rng(9).integers(0, grid.shape, (50_000, len(grid.shape)))


def calls_of_teneva(grid: Grid) -> int:
    """With its cache, and 1,000 free probes to stop on."""
    probes = np.random.default_rng(9).integers(0, grid.shape, (1000, len(grid.shape)))
    info: dict[str, Any] = {}
    stopping = {"e_vld": grid.tol, "I_vld": probes, "y_vld": grid.f(probes)}
    start = teneva.rand(grid.shape, 1, seed=1)
    teneva.cross(grid.f, start, 500_000, dr_min=1, dr_max=2, info=info, cache={}, **stopping)
    return int(info["m"])


def own_microseconds(grid: Grid) -> float:
    """For each call, with the function's time taken off."""
    spent = list[float]()

    def f(indices: Array) -> Array:
        values, seconds = timed(partial(grid.f, indices))
        spent.append(seconds)
        return values

    result, seconds = timed(partial(ttcone.cross, f, grid.shape, grid.tol))
    return 1e6 * (seconds - sum(spent)) / result.calls


def cross() -> None:
    columns = ["Calls", "Most of 20 seeds", "teneva", "Rank", "Error", "Worst true over reported"]
    print_row(["Function", "Tolerance", *columns, "Worst over tolerance", "µs a call"])
    for name, grid in GRIDS.items():
        results = [ttcone.cross(grid.f, grid.shape, grid.tol, seed=seed) for seed in SEEDS]
        at = fresh_indices(grid)
        errors = np.array([norm_ratio(own.train.entries(at), grid.f(at)) for own in results])
        calls = [results[0].calls, max(own.calls for own in results), calls_of_teneva(grid)]
        honesty = errors / [own.error for own in results]
        figures = [f"{errors[0]:.0e}", f"{honesty.max():.1f}", f"{errors.max() / grid.tol:.2f}"]
        speed = f"{min(own_microseconds(grid) for _ in range(5)):.1f}"
        print_row([name, f"{grid.tol:.0e}", *calls, max(results[0].rank), *figures, speed])


def with_noise(f: Callable[[Array], Array], size: float, seed: int) -> Callable[[Array], Array]:
    random = np.random.default_rng(seed)
    return lambda at: f(at) + size * random.standard_normal(len(at))


def noise() -> None:
    print_row(["Function", "Calls over clean", "At most", "Error over noise", "At most", "Stops"])
    for name, grid in GRIDS.items():
        truth = grid.f(at := fresh_indices(grid))
        size, rows, stops = NOISE * np.sqrt(np.mean(truth**2)), [], set()
        for seed in SEEDS[:5]:
            clean = ttcone.cross(grid.f, grid.shape, NOISE, seed=seed)
            own = ttcone.cross(with_noise(grid.f, size, seed), grid.shape, 1e-8, seed=seed)
            rows.append([own.calls / clean.calls, norm_ratio(own.train.entries(at), truth) / NOISE])
            stops.add(own.stop)
        figures = np.transpose([np.median(rows, axis=0), np.max(rows, axis=0)]).ravel()
        print_row([name, *(f"{figure:.1f}" for figure in figures), stops])


def by_quadrature(model: Model, nodes: list[int]) -> tuple[float, Array]:
    """The mean, and the first and total Sobol indices, on a dense grid of Gauss nodes."""
    rules = [np.polynomial.legendre.leggauss(count) for count in nodes]
    axes = [a + (b - a) * (rule[0] + 1) / 2 for (a, b), rule in zip(model.box, rules, strict=True)]
    values = model.formula(np.meshgrid(*axes, indexing="ij", sparse=True))

    def mean(array: Array, over: Any) -> Any:
        for axis in over:
            if array.shape[axis] > 1:
                array = np.average(array, axis, rules[axis][1], keepdims=True)
        return array

    every = set(range(len(nodes)))
    values = values - (whole := mean(values, every).item())
    first = [mean(mean(values, every - {axis}) ** 2, every).item() for axis in every]
    total = [mean((values - mean(values, [axis])) ** 2, every).item() for axis in every]
    return whole, np.array([first, total]) / mean(values**2, every).item()


def approximate() -> None:
    print_row(["Model", "Calls", "Seconds", "Error", "Reported", "Worst of 20", "Mean", "Sobol"])
    cases = {
        "borehole": (BOREHOLE, [8, 150, 5, 2, 6, 2, 7, 4]),
        "piston": (PISTON, [9, 18, 16, 16, 6, 4, 5]),
    }
    for name, (model, nodes) in cases.items():
        own, seconds = timed(partial(ttcone.approximate, model, model.box))
        fresh = qmc.scale(qmc.Sobol(len(nodes), seed=0).random(2**17), *np.transpose(model.box))
        results = [ttcone.approximate(model, model.box, seed=seed) for seed in SEEDS]
        errors = [norm_ratio(result.surrogate(fresh), model(fresh)) for result in results]
        (mean, indices), sobol = by_quadrature(model, nodes), own.surrogate.sobol()
        misses = (
            abs(own.surrogate.mean() / mean - 1),
            abs([sobol.first, sobol.total] - indices).max(),
        )
        figures = (f"{figure:.1e}" for figure in (errors[0], own.error, max(errors), *misses))
        print_row([name, own.calls, f"{seconds:.2f}", *figures])


def rows_of(model: Model, count: int, share: float) -> tuple[Array, Array, Array]:
    """Points, their values with noise of this share of the spread, and fresh points."""
    points, fresh = model.draw(count, 0), model.draw(5000, 1)
    return points, with_noise(model, share * model(fresh).std(), 2)(points), fresh


def errors_of_rivals(model: Model, points: Array, values: Array, fresh: Array) -> list[float]:
    low, high = np.transpose(model.box)
    own, new = (2 * (at - low) / (high - low) - 1 for at in (points, fresh))
    mean, spread = values.mean(), values.std()
    trials = (rival(own, (values - mean) / spread, new) for rival in RIVALS.values())
    return [min(spread_ratio(mean + spread * y, model(fresh)) for y in ys) for ys in trials]


def fit(*counts: str) -> None:
    print_row(["Function", "Rows", "Noise", "Error", "Seconds", *RIVALS, "Over the best"])
    sizes = map(int, counts or ("200", "2000", "20000"))
    for count, (name, model), share in product(sizes, REGRESSIONS.items(), (0, 0.01)):
        points, values, fresh = rows_of(model, count, share)
        own, seconds = timed(partial(ttcone.fit, points, values, model.box))
        error = spread_ratio(own.surrogate(fresh), model(fresh))
        rivals = errors_of_rivals(model, points, values, fresh)
        figures = [f"{error:.1e}", f"{seconds:.1f}", *(f"{rival:.1e}" for rival in rivals)]
        print_row([name, count, share, *figures, f"{error / min(rivals):.2f}"])


def inputs() -> None:
    """The borehole from 2,000 rows with noise, as it is and with awkward inputs."""
    random = np.random.default_rng(3)
    disguises: dict[str, Callable[[Array], Array]] = {
        "plain": lambda x: x,
        "three constant": lambda x: np.insert(x, [0, 3, 3], [1, 7, 0], axis=1),
        "units of 1e-30 to 1e30": lambda x: x * np.logspace(-30, 30, x.shape[1]),
        "one repeated": lambda x: np.c_[x, x[:, 0]],
        "one correlated": lambda x: np.c_[x, x[:, 0] * random.normal(1, 0.05, len(x))],
        "four irrelevant": lambda x: np.insert(x, [0, 2, 2, 5], random.random((len(x), 4)), axis=1),
        "twenty irrelevant": lambda x: np.c_[x, random.random((len(x), 20))],
    }
    points, values, fresh = rows_of(BOREHOLE, 2000, 0.01)
    print_row(["Inputs", "Error", "Seconds", "Verdict"])
    for name, disguise in disguises.items():
        own, seconds = timed(partial(ttcone.fit, disguise(points), values))
        error = spread_ratio(own.surrogate(disguise(fresh), clamp=True), BOREHOLE(fresh))
        print_row([name, f"{error:.4f}", f"{seconds:.2f}", own.verdict])


def tables() -> None:
    """scikit-learn's diabetes data, and statsmodels' RAND health insurance experiment."""
    visits = statsmodels.datasets.randhie.load_pandas()
    real = {"diabetes": load_diabetes(return_X_y=True), "randhie": (visits.exog, visits.endog)}
    print_row(["Table", "Rows", "fit", "Gradient boosting", "Verdicts"])
    for name, table in real.items():
        x, y = map(np.asarray, table)
        found, verdicts = np.empty((2, len(y))), []
        for seen, hidden in KFold(5, shuffle=True, random_state=0).split(x):
            with warnings.catch_warnings(action="ignore", category=ttcone.UndeterminedWarning):
                own = ttcone.fit(x[seen], y[seen])
            boosted = HistGradientBoostingRegressor(random_state=0).fit(x[seen], y[seen])
            found[:, hidden] = own.surrogate(x[hidden], clamp=True), boosted.predict(x[hidden])
            verdicts.append(own.verdict)
        print_row([name, len(y), *(f"{spread_ratio(row, y):.3f}" for row in found), verdicts])


if __name__ == "__main__":
    jobs: list[Callable[..., None]] = [cross, noise, approximate, inputs, tables, fit]
    named = {job.__name__: job for job in jobs}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", choices=named)
    parser.add_argument("rows", nargs="*", help="for fit: 200, 2000 and 20000 by default")
    arguments = parser.parse_args()
    ttcone.set_threads(1)
    with threadpool_limits(1):
        for job in [named[arguments.table]] if arguments.table else jobs:
            job(*arguments.rows)
