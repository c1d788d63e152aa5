"""Completion and optimisation of third-order tensors of bounded tensor-train rank.

float32 data is handled in float32, and all other real data in float64. A matrix is read as n×1×m
and comes back as a matrix. Long calls release the GIL, and stop on Ctrl-C between steps or sweeps.
"""

from ._completion import Completion, CompletionProgress, UndeterminedWarning, complete
from ._descent import DescentProgress, Minimum, minimize
from ._projection import Direction, Sweep, project
from ._train import Train, tt_svd

__all__ = [
    "Completion",
    "CompletionProgress",
    "DescentProgress",
    "Direction",
    "Minimum",
    "Sweep",
    "Train",
    "UndeterminedWarning",
    "complete",
    "minimize",
    "project",
    "tt_svd",
]
