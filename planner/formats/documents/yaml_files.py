"""YAML, in and out.

Values are built from the parser's events. YAML's own typing would turn the names NO and 007
into false and 7, would keep no lines, and would let aliases multiply without bound.
"""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import yaml

from planner.formats import limits
from planner.formats.documents.records import add_parsed
from planner.formats.draft import Draft
from planner.formats.fields.headers import columns_of
from planner.formats.text.numerals import figure
from planner.formats.text.source import Line
from planner.model.errors import InputError

_NUMBER = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?$")
_CONSTANTS = {"": None, "~": None, "null": None, "true": True, "false": False}
# Where a document holds names: under which key, and how deep.
_NAME_PLACES = {
    *(("name", 1), ("nodes", 2), ("id", 3), ("source", 3), ("target", 3), ("srlgs", 4), ("via", 4)),
    *(("paths", 5), ("links", 5), ("nodes", 5), ("srlgs", 5), ("waypoints", 4), ("links", 4)),
}
_NAMING_FIELDS = {
    "nodes": ("node", ("id",)),
    **dict.fromkeys(("links", "edges", "demands", "tunnels"), ("link", ("source", "target"))),
}
_RATES = {"capacity", "size"}
_MERGE_KEY = "<<"


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: object) -> bool:
        return True


# Text that we would read as a number or a constant is then written in quotes.
_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", _NUMBER, list("-+.0123456789"))
_Dumper.add_implicit_resolver("!constant", re.compile(r"(?i)(null|true|false)$"), list("nNtTfF"))


def as_yaml(document: Mapping[str, Any]) -> bytes:
    style: dict[str, Any] = {"sort_keys": False, "default_flow_style": None, "width": 200}
    return yaml.dump(dict(document), Dumper=_Dumper, allow_unicode=True, encoding="utf-8", **style)


def add_yaml(draft: Draft, name: str, text: str) -> None:
    composer = _Composer(name, yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
    try:
        parsed = composer.document()
    except yaml.YAMLError as error:
        mark, cause = getattr(error, "problem_mark", None), getattr(error, "problem", None)
        line = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))
        cause = cause or getattr(error, "reason", "")
        raise InputError(f"{Line(name, line + 1)}: not valid YAML: {cause}") from None
    add_parsed(draft, name, parsed, lambda key, index: composer.lines.get((key, index), 1))


class _Composer:
    def __init__(self, name: str, events: Iterator[Any]) -> None:
        self.lines: dict[tuple[str, int | None], int] = {}
        self._name = name
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._aliased_values = 0

    def document(self) -> Any:
        documents = []
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                documents.append(self._value(event, "", 0))
                if len(documents) > 1 and documents.pop() is not None:
                    raise InputError(f"{self._place(event)}: expected one YAML document a file")
        return documents[0] if documents else None

    def _place(self, event: Any) -> Line:
        return Line(self._name, event.start_mark.line + 1)

    def _value(self, event: Any, key: str, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        before = self._values
        self._values += 1
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event, (key, depth) in _NAME_PLACES)
        else:
            limits.require_shallow(depth + 1, self._place(event))
            compose = self._list if isinstance(event, yaml.SequenceStartEvent) else self._mapping
            value = compose(key, depth)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _alias(self, event: Any) -> Any:
        where = self._place(event)
        if event.anchor not in self._anchors:
            raise InputError(f"{where}: *{event.anchor} refers to no finished anchor")
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased_values += size
        most = limits.MOST_ALIASED_VALUES
        limits.require_at_most(self._aliased_values, most, "values repeated by aliases", where)
        return value

    def _list(self, key: str, depth: int) -> list[Any]:
        entries: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            if depth == 1:
                self.lines[key, len(entries)] = self._place(event).number
            entries.append(self._value(event, key, depth + 1))
        return entries

    def _mapping(self, section: str, depth: int) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        spelled: dict[str, str] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError(f"{self._place(event)}: a key must be plain text")
            key = event.value
            if key in entries:
                raise InputError(f"{self._place(event)}: the key {key!r} is repeated")
            if depth == 0:
                self.lines[key, None] = self._place(event).number
            value = self._value(start := next(self._events), key, depth + 1)
            if isinstance(start, yaml.ScalarEvent) and not isinstance(value, str):
                spelled[key] = start.value
            if key != _MERGE_KEY or event.style or event.tag:
                entries[key] = value
                continue
            for defaults in value if isinstance(value, list) else [value]:
                if not isinstance(defaults, dict):
                    raise InputError(f"{self._place(event)}: {_MERGE_KEY} needs a mapping")
                inherited = {**defaults, **inherited}
        _mend_by_meaning(entries, spelled, section.lower() if depth == 2 else "")
        return {**inherited, **entries} if inherited else entries


def _mend_by_meaning(entries: dict[str, Any], spelled: dict[str, str], section: str) -> None:
    """An empty rate is missing, not unlimited, and a name under any key stays as written."""
    for key, text in spelled.items():
        if not text and {_field("link", key), _field("demand", key)} & _RATES:
            entries.pop(key, None)
        elif text and section in _NAMING_FIELDS:
            kind, fields = _NAMING_FIELDS[section]
            field = _field(kind, key)
            is_port = field.endswith("interface") and isinstance(entries.get(key), float)
            if is_port or (field in fields and field not in entries):
                entries[key] = text


@lru_cache(maxsize=1024)
def _field(kind: str, key: str) -> str:
    return next((column.field for column in columns_of(kind, [key], {}).values()), "")


def _scalar(event: Any, is_name: bool) -> Any:
    text = event.value
    if event.style or (event.tag or "").endswith(":str"):
        return text
    if is_name:
        return text or None
    return figure(text) if _NUMBER.match(text) else _CONSTANTS.get(text.lower(), text)
