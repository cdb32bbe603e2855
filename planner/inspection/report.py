"""The document of `planner inspect`."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from planner.inspection.reach import Reach, Way, ways_of
from planner.model.bulk import collector_paused
from planner.model.network import FIGURES, Link, Network

_HEADINGS = {
    "bridges": "Bridges",
    "cut_nodes": "Cut nodes",
    "cutting_srlgs": "SRLGs that cut",
    "asymmetric_links": "Links that differ each way",
    "one_way_links": "Links with no way back",
    "down_links": "Links that carry nothing",
}


def inspect(network: Network) -> dict[str, Any]:
    """A bridge, cut node or SRLG is one whose loss leaves a node unable to reach another."""
    with collector_paused():
        links = network.links
        up = [(link, ways) for link in links if (ways := ways_of(link))]
        reach = Reach(network, (way for _, ways in up for way in ways))
        at_risk, directed = defaultdict(list), defaultdict(list)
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


def findings(found: Mapping[str, Any]) -> dict[str, list[str]]:
    """Return the document's lists of ids under headings; the first three also when empty."""
    lists = {title: found[key] for key, title in _HEADINGS.items()}
    lists = {title: ids for at, (title, ids) in enumerate(lists.items()) if ids or at < 3}
    largest = set(*found["components"][:1])
    apart = (node for group in found["components"] for node in group if node not in largest)
    if outside := list(dict.fromkeys(apart)):
        lists["Nodes outside the largest component"] = outside
    return lists | {f"Links without a {name}": ids for name, ids in found["missing_fields"].items()}


def _differs(link: Link, directed: Mapping[Way, Sequence[list[float | None]]]) -> bool:
    """A directed link differs if there are directed links back, and none is like it."""
    if link.direction != "directed":
        return any(getattr(link, name) != figure for name, figure in link.reverse.items())
    back = directed.get((link.target, link.source), ())
    return bool(back) and _figures(link) not in back


def _figures(link: Link) -> list[float | None]:
    return [getattr(link, name) for name in FIGURES]
