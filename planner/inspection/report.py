"""The document of `planner inspect`."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from planner.inspection.reach import Reach, Way, ways_of
from planner.model.bulk import collector_paused
from planner.model.network import FIGURES, Link, Network


class Finding(NamedTuple):
    title: str
    kind: str  # of the ids
    ids: Sequence[str]


def inspect(network: Network) -> dict[str, Any]:
    """A bridge, cut node or SRLG is one whose loss leaves a node unable to reach another."""
    with collector_paused():
        links = network.links
        up = [(link, ways) for link in links if (ways := ways_of(link))]
        reach = Reach(network, (way for _, ways in up for way in ways))
        at_risk, directed = defaultdict[str, list[Way]](list), defaultdict(list)
        for link, ways in up:
            for srlg in set(link.srlgs):
                at_risk[srlg] += ways
            if link.direction == "directed":
                directed[ways[0]].append(_figures(link))
        missing = {
            figure: [link.id for link in links if not link.gives(figure)]
            for figure in ("metric", "length", "cost")
        }
        return {
            "components": reach.components(),
            "bridges": [link.id for link, ways in up if reach.needs_link(ways)],
            "cut_nodes": [node.id for node in network.nodes if reach.needs_node(node.id)],
            "cutting_srlgs": [name for name in sorted(at_risk) if reach.needs_links(at_risk[name])],
            "asymmetric_links": [link.id for link, _ in up if _differs(link, directed)],
            "one_way_links": [link.id for link, ways in up if ways[0][::-1] not in reach.count],
            "down_links": [link.id for link in links if not ways_of(link)],
            "missing_fields": {figure: ids for figure, ids in missing.items() if ids},
        }


def findings(found: Mapping[str, Any]) -> list[Finding]:
    """Return the document's lists as people read them; the weak spots also when there are none."""
    largest = set[str](*found["components"][:1])
    apart = {node: None for group in found["components"] for node in group if node not in largest}
    others = [
        Finding("Nodes outside the largest component", "node", list(apart)),
        Finding("Links that differ each way", "link", found["asymmetric_links"]),
        Finding("Links with no way back", "link", found["one_way_links"]),
        Finding("Links that carry nothing", "link", found["down_links"]),
        *(
            Finding(f"Links without a {x}", "link", ids)
            for x, ids in found["missing_fields"].items()
        ),
    ]
    return [
        Finding("Bridges", "link", found["bridges"]),
        Finding("Cut nodes", "node", found["cut_nodes"]),
        Finding("SRLGs that cut", "srlg", found["cutting_srlgs"]),
        *(finding for finding in others if finding.ids),
    ]


def _differs(link: Link, directed: Mapping[Way, Sequence[list[float | None]]]) -> bool:
    """A directed link differs if there are directed links back, and none is like it."""
    if link.direction != "directed":
        return any(getattr(link, name) != figure for name, figure in link.reverse.items())
    back = directed.get((link.target, link.source), ())
    return bool(back) and _figures(link) not in back


def _figures(link: Link) -> list[float | None]:
    return [getattr(link, name) for name in FIGURES]
