"""`solve` and `eigsh` on one thread, beside TeNPy, quimb and known answers."""

import argparse
import logging
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import quimb.tensor
from tenpy.algorithms import dmrg
from tenpy.models.spins import SpinChain
from tenpy.models.tf_ising import TFIChain
from tenpy.networks.mps import MPS
from threadpoolctl import threadpool_limits

import operator_problems
import ttcone
from harness import best_in_turns, best_seconds, print_row
from operator_problems import HEISENBERG_ENERGY, PROBLEMS, Problem, ising_levels

SEEDS = range(5)
SWEEP_RANK = 16
ENERGIES = {"ising": ising_levels(64)[0], "heisenberg": HEISENBERG_ENERGY}


def run(problem: Problem, **options: Any) -> Any:
    """The time includes making the operator."""
    a = ttcone.Operator.from_terms(problem.shape, problem.terms)
    if problem.bound is None:
        return ttcone.solve(a, ttcone.Train.constant(problem.shape, 1), problem.tol, **options)
    return ttcone.eigsh(a, 1, problem.tol, problem.bound, **options)


def rank_and_residual(result: Any) -> tuple[int, float]:
    if isinstance(result, ttcone.Solution):
        return max(result.train.rank), result.residual
    return max(result.trains[0].rank), result.residuals[0]


def problems() -> None:
    print_row(["Problem", "tol", "Sweeps", "Rank", "Residual", "Stop", "Seconds"])
    for name, problem in PROBLEMS.items():
        result, seconds = run(problem), best_seconds(partial(run, problem), 1)
        rank, residual = rank_and_residual(result)
        cells = [result.sweeps, rank, f"{residual:.1e}", result.stop, f"{seconds:.3f}"]
        print_row([name, problem.tol, *cells])


def directions() -> None:
    print_row(["Problem", *["Sweeps", "Seconds", "Residual"] * 2, "(cone, random)"])
    for name, problem in PROBLEMS.items():
        cells = []
        for is_random in (False, True):
            runs = []
            for seed in SEEDS:
                started = time.perf_counter()
                result = run(problem, seed=seed, random_directions=is_random)
                seconds = time.perf_counter() - started
                runs.append((result.sweeps, seconds, rank_and_residual(result)[1]))
            cells += "{:.0f} {:.2f} {:.0e}".format(*np.median(runs, axis=0)).split()
        print_row([name, *cells])


