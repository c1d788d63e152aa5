"""Equations and spin chains, as sums of Kronecker products."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Terms = list[dict[int, Array]]

FLIP, SIGN, RAISE = np.eye(2)[::-1], np.diag([1.0, -1.0]), np.eye(2, k=1)
# By `eigsh` at rank 200, where the residual is below 1e-8. Rank 128 differs by 1e-12.
HEISENBERG_ENERGY = -17.541473299905


class Problem(NamedTuple):
    shape: list[int]
    terms: Terms
    tol: float
    # Only a chain has one. An equation has the source 1.
    bound: int | None = None


def stiffness(n: int) -> Array:
    return (n + 1) ** 2 * (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1))


def upwind(n: int) -> Array:
    return (n + 1) * (np.eye(n) - np.eye(n, k=-1))


def on_each_axis(matrix: Array, order: int) -> Terms:
    return [{axis: matrix} for axis in range(order)]


def stiffness_on_bits(modes: range) -> Terms:
    weight = 4.0 ** len(modes)
    terms = [{modes[0]: 2 * weight * np.eye(2)}]
    for step in (RAISE, RAISE.T):
        for at, mode in enumerate(modes):
            terms.append({mode: -weight * step} | {lower: step.T for lower in modes[at + 1 :]})
    return terms


def ising(sites: int) -> Terms:
    return [{site: -SIGN, site + 1: SIGN} for site in range(sites - 1)] + on_each_axis(-FLIP, sites)


def ising_levels(sites: int) -> Array:
    """The lowest three, from free fermions (Pfeuty, 1970)."""
    modes = np.linalg.svd(np.eye(sites) + np.eye(sites, k=1), compute_uv=False)
    return 2 * np.array([0, modes[-1], modes[-2]]) - modes.sum()


def heisenberg(sites: int) -> Terms:
    pairs = [(SIGN / 4, SIGN), (RAISE / 2, RAISE.T), (RAISE.T / 2, RAISE)]
    return [{site: a, site + 1: b} for site in range(sites - 1) for a, b in pairs]


def poisson(n: int, order: int) -> Problem:
    return Problem([n] * order, on_each_axis(stiffness(n), order), 1e-6)


def oscillators(n: int, order: int) -> Problem:
    """A chain of masses and springs."""
    position = np.diag(np.linspace(-3, 3, n))
    springs = [{axis: -0.9 * position, axis + 1: position} for axis in range(order - 1)]
    return Problem(
        [n] * order, on_each_axis(stiffness(n) / 72 + position**2, order) + springs, 0, 1
    )


_DRIFTS = [{axis: 20 * upwind(40), axis + 1: np.diag(np.arange(1, 41) / 41)} for axis in range(7)]
_QUANTISED = stiffness_on_bits(range(10)) + stiffness_on_bits(range(10, 20))
PROBLEMS = {
    "convection": Problem([40] * 10, on_each_axis(stiffness(40) + 10 * upwind(40), 10), 3e-9),
    "coupled": Problem([40] * 8, on_each_axis(stiffness(40), 8) + _DRIFTS, 8e-7),
    "quantised": Problem([2] * 20, _QUANTISED, 4e-7),
    "ising": Problem([2] * 64, ising(64), 1e-7, 40),
    "heisenberg": Problem([2] * 40, heisenberg(40), 1e-6, 64),
    "poisson": poisson(512, 3),
}
