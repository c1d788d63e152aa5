"""Surrogates, completion, equations and optimisation with tensor trains of any order.

float32 data is handled in float32, and all other real data in float64. A matrix is read as n×1×m
and comes back as a matrix. Long calls release the GIL, and stop on Ctrl-C as they go.
"""

from ._approximate import Approximation, approximate
from ._completion import (
    Completion,
    CompletionProgress,
    EmptySliceWarning,
    LooseSliceWarning,
    UndeterminedWarning,
    UnitsWarning,
    complete,
)
from ._cross import AllZeroWarning, Cross, CrossProgress, cross
from ._descent import DescentProgress, GradientCheck, Minimum, check_gradient, minimize
from ._equations import Eigenpairs, Solution, SweepProgress, eigsh, solve
from ._export import export_c, export_rust
from ._files import load, save
from ._fit import Fit, FitProgress, fit
from ._lookup import Table, table
from ._operator import Operator
from ._projection import Direction, Sweep, project
from ._sketch import add, multiply
from ._sobol import Sobol
from ._surrogate import Surrogate
from ._threads import get_threads, set_threads
from ._train import Train, tt_svd

__all__ = [
    "AllZeroWarning",
    "Approximation",
    "Completion",
    "CompletionProgress",
    "Cross",
    "CrossProgress",
    "DescentProgress",
    "Direction",
    "Eigenpairs",
    "EmptySliceWarning",
    "Fit",
    "FitProgress",
    "GradientCheck",
    "LooseSliceWarning",
    "Minimum",
    "Operator",
    "Sobol",
    "Solution",
    "Surrogate",
    "Sweep",
    "SweepProgress",
    "Table",
    "Train",
    "UndeterminedWarning",
    "UnitsWarning",
    "add",
    "approximate",
    "check_gradient",
    "complete",
    "cross",
    "eigsh",
    "export_c",
    "export_rust",
    "fit",
    "get_threads",
    "load",
    "minimize",
    "multiply",
    "project",
    "save",
    "set_threads",
    "solve",
    "table",
    "tt_svd",
]

# Pickles name a class by its public path.
for _name in __all__:
    globals()[_name].__module__ = __name__
del _name