def by_tenpy(name: str, rank: int, sweeps: int) -> float:
    sites = len(PROBLEMS[name].shape)
    common = {"L": sites, "bc_MPS": "finite", "conserve": None}
    if name == "ising":
        model, state = TFIChain(common | {"J": 1, "g": 1}), ["up"] * sites
    else:
        model = SpinChain(common | {"S": 0.5, "Jx": 1, "Jy": 1, "Jz": 1})
        state = ["up", "down"] * (sites // 2)
    x = MPS.from_product_state(model.lat.mps_sites(), state, unit_cell_width=sites)
    cut = {"chi_max": rank, "svd_min": 1e-10}
    # It makes one sweep more than `max_sweeps`.
    options = {"trunc_params": cut, "max_sweeps": sweeps - 1, "combine": True, "mixer": False}
    return float(dmrg.run(x, model, options | {"max_E_err": 0, "max_trunc_err": 1})["E"])


def by_quimb(name: str, rank: int, sweeps: int) -> float:
    sites = len(PROBLEMS[name].shape)
    if name == "ising":
        a = quimb.tensor.MPO_ham_ising(sites, j=-4, bx=2)
    else:
        a = quimb.tensor.MPO_ham_heis(sites)
    start = quimb.tensor.MPS_rand_state(sites, 8, seed=0)
    solver = quimb.tensor.DMRG2(a, bond_dims=[min(16, rank), rank], cutoffs=1e-16, p0=start)
    solver.opts["local_eig_tol"] = 1e-6
    solver.solve(tol=0, max_sweeps=sweeps, sweep_sequence="RL")
    return float(solver.energy)


def cheapest(rival: Callable[[str, int, int], float], name: str, error: float) -> tuple[int, int]:
    """The least rank, and then the fewest sweeps, that come within twice this energy `error`."""
    for rank in range(20 if name == "ising" else 56, 80, 4):
        if rival(name, rank, 8) - ENERGIES[name] <= 2 * error:
            for sweeps in range(1, 9):
                if rival(name, rank, sweeps) - ENERGIES[name] <= 2 * error:
                    return rank, sweeps
    raise SystemExit(f"{rival.__name__} does not reach {error:.0e} on {name}")


def chains() -> None:
    print_row(["Chain", "Solver", "Rank", "Sweeps", "Energy error", "Seconds", "Ours, seconds"])
    for name, energy in ENERGIES.items():
        problem = PROBLEMS[name]._replace(tol=1e-6)
        own = run(problem)
        error = own.values[0] - energy
        print_row([name, "ttcone", max(own.trains[0].rank), own.sweeps, f"{error:.1e}"])
        for rival in (by_tenpy, by_quimb):
            settings = cheapest(rival, name, error)
            job = partial(rival, name, *settings)
            seconds = [f"{own:.2f}" for own in best_in_turns([job, partial(run, problem)])]
            print_row([name, rival.__name__, *settings, f"{job() - energy:.1e}", *seconds])


def levels() -> None:
    a = ttcone.Operator.from_terms([2] * 64, operator_problems.ising(64))
    results = [ttcone.eigsh(a, 3, seed=seed) for seed in SEEDS]
    error = max(np.abs(result.values - ising_levels(64)).max() for result in results)
    seconds = best_seconds(partial(ttcone.eigsh, a, 3), 1)
    print(f"Three levels of the Ising chain: at worst {error:.1e} off, in {seconds:.2f} s")


def seconds_of_a_sweep(problem: Problem) -> float:
    """The last of a run that the bound ends."""
    rank = SWEEP_RANK
    marks: list[float] = []
    options: dict[str, Any] = {"progress": lambda _: marks.append(time.perf_counter())}
    a = ttcone.Operator.from_terms(problem.shape, problem.terms)
    if problem.bound is None:
        source = ttcone.Train.random(problem.shape, rank, 0)
        widths = ttcone.solve(a, source, 0, rank, **options).train.rank
    else:
        widths = ttcone.eigsh(a, 1, 0, rank, **options).trains[0].rank
    assert widths[len(widths) // 2] == rank
    return marks[-1] - marks[-2]


def orders() -> None:
    print_row(["Problem", "Rank", "A sweep at order 12, ms", "At order 120", "Ratio"])
    cases: dict[str, Callable[[int], Problem]] = {
        "poisson": partial(operator_problems.poisson, 16),
        "oscillators": partial(operator_problems.oscillators, 16),
        "heisenberg": lambda sites: Problem([2] * sites, operator_problems.heisenberg(sites), 0, 1),
    }
    for name, problem in cases.items():
        pairs = [[seconds_of_a_sweep(problem(order)) for order in (12, 120)] for _ in range(9)]
        short, long = 1e3 * np.min(pairs, axis=0)
        print_row([name, SWEEP_RANK, f"{short:.1f}", f"{long:.1f}", f"{long / short:.1f}"])


def terms() -> None:
    print_row(["1,000 random terms on 100 axes", "Rank", "Seconds"])
    random = np.random.default_rng(0)
    for n, factors, span in [
        (2, 2, 2),
        (10, 3, 4),
        (2, 2, 100),
        (2, 3, 100),
        (2, 6, 100),
        (3, 2, 100),
        (4, 2, 100),
    ]:
        firsts = random.integers(0, 101 - span, 1000)
        axes = [first + random.choice(span, factors, replace=False) for first in firsts]
        listed = [{axis: random.standard_normal((n, n)) for axis in own} for own in axes]
        job = partial(ttcone.Operator.from_terms, [n] * 100, listed)
        name = f"{factors} matrices of {n}×{n}, within {span} axes"
        print_row([name, max(job().rank), f"{best_seconds(job, 0.5):.2f}"])


if __name__ == "__main__":
    named = {job.__name__: job for job in [problems, levels, orders, terms, directions, chains]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", choices=named)
    table = parser.parse_args().table
    logging.getLogger("tenpy").setLevel(logging.ERROR)
    ttcone.set_threads(1)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for job in [named[table]] if table else named.values():
            job()
