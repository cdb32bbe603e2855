"""Messages that name an option as their reader would give it: a flag, a keyword or a field.

`option` leaves a mark in any text, and `told` words the marks where the text is shown.
"""

import json
import re
import shlex
from typing import Literal

from planner.model.labels import label

Audience = Literal["command", "python", "http", "page", "drop-downs"]
"""The last is a page on which a table's sheets and columns are chosen from lists."""

# It has no width, and `repr` escapes it, so a name quoted in a message never holds a mark.
_EDGE = "\u2060"
_MARK = re.compile(rf'{_EDGE}([a-z_]+)(?:=("(?:[^"\\]|\\[\\"bfnrt]|\\u[0-9a-f]{{4}})*"))?{_EDGE}')
_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?")


def option(name: str, value: object = None) -> str:
    """Return the mark of an option, named as in Python, to be put in a message."""
    return f"{_EDGE}{name}{'' if value is None else '=' + json.dumps(str(value))}{_EDGE}"


class Message(str):
    """A text as Python's users read it, which remembers its marks for other audiences."""

    with_marks: str

    def __new__(cls, text: str) -> "Message":
        message = super().__new__(cls, told(text, "python"))
        message.with_marks = marked(text)
        return message


def marked(text: object) -> str:
    """Return a message or an error with its marks, to be stored or put in another message."""
    text = text if isinstance(text, str) else str(text)
    return text.with_marks if isinstance(text, Message) else text


def told(text: object, audience: Audience) -> str:
    """Return a message, an error or a stored text in the terms of `audience`."""
    return _MARK.sub(lambda mark: _worded(audience, mark[1], mark[2]), marked(text))


def _worded(audience: Audience, name: str, quoted: str | None) -> str:
    value = json.loads(quoted) if quoted else None
    if audience == "command":
        flag = f"--{name.replace('_', '-')}"
        return flag if value is None else f"{flag} {shlex.quote(value)}"
    if audience == "http":
        return f"the field {name}" + ("" if value is None else f" set to {value}")
    if audience in ("page", "drop-downs"):
        on_a_form = f"“{label(name)}”" + ("" if value is None else f" set to {value}")
        on_a_form = f"the upload's {on_a_form}" if name in ("columns", "sheet") else on_a_form
        return (audience == "drop-downs" and _as_drop_down(name, value)) or on_a_form
    if value is None:
        return f"{name}="
    return f"{name}={value if _NUMBER.fullmatch(value) else repr(value)}"


def _as_drop_down(name: str, value: str | None) -> str | None:
    if name == "sheet":
        return "the drop-downs beside the sheets' names"
    if name != "columns" or value is None:
        return None
    choices = [
        f"“{'id' if field == 'node' else field.replace('_', ' ')}” under "
        + ("its heading" if heading == "NAME" else f"“{heading}”")
        for field, heading in re.findall(r"([a-z_]+)=(.*?)(?:,(?=[a-z_]+=)|$)", value)
    ]
    return f"the choice of {' and '.join(choices)}"
