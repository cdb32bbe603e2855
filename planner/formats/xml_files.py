"""XML files, told apart by their root element."""

from planner.formats.draft import Draft
from planner.formats.graphs.graphml import add_graphml
from planner.formats.research.sndlib_xml import add_sndlib_xml
from planner.formats.text.xml_tree import parse_xml
from planner.formats.unread import refusal
from planner.model.errors import InputError

_READERS = {"graphml": add_graphml, "network": add_sndlib_xml}


def add_xml(draft: Draft, name: str, text: str) -> None:
    root = parse_xml(name, text)
    if root.tag == "network" and any(map(root.all, ("physicalTopology", "layer", "node"))):
        raise refusal(name, "a Net2Plan design")
    if root.tag == "gexf":
        raise refusal(name, "a GEXF file")
    if root.tag not in _READERS:
        raise InputError(
            f"{root.where}: expected <graphml> or SNDlib's <network>, not <{root.tag}>"
        )
    _READERS[root.tag](draft, root)
