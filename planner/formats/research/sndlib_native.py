"""SNDlib's native text format: sections of words and brackets."""

import re
from collections.abc import Callable, Iterator

from planner.formats.draft import Draft, Record
from planner.formats.research.sndlib import SndlibFile, add_file
from planner.formats.research.sndlib_demands import split_plain_demands
from planner.formats.text.numerals import figure
from planner.formats.text.source import Line, numbered_tokens
from planner.model.errors import InputError, unknown_name

_TOKEN = re.compile(r"#.*|\?SNDlib.*|=.*|[()]|[^\s()=]+")
_SECTIONS = ("META", "NODES", "LINKS", "DEMANDS", "ADMISSIBLE_PATHS")


class _Words:
    """The tokens of a file, with one in view."""

    def __init__(self, name: str, text: str) -> None:
        tokens = numbered_tokens(name, text, _TOKEN)
        self._tokens = (token for token in tokens if not token[0].startswith("?SNDlib"))
        self.ahead, self.where = next(self._tokens, ("", Line(name, 1)))

    def take(self, wanted: str) -> str:
        """Take the bracket `wanted`, or the word that `wanted` describes."""
        word, is_bracket = self.ahead, wanted in ("(", ")")
        if word != wanted if is_bracket else word in ("(", ")", ""):
            found = repr(word[:40]) if word else "the end of the file"
            raise InputError(f"{self.where}: expected {wanted}, not {found}")
        self.ahead, self.where = next(self._tokens, ("", self.where))
        return word

    def number(self, wanted: str) -> float:
        if isinstance(figure(self.ahead), str):
            raise InputError(f"{self.where}: expected {wanted}, not {self.ahead[:40]!r}")
        return figure(self.take(wanted))

    def entries(self) -> Iterator[Line]:
        """Step into brackets, stop before each entry, and step out."""
        self.take("(")
        while self.ahead not in (")", ""):
            yield self.where
        self.take(")")


def add_sndlib(draft: Draft, name: str, text: str) -> None:
    text, plain = split_plain_demands(re.sub(r"\r\n?", "\n", text))
    words, file = _Words(name, text), SndlibFile(name, plain_demands=plain)
    lists: dict[str, tuple[list, Callable[[_Words], Record]]] = {
        "NODES": (file.nodes, _node),
        "LINKS": (file.links, _link),
        "DEMANDS": (file.demands, _demand),
    }
    while words.ahead:
        start, section = words.where, words.take("a section")
        if section in lists:
            records, read_record = lists[section]
            records += [(read_record(words), where) for where in words.entries()]
        elif section == "META":
            meta = {words.take("a name"): words.take("= and a value") for _ in words.entries()}
            file.unit, file.time = (
                meta.get(key, "").removeprefix("=").partition("#")[0].strip()
                for key in ("unit", "time")
            )
        elif section == "ADMISSIBLE_PATHS":
            _read_paths(draft, words, file)
        else:
            raise InputError(f"{start}: {unknown_name('section', section, _SECTIONS)}")
    add_file(draft, file)


def _node(words: _Words) -> Record:
    node: Record = {"id": words.take("a node")}
    if words.ahead == "(":
        for _ in words.entries():
            node.update(x=words.number("a longitude"), y=words.number("a latitude"))
    return node


def _id_and_ends(words: _Words) -> Record:
    name = words.take("an id")
    words.take("(")
    record = {"id": name, "source": words.take("a source"), "target": words.take("a target")}
    words.take(")")
    return record


def _link(words: _Words) -> Record:
    return {
        **_id_and_ends(words),
        "capacity": words.number("the installed capacity"),
        "installed_cost": words.number("the cost of the installed capacity"),
        "cost": words.number("the routing cost"),
        "setup_cost": words.number("the set-up cost"),
        "modules": [
            {"capacity": words.number("a module's capacity"), "cost": words.number("its cost")}
            for _ in words.entries()
        ],
    }


def _demand(words: _Words) -> Record:
    demand = _id_and_ends(words)
    demand.update(routing_unit=words.number("the routing unit"), size=words.number("the size"))
    if words.ahead.upper() == "UNLIMITED":
        words.take("UNLIMITED")
    else:
        demand["max_hops"] = words.number("the most hops, or UNLIMITED")
    return demand


def _read_paths(draft: Draft, words: _Words, file: SndlibFile) -> None:
    demands = {record["id"]: record for record, _ in file.demands}
    for where in words.entries():
        name = words.take("a demand")
        draft.require("demand", [name], demands, where)
        paths = demands.get(name, {}).setdefault("paths", [])
        for _ in words.entries():
            words.take("a path's id")
            paths.append([words.take("a link") for _ in words.entries()])
