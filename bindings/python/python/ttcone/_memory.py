"""Whether a result would fit. An allocator may grant more than the machine has."""

import contextlib
import math
import re
from collections.abc import Sequence
from pathlib import Path

from ._inputs import DType

# So many bytes are taken to fit, without asking.
_SMALL = 1 << 26
_CONTAINER_LIMITS = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]


def fits(nbytes: int) -> bool:
    return nbytes <= _SMALL or nbytes <= _available()


def _available() -> int:
    """The bytes that Linux has to spare. Elsewhere it is more than any machine has."""
    limits = [1 << 44]
    with contextlib.suppress(OSError):
        spare = re.findall(r"(?:MemAvailable|SwapFree): *(\d+)", Path("/proc/meminfo").read_text())
        limits += [1024 * sum(map(int, spare))] if len(spare) == 2 else []
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def ensure_room(shape: Sequence[int], rank: Sequence[int], dtype: DType, advice: str) -> None:
    """For the cores of a train."""
    cores = zip((1, *rank), shape, (*rank, 1), strict=True)
    if not fits(nbytes := sum(map(math.prod, cores)) * dtype.itemsize):
        raise MemoryError(
            f"the result would have rank {max(rank)} and take {nbytes / 1e9:.3g} GB; {advice}"
        )
