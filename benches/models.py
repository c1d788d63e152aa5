"""Test functions for surrogates. Each takes an array with one row for each input.

The engineering models are those of Surjanovic and Bingham's Virtual Library of Simulation
Experiments, and Friedman's are from his paper on MARS (1991).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass
class Model:
    formula: Callable[[Any], Array]
    box: Sequence[tuple[float, float]]

    def __call__(self, points: Array) -> Array:
        return self.formula(np.asarray(points).T)

    def draw(self, count: int, seed: int) -> Array:
        low, high = np.transpose(self.box)
        return np.random.default_rng(seed).uniform(low, high, (count, len(low)))


def borehole(x: Array) -> Array:
    rw, r, tu, hu, tl, hl, length, kw = x
    g = np.log(r / rw)
    return 2 * np.pi * tu * (hu - hl) / (g * (1 + 2 * length * tu / (g * rw**2 * kw) + tu / tl))


def piston(x: Array) -> Array:
    m, s, v0, k, p0, ta, t0 = x
    a = p0 * s + 19.62 * m - k * v0 / s
    v = s / 2 / k * (np.sqrt(a * a + 4 * k * p0 * v0 * ta / t0) - a)
    return 2 * np.pi * np.sqrt(m / (k + s * s * p0 * v0 * ta / t0 / v**2))


def wing(x: Array) -> Array:
    area, fuel, aspect, sweep, pressure, taper, thickness, load, weight, paint = x
    cosine = np.cos(np.radians(sweep))
    planform = area**0.758 * (aspect / cosine**2) ** 0.6 * taper**0.04
    loading = fuel**0.0035 * pressure**0.006 * (load * weight) ** 0.49
    return 0.036 * planform * loading * (100 * thickness / cosine) ** -0.3 + area * paint


def friedman_1(x: Array) -> Array:
    return 10 * np.sin(np.pi * x[0] * x[1]) + 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4]


def reactance(x: Array) -> Array:
    return x[1] * x[2] - 1 / (x[1] * x[3])


def lorentz(x: Array) -> Array:
    return 1 / (1 + (x**2).sum(0))


def wave(x: Array) -> Array:
    return np.cos(1 + np.linspace(3, 1, len(x)) @ x)


BOREHOLE = Model(
    borehole,
    [
        *[(0.05, 0.15), (100, 5e4), (63070, 115600), (990, 1110)],
        *[(63.1, 116), (700, 820), (1120, 1680), (9855, 12045)],
    ],
)
PISTON = Model(
    piston,
    [(30, 60), (0.005, 0.02), (0.002, 0.01), (1e3, 5e3), (9e4, 11e4), (290, 296), (340, 360)],
)
WING = Model(
    wing,
    [
        *[(150, 200), (220, 300), (6, 10), (-10, 10), (16, 45)],
        *[(0.5, 1), (0.08, 0.18), (2.5, 6), (1700, 2500), (0.025, 0.08)],
    ],
)
CIRCUIT = [(0, 100), (40 * np.pi, 560 * np.pi), (0, 1), (1, 11)]

REGRESSIONS = {
    "friedman 1": Model(friedman_1, [(0, 1)] * 10),
    "friedman 2": Model(lambda x: np.hypot(x[0], reactance(x)), CIRCUIT),
    "friedman 3": Model(lambda x: np.arctan2(reactance(x), x[0]), CIRCUIT),
    "wave": Model(wave, [(0, 1)] * 5),
    "piston": PISTON,
    "wing": WING,
    "lorentz": Model(lorentz, [(0, 1)] * 12),
}


class Grid(NamedTuple):
    """A function of indices, and the tolerance that it is approximated to."""

    f: Callable[[Array], Array]
    shape: list[int]
    tol: float


def on_grid(model: Model, points: int, tol: float) -> Grid:
    low, high = np.transpose(model.box)
    return Grid(lambda at: model(low + (high - low) * at / (points - 1)), [points] * len(low), tol)


def ackley(x: Array) -> Array:
    radius, ripple = np.sqrt((x**2).mean(0)), np.cos(2 * np.pi * x).mean(0)
    return 20 + np.e - 20 * np.exp(-0.2 * radius) - np.exp(ripple)


def rosenbrock(x: Array) -> Array:
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(0)


def ends(x: Array) -> Array:
    return np.exp(x[0] * x[-1]) + np.sin(x[1:-1].sum(0))


def peaks(x: Array) -> Array:
    return np.exp(-8 * ((x - 0.2) ** 2).sum(0)) + np.exp(-8 * ((x - 0.8) ** 2).sum(0))


def chirp(bits: Array) -> Array:
    t = 0.5 ** np.arange(1, len(bits) + 1) @ bits
    return np.sin(300 * t * t) * np.exp(-t) + np.sqrt(t + 1e-3)


GRIDS = {
    "borehole": on_grid(BOREHOLE, 16, 1e-8),
    "piston": on_grid(PISTON, 16, 1e-6),
    "lorentz": on_grid(Model(lorentz, [(0, 1)] * 20), 16, 1e-8),
    "ackley": on_grid(Model(ackley, [(-32.768, 32.768)] * 10), 32, 1e-6),
    "rosenbrock": on_grid(Model(rosenbrock, [(-2, 2)] * 30), 16, 1e-10),
    "ends": on_grid(Model(ends, [(0, 1)] * 12), 10, 1e-8),
    "peaks": on_grid(Model(peaks, [(0, 1)] * 10), 16, 1e-8),
    "chirp": on_grid(Model(chirp, [(0, 1)] * 40), 2, 1e-8),
    "kink": on_grid(Model(lambda x: np.maximum(x.mean(0) - 0.5, 0), [(0, 1)] * 6), 8, 1e-3),
}
