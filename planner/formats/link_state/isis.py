"""What the dialects of IS-IS share: the names of LSPs and of the systems in them."""

import re
from collections import defaultdict

from planner.formats.link_state.database import Advert, Database, Scope, Vertex
from planner.model.errors import InputError

SYSTEM_ID = r"[\da-fA-F]{4}\.[\da-fA-F]{4}\.[\da-fA-F]{4}"
NEIGHBOUR = r"\S+\.[\da-fA-F]{2}"
LSP_ID = rf"{NEIGHBOUR}-[\da-fA-F]{{2}}"

_ADVICE = "give each router a hostname of its own"


def vertex(neighbour: str) -> Vertex:
    name, _, pseudonode = neighbour.rpartition(".")
    name = name.lower() if re.fullmatch(SYSTEM_ID, name) else name
    return Vertex(name, "" if pseudonode == "00" else pseudonode.lower())


def fragment(scope: Scope, lsp_id: str, where: object, sequence: int = 0) -> Advert:
    origin, _, part = lsp_id.rpartition("-")
    return Advert(scope, vertex(origin), where, part, part == "00", sequence)


def name_systems(database: Database, adverts: list[Advert]) -> dict[str, str]:
    """Rename each system to its whole hostname, if it has one; return their system ids.

    A dump may call one system by its id, its hostname, and the first 14 letters of that.
    """
    scopes = {advert.scope for advert in adverts}
    if twin := next((advert for advert in database.namesakes if advert.scope in scopes), None):
        raise InputError(f"{twin.where}: a second router is called {twin.origin.name!r}; {_ADVICE}")
    meant = defaultdict[str, set[str]](set)
    hostnames = dict(database.hostnames if adverts else ())
    latest: dict[str, str] = {}
    for advert in adverts:  # fragments and pseudonodes follow the first LSP of their system
        shown = advert.origin.name
        if advert.hostname and not advert.origin.lan:
            latest[shown] = advert.hostname
            meant[shown].add(advert.hostname)
            if re.fullmatch(SYSTEM_ID, shown):
                hostnames[shown] = advert.hostname
        advert.origin = advert.origin._replace(name=latest.get(shown, shown))
    system_ids: dict[str, str] = {}
    for system, shown in hostnames.items():
        meant[system] = meant.get(shown) or {shown}
        if system_ids.setdefault(name := min(meant[system]), system) != system:
            raise InputError(
                f"{database.files[0]}: the systems {system_ids[name]} and {system} are both called "
                f"{shown!r}; {_ADVICE}"
            )

    def named(shown: Vertex, where: object) -> Vertex:
        names = meant.get(shown.name) or {shown.name}
        if len(names) > 1:
            raise InputError(
                f"{where}: {shown.name!r} may be {' or '.join(sorted(names))}, as the router cuts "
                "names short; take the dump with dynamic hostnames off"
            )
        return shown._replace(name=min(names))

    whole = {advert.hostname for advert in adverts}
    for advert in adverts:
        if advert.origin.name not in whole:
            advert.origin = named(advert.origin, advert.where)
        for link in (*advert.adjacencies, *advert.details):
            link.neighbour = named(link.neighbour, advert.where)
    return system_ids
