"""The words that people put in cells: for nothing, yes and no, states and directions."""

import re
from typing import Any

from planner.formats.fields.headers import squeezed

_NOTHING = {"", "-", "–", "—", "n/a", "na", "none", "null"}
_ERROR = re.compile(
    r"#(N/A|NV|N/D|N/B|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|ERROR|BEZUG|WERT|ZAHL)!|NAME\?)|Err:5\d\d"
)
_STOP_REMARK = re.compile(
    r"(?i)\b(decommissioned|ceased|cancell?ed|(out of|not in) service|do not use|not yet)\b|"
    r"(^|\b(is|link|admin|currently) )(down|shut ?down|disabled|offline)\b"
)
_DIRECTIONS = {
    **dict.fromkeys(("both", "bothways", "bidirectional", "fullduplex", "twoway"), "duplex"),
    **dict.fromkeys(("oneway", "unidirectional", "simplex"), "directed"),
    **dict.fromkeys(("undirected", "halfduplex"), "shared"),
}


def _answers(yes: str, no: str) -> dict[str, bool]:
    return dict.fromkeys(yes.split(), True) | dict.fromkeys(no.split(), False)


_FLAGS = _answers(
    "yes y true t on set x ✓ ✔ ja wahr oui vrai",
    "no n false f off unset notset clear nein falsch non faux",
)
_STATES = _answers(
    "up active inservice live operational enabled ok production inproduction prod online connected "
    "installed existing current working running inuse lit deployed aktiv inbetrieb",
    "down inactive outofservice oos notinservice disabled admindown administrativelydown shut "
    "shutdown errdisabled lowerlayerdown notconnect notconnected disconnected offline failed "
    "planned proposed future ordered onorder provisioning underconstruction inbuild "
    "decommissioned decom decomm decommed retired removed deleted ceased cancelled canceled "
    "terminated expired rejected deprovisioned obsolete drained "
    "inaktiv geplant außerbetrieb ausserbetrieb",
)


def says_nothing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in _NOTHING


def is_error(cell: Any) -> bool:
    """Whether a cell holds what a spreadsheet shows for a formula that failed."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell.strip()))


def direction(cell: str) -> str:
    return _DIRECTIONS.get(squeezed(cell), squeezed(cell) or cell.strip())


def flag(cell: Any) -> bool | None:
    """Return yes or no, or None for any other word."""
    word = "".join(str(cell).casefold().split())
    return {"1": True, "1.0": True, "0": False, "0.0": False}.get(word, _FLAGS.get(word))


def is_stop(cell: str) -> bool:
    """Whether a state, or a remark, says that its row is not in service."""
    return _STATES.get(squeezed(cell)) is False or bool(_STOP_REMARK.search(cell))


def is_in_service(heading: str, cell: Any, is_opposite: bool) -> bool | None:
    """Read a status, or the answer under a heading such as Active. None is an unknown word."""
    if isinstance(cell, dict):  # a choice, as NetBox gives it
        cell = cell.get("value", cell)
    if re.fullmatch("if(oper|admin)status", squeezed(heading)) and (
        code := re.fullmatch(r"(?:[A-Za-z]+\()?([1267])\)?", str(cell).strip())
    ):
        return code[1] == "1"  # of SNMP; the others are down, not present and lower layer down
    states = [_STATES.get(squeezed(part)) for part in str(cell).split("/")]  # up/down
    if False in states or all(states):
        return False not in states
    is_code = "stat" in heading.casefold() and str(cell).strip().lower() in ("0", "1", "x")
    answer = None if is_code else flag(cell)
    return None if answer is None else answer != is_opposite
