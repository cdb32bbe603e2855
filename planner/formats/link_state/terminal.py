"""Output as it is pasted from a terminal, with its prompts, pagers and colours."""

import io
import re
from collections.abc import Iterator

from planner.formats.text.source import Line

PROMPT = "#"
"""Stands for a line with a prompt, which ends the output before it."""

_ESCAPE = re.compile(r"\x1b\[[\d;?]*+[A-Za-z]|\x07")
_PAGER = re.compile(r"(?i)<?-{2,4} ?\(?more(?: \d+%)?\)? ?-{2,4}>?(?:[ \x08]|\^H|\r(?![\r]*\n))*+")
_PROMPT = re.compile(r"[\w/:@.()~-]++[#>](?!\d+:)")


def cleaned(text: str) -> str:
    text = _PAGER.sub("", _ESCAPE.sub("", text.replace("\xa0", " ")))
    return text.replace("\r\r\n", "\n").replace("\x08", "")


def lines_of(name: str, text: str) -> Iterator[tuple[str, Line]]:
    """Yield the lines that are not blank, with single spaces. Indents do not survive pasting."""
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if words := line.split():
            yield PROMPT if _PROMPT.match(words[0]) else " ".join(words), Line(name, number)
