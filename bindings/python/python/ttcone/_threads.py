"""How many threads the library works on."""

import os

from . import _core, _inputs

_MOST = 4096
_count = 1


def set_threads(count: int | None = None) -> None:
    """Sets the number of threads for later calls. Small work stays on the calling thread.

    None restores the default: OMP_NUM_THREADS if that is set, else the CPUs that the process may
    use. The same input and count give the same bits. On other counts, train work and projections
    agree to rounding, which can send `complete` or `minimize` along another path.
    """
    global _count
    number = _default() if count is None else _inputs.count(count, "count", _MOST)
    if number == 0:
        raise ValueError("count must be at least 1")
    _core.set_threads(number)
    _count = number


def get_threads() -> int:
    """The number of threads."""
    return _count


def _default() -> int:
    # OpenMP allows a list, with one number for each level of nesting.
    asked = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return min(int(asked), _MOST) if asked.isdecimal() and int(asked) > 0 else _core.cpus()


set_threads()
