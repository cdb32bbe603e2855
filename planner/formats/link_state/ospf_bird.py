"""BIRD's `show ospf state all`."""

import re
from itertools import pairwise

from planner.formats.link_state.database import (
    Adjacency,
    Advert,
    Database,
    Scope,
    Vertex,
    area_named,
)
from planner.formats.link_state.terminal import PROMPT, lines_of
from planner.formats.text.source import Line


def read(database: Database, name: str, text: str) -> None:
    database.commands["ospf"] = "`birdc show ospf state all`"
    scope, advert = Scope("ospf"), None
    lines = [*lines_of(name, text), (PROMPT, Line(name, 0))]
    for (line, where), (following, _) in pairwise(lines):
        opens = following.startswith(("distance ", "unreachable", "dr "))
        match line.split():
            case ["area", area]:
                scope, advert = Scope("ospf", area=area_named(area)), None
            case ["other", "ASBRs"] | ["#"]:
                scope, advert = Scope("ospf"), None
            case ["router" | "network" as kind, key] if opens and scope.area:
                advert = database.add(Advert(scope, _vertex(kind, key), where))
                advert.prefixes = [key] if kind == "network" else []
            case ["router", key] if advert and advert.origin.lan:
                advert.adjacencies.append(Adjacency(Vertex(key), 0))
            case ["router" | "network" as kind, key, *rest] if advert:
                metric = re.fullmatch(r"metric (\d{1,9})", " ".join(rest))
                link = Adjacency(_vertex(kind, key), int(metric[1]) if metric else None)
                advert.adjacencies.append(link)
            case ["stubnet", prefix, *_] if advert and prefix.endswith("/32"):
                advert.addresses.append(prefix.removesuffix("/32"))


def _vertex(kind: str, key: str) -> Vertex:
    return Vertex(key, "network" if kind == "network" else "")
