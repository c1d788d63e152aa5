"""The versions of pickles."""

from typing import Any

# Version 1 is a train of three cores, and any result that names no version.
VERSION = 2
# A completion that has weights or axes of time, which an earlier reader would pass over.
WITH_TERMS = 3


def opened(state: dict[str, Any]) -> dict[str, Any]:
    """The fields of a pickle, whose version must be known."""
    fields = dict(state)
    if (version := fields.pop("version", 1)) not in (1, VERSION, WITH_TERMS):
        raise ValueError(f"the pickle has the unknown format version {version}")
    return fields


class Stored:
    """Pickles its attributes, with a version."""

    def __getstate__(self) -> dict[str, Any]:
        return {"version": VERSION, **vars(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(opened(state))
