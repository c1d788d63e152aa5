"""What the solvers do with their `progress`: call it, or show one line that updates."""

import contextlib
import math
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias, TypeVar

State = TypeVar("State")
Progress: TypeAlias = Callable[[State], object] | bool | None

# The seconds between two updates of the line.
_INTERVAL = 0.1
_SHOWN = (
    *("steps", "sweep", "sweeps", "calls", "rank", "value", "slope", "new_rank_norm", "certified"),
    *("residual", "error", "training_error", "validation_error", "stop"),
)


@contextlib.contextmanager
def watching(
    progress: Progress[Any], name: str, state: Callable[..., object]
) -> Iterator[Callable[..., object] | None]:
    """A callback that takes the fields of a state, and passes the state on."""
    if progress is None or progress is False:
        yield None
    elif progress is True:
        with contextlib.closing(_Line(name)) as line:
            yield lambda *fields: line.update(state(*fields))
    elif callable(progress):
        yield lambda *fields: progress(state(*fields))
    else:
        raise TypeError("progress must be callable, or True")


class _Line:
    """On the standard error stream, if there is one."""

    def __init__(self, name: str) -> None:
        self.name, self.text = name, ""
        self.width, self.written_at = 0, -math.inf

    def update(self, state: object) -> None:
        fields = ((key, getattr(state, key, None)) for key in _SHOWN)
        words = (_words(key, value) for key, value in fields if value is not None)
        self.text = f"{self.name}: {', '.join(words)}"
        if time.monotonic() >= self.written_at + _INTERVAL:
            self.write(end="")

    def close(self) -> None:
        if self.text:
            self.write(end="\n")

    def write(self, end: str) -> None:
        self.width, self.written_at = max(self.width, len(self.text)), time.monotonic()
        if sys.stderr is not None:
            print(f"\r{self.text:{self.width}}", end=end, file=sys.stderr, flush=True)


def _words(key: str, value: Any) -> str:
    if key == "stop":
        return str(value)
    number = max(value) if key == "rank" else value
    figure = f"{number:.3g}" if isinstance(number, float) else f"{number:,}"
    return f"{key.replace('_error', '').replace('_', ' ')} {figure}"
