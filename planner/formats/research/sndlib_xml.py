"""SNDlib's XML format: whole networks, and traffic files that have nodes and demands alone."""

from planner.formats.draft import Draft, Record
from planner.formats.research.sndlib import SndlibFile, add_file
from planner.formats.text.numerals import figure
from planner.formats.text.xml_tree import Element
from planner.model.errors import InputError


def add_sndlib_xml(draft: Draft, root: Element) -> None:
    if not root.all("networkStructure") and not root.all("demands"):
        raise InputError(f"{root.where}: expected SNDlib's <networkStructure> or <demands>")
    file = SndlibFile(root.where.file, root.word("meta", "unit"), root.word("meta", "time"))
    file.nodes += [(_node(e), e.where) for e in root.all("networkStructure", "nodes", "node")]
    file.links += [(_link(e), e.where) for e in root.all("networkStructure", "links", "link")]
    file.demands += [(_demand(e), e.where) for e in root.all("demands", "demand")]
    add_file(draft, file)


def _figures(element: Element, **paths: str) -> Record:
    words = {field: element.word(*path.split("/")) for field, path in paths.items()}
    return {field: figure(word) for field, word in words.items() if word is not None}


def _names(element: Element) -> Record:
    ends = {end: element.word(end) for end in ("source", "target")}
    return {key: name for key, name in {"id": element.attributes.get("id"), **ends}.items() if name}


def _node(element: Element) -> Record:
    return {**_names(element), **_figures(element, x="coordinates/x", y="coordinates/y")}


def _link(element: Element) -> Record:
    figures = _figures(
        element,
        capacity="preInstalledModule/capacity",
        installed_cost="preInstalledModule/cost",
        cost="routingCost",
        setup_cost="setupCost",
    )
    modules = [
        _figures(module, capacity="capacity", cost="cost")
        for module in element.all("additionalModules", "addModule")
    ]
    return {**_names(element), "capacity": 0, "cost": 0, **figures, "modules": modules}


def _demand(element: Element) -> Record:
    figures = _figures(
        element, size="demandValue", max_hops="maxPathLength", routing_unit="routingUnit"
    )
    if figures.get("max_hops") == "UNLIMITED":
        del figures["max_hops"]
    paths = [
        [link.text.strip() for link in path.all("linkId")]
        for path in element.all("admissiblePaths", "admissiblePath")
    ]
    return {**_names(element), **figures, **({"paths": paths} if paths else {})}
