"""Records as single values only, for formats without lists and objects."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import orjson

from planner.formats.fields.headers import is_known
from planner.formats.fields.risk_groups import names_no_group
from planner.formats.fields.unused import seems_to_matter
from planner.formats.fields.words import says_nothing
from planner.formats.tables.layout import RECORD_HEADING
from planner.formats.text.numerals import UNLIMITED
from planner.model.document import DOCUMENT_KEYS
from planner.model.fields import BadValue
from planner.model.later_fields import YIELDING_LINK_FIELDS, YIELDING_NODE_FIELDS
from planner.model.record_checks import DEMAND_FIELDS, LINK_FIELDS, NODE_FIELDS

_FIELDS = {
    "network": ("name",),
    "node": NODE_FIELDS,
    "link": LINK_FIELDS,
    "demand": DEMAND_FIELDS,
    "tunnel": ("id", "source", "target"),
}
_WORD = re.compile(r"[^\W\d][\w.-]*")


def json_text(value: object) -> str:
    return orjson.dumps(value).decode()


def flattened(kind: str, record: Mapping[str, Any]) -> dict[str, Any]:
    """Return a document's heading, or one of its records, as the readers expect it back.

    An attribute stands by itself if it is text under a name that means nothing else. The others
    go together in `attributes`, as JSON, which keeps their types.
    """
    flat, others = {}, {}
    for key, value in record.items():
        if key in _FIELDS[kind] and not _would_be_misread(key, value):
            flat[key] = _single_value(value)
        elif kind == "network" and key in DOCUMENT_KEYS:
            continue
        elif isinstance(value, str) and value and _is_free(key):
            flat[key] = value
        else:
            others[key] = value
    return {**flat, "attributes": json_text(others)} if others else flat


def _would_be_misread(key: str, value: Any) -> bool:
    """A port may be named NA, and an extra field may have the name of a field that it misfits."""
    check = YIELDING_NODE_FIELDS.get(key) or YIELDING_LINK_FIELDS.get(key)
    try:
        return check is not None and says_nothing(check(value))
    except BadValue:
        return True


@lru_cache(maxsize=1024)
def _is_free(name: str) -> bool:
    matters = any(seems_to_matter(kind, name) for kind in ("node", "link", "demand"))
    return bool(_WORD.fullmatch(name)) and not (name == RECORD_HEADING or is_known(name) or matters)


def _is_word(value: Any) -> bool:
    return isinstance(value, str) and bool(_WORD.fullmatch(value)) and not names_no_group(value)


def _single_value(value: Any) -> Any:
    if value is None:
        return UNLIMITED
    if isinstance(value, list) and all(map(_is_word, value)):
        return ";".join(value)
    return json_text(value) if isinstance(value, list | dict) else value
