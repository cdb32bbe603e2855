"""The links of each file and sheet, and the directions that were assumed for them."""

from collections import defaultdict
from dataclasses import replace

from planner.formats import repeats
from planner.formats.pairing import Pairing, Way
from planner.model.demand_draft import DemandDraft
from planner.model.wording import counted


class ListedLinks:
    def __init__(self) -> None:
        self.parts: list[list[Way]] = []
        self.assumed: dict[str, list[Way]] = defaultdict(list)
        self._pairing = Pairing()
        self._joined_ids: dict[str, str] = {}

    def paired(self, links: list[Way]) -> list[Way]:
        """Join the ways that are to be paired, and return the links that remain."""
        self._pairing.pair(self.assumed["paired"])
        for values, _ in links:
            if "id" in values and "id" in (link := self._pairing.absorbed.get(id(values), {})):
                self._joined_ids[values["id"]] = link["id"]
        return self._remaining(links)

    def warnings(self, links: list[Way], expects_pairs: bool) -> list[str]:
        """Point out doubtful pairs, and links that may count twice."""
        found = self._pairing.warnings()
        if expects_pairs and (alone := self._pairing.alone):
            count = counted(len(alone), "link")
            found.append(f"{alone[0][1]}: {count} with no opposite, so one way only")
        return [
            *found,
            *repeats.opposite_links(links, self.assumed["duplex"] + self.assumed["shared"]),
            *repeats.mirrored_arcs(self.assumed["directed"]),
            *repeats.links_of_several_parts(list(map(self._remaining, self.parts))),
        ]

    def redirect(self, demands: DemandDraft, tunnels: list[Way]) -> None:
        """Let demands and tunnels that name the second way of a link mean the link."""

        def renamed(links: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(self._joined_ids.get(link, link) for link in links)

        paths, avoided = demands.rare.get("paths", {}), demands.rare.get("avoid", {})
        if self._joined_ids:
            paths.update({row: tuple(map(renamed, listed)) for row, listed in paths.items()})
            avoided.update({row: replace(a, links=renamed(a.links)) for row, a in avoided.items()})
            for values in (values for values, _ in tunnels if "links" in values):
                values["links"] = renamed(values["links"])

    def _remaining(self, ways: list[Way]) -> list[Way]:
        return [way for way in ways if id(way[0]) not in self._pairing.absorbed]
