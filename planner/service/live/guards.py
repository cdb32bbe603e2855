"""Signs that a source gave only a part of what it holds."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from planner.model.errors import InputError
from planner.model.messages import option

_ALWAYS_PLAUSIBLE = 2
_OPEN_ENDED = "open-ended"


def file_marks(path: str) -> dict[str, int]:
    """Return a file's length, and whether it stops in the middle of a line of text."""
    with suppress(OSError), Path(path).open("rb") as file:
        length = file.seek(0, os.SEEK_END)
        file.seek(max(0, length - 64))
        end = file.read()
        return {"bytes": length, _OPEN_ENDED: b"\0" not in end and end[-1:] not in b"\r\n}]>)#"}
    return {}


def require_whole(name: str, before: Mapping[str, int], now: Mapping[str, int]) -> None:
    if signs := list(_signs(before, now)):
        advice = f"nothing was stored; if that is right, sync with {option('force')}"
        raise InputError(f"{name}: {', and '.join(signs)}; {advice}")


def _signs(before: Mapping[str, int], now: Mapping[str, int]) -> Iterator[str]:
    for kind in ("nodes", "links", "demands", "counters"):
        was, left = before.get(kind, 0), now.get(kind, 0)
        if left < was / 2 or was - left > max(was / 4, _ALWAYS_PLAUSIBLE):
            yield f"gives {left:,} {kind} where there were {was:,}"
    if (
        now.get(_OPEN_ENDED)
        and not before.get(_OPEN_ENDED, True)
        and now["bytes"] < before["bytes"]
    ):
        yield "seems cut short, as it has shrunk and now ends in the middle of a line"
