"""The result of `Train.sobol`."""

from dataclasses import dataclass

from ._inputs import Array
from ._stored import Stored


@dataclass(frozen=True, eq=False)
class Sobol(Stored):
    """The share of the variance that belongs to each axis, from 0 to 1."""

    # What the axis explains alone. These add up to at most 1.
    first: Array
    # What it takes part in, alone or with others. An axis with none can be fixed.
    total: Array
