"""What the sources said at the last sync, kept as its difference from the version then stored."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from planner.model.demands import DemandTable
from planner.service.snapshots import Snapshots
from planner.sources.parts import BACKWARD, Parts, Record, gathered, spread
from planner.storage import audit, sources, traffic
from planner.storage.demand_columns import unpacked
from planner.storage.stores import Stores
from planner.storage.topologies import Version

_GONE_KEPT = 1000
_KINDS = ("nodes", "links", "tunnels")
# Silence about these is a statement: the link is up, and the same both ways.
_NEVER_CARRIED = ("in_service", "no_transit", "lan", "reverse")


@dataclass
class Baseline:
    """`gone` has the parts that left the sources, each as said and as stored, so that one
    that comes back has its id and its edits. `carried` names the fields that no source gives any
    more and that stay all the same; None is all of them, as after an import. `imported` is the
    version that the sources add to, as long as none of them gives links.
    """

    said: Parts
    demands: DemandTable | None = None
    origins: dict[str, str] = field(default_factory=dict)
    carried: list[str] | None = None
    imported: int | None = None
    gone: dict[str, dict[str, list[Any]]] = field(default_factory=lambda: {k: {} for k in _KINDS})

    def with_gone(self, stored: Parts) -> tuple[Parts, Parts]:
        """Return what was said and what is stored, as if nothing had gone."""
        said, own = self.said.copy(), stored.copy()
        for kind in _KINDS:
            for name, (as_said, as_stored) in self.gone[kind].items():
                if name not in getattr(own, kind):
                    getattr(said, kind).update({name: as_said} if as_said else {})
                    getattr(own, kind).update({name: as_stored} if as_stored else {})
        return said, own

    def carry_over(self, now: Parts) -> list[str]:
        """Fill in the carried fields of which `now` says nothing at all, and return them."""
        carried = []
        for kind in ("nodes", "links"):
            before, records = getattr(self.said, kind), getattr(now, kind)
            silent = _fields(before.values()) - _fields(records.values()) - {"capacity"}
            keys = [k for k in silent if k not in _NEVER_CARRIED and self._carries(f"{kind}.{k}")]
            carried += [f"{kind}.{key}" for key in keys]
            for name in records.keys() & before.keys() if keys else ():
                old = spread(before[name])
                kept = {key: old[key] for key in old if key.removesuffix(BACKWARD) in keys}
                records[name] = gathered(spread(records[name]) | kept)
        if not now.tunnels and self._carries("tunnels"):
            now.tunnels.update(self.said.tunnels)
            carried += ["tunnels"] if now.tunnels else []
        now.attributes.update(self.said.attributes | now.attributes)
        return sorted(carried)

    def _carries(self, name: str) -> bool:
        return self.carried is None or name in self.carried

    def note_gone(self, said: Parts, stored: Parts, merged: Parts) -> None:
        """Remember those earlier parts that neither the sources nor the topology have now."""
        for kind in _KINDS:
            was, own, now, kept = (getattr(p, kind) for p in (said, stored, self.said, merged))
            gone = [name for name in {**was, **own} if name not in now and name not in kept]
            self.gone[kind] = {name: [was.get(name), own.get(name)] for name in gone[:_GONE_KEPT]}

    def to_document(self, stored: Parts) -> dict[str, Any]:
        differences = [
            {name: said.get(name) for name in {**said, **own} if said.get(name) != own.get(name)}
            for said, own in zip(self.said, stored, strict=True)
        ]
        remembered = {key: getattr(self, key) for key in ("origins", "gone", "carried", "imported")}
        return {"differences": differences, **remembered}


def last_baseline(stores: Stores, snapshots: Snapshots, newest: Version, stored: Parts) -> Baseline:
    """Return that of the last sync, or of a later import. `stored` is the `newest` version."""
    name = newest.topology
    imports = {"subject": f"topology:{name}", "action": "topology.imported"}
    with stores.database.reading() as sql:
        rows = sources.baselines(sql, name)
        entries = audit.entries(sql, imports, None, None, None, 1)
    imported = min(entries[0]["after"]["version"], newest.version) if entries else 1

    def parts_of(version: Version) -> Parts:
        is_newest = version.key == newest.key
        return stored.copy() if is_newest else Parts.of(snapshots.load(version, None).network)

    for row in (row for row in rows if imported <= row.version <= newest.version):
        version = snapshots.version(f"{name}@{row.version}")
        if version.key == row.key:  # else its sync broke off, or lost to another writer
            document, said = dict(row.content), parts_of(version)
            for records, differences in zip(said, document.pop("differences"), strict=True):
                records.update(differences)
                for key in (key for key, record in differences.items() if record is None):
                    del records[key]
            with stores.database.reading() as sql:
                block = partial(traffic.part, sql)
                demands = row.demand_part and unpacked(row.demand_part, row.size_part, block)
            return Baseline(said, demands or None, **document)
    version = snapshots.version(f"{name}@{imported}")
    demands = default_demands(stores, snapshots, version)[0] or None
    return Baseline(parts_of(version), demands, imported=imported)


def default_demands(
    stores: Stores, snapshots: Snapshots, version: Version | None
) -> tuple[DemandTable, int]:
    """Return a version's default matrix, and the number of that."""
    if not version or not (matrix := snapshots.matrix(version, None)):
        return DemandTable.of(()), 0
    with stores.database.reading() as sql:
        return traffic.read(sql, version.topology, **matrix)[0], matrix["version"]


def _fields(records: Iterable[Record]) -> set[str]:
    return set().union(*records)
