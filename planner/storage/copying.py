"""Copies all that one pair of stores holds into another, of either kind."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import sqlalchemy as sa

from planner.storage import audit, tables
from planner.storage.database import insert_many
from planner.storage.errors import Conflict
from planner.storage.stores import Stores
from planner.storage.topologies import Delta, Element, Elements, Span, TopologyStore, Version

_ROWS_AT_ONCE = 2000


def copy_stores(source: Stores, target: Stores, known: Sequence[Version]) -> None:
    """Copy the source as it is at one moment, while it may be in use.

    The copy has the `known` versions of topologies, and any later ones that were audited by
    that moment. SQL comes last and in one transaction, so a copy that broke off can be repeated.
    """
    with source.database.snapshot() as sql:
        newest = {version.topology: version.version for version in known}
        for name in {version.topology for version in source.topologies.newest()}:
            for entry in audit.entries(sql, {"subject": f"topology:{name}"}, None, None, None, 1):
                newest[name] = max(newest.get(name, 0), entry["after"]["version"])
        _require_unused(source, target)
        for name, number in newest.items():
            for version, delta in _history(source.topologies, name, number):
                target.topologies.write(version, delta)
        with target.database.writing(patient=True) as copy:
            if audit.lock(copy).audit_sequence:
                raise Conflict("the stores were changed during the copy")
            _copy_tables(sql, copy)


def _require_unused(source: Stores, target: Stores) -> None:
    with target.database.reading() as sql:
        used = sql.scalar(sa.select(tables.store.c.audit_sequence))
    foreign = any(
        source.topologies.versions(version.topology, version.version, 1) != [version]
        for version in target.topologies.newest()
    )
    if used or foreign:
        raise Conflict("the stores are not empty: name new ones, or another PLANNER_HOME")


def _history(store: TopologyStore, topology: str, up_to: int) -> Iterator[tuple[Version, Delta]]:
    """Yield the writes that made a topology, oldest first."""
    begun: defaultdict[tuple[str, int], list[Element]] = defaultdict(list)
    ended: defaultdict[tuple[str, int | None], list[str]] = defaultdict(list)
    for span in sorted(store.spans(topology), key=_position):
        begun[span.kind, span.since].append(span.element)
        ended[span.kind, span.until].append(span.element.record["id"])
    for version in reversed(store.versions(topology, up_to, up_to)):
        nodes, links = ("node", version.version), ("link", version.version)
        yield version, Delta(ended[nodes], ended[links], Elements(begun[nodes], begun[links]))


def _position(span: Span) -> int:
    return span.element.position


def _copy_tables(source: sa.Connection, target: sa.Connection) -> None:
    target.execute(tables.store.delete())
    for table in tables.metadata.sorted_tables:
        if table is tables.intents:  # their versions were not copied
            continue
        kinds = [column.type for column in table.columns]
        plain = not any(isinstance(kind, sa.JSON | tables.Moment) for kind in kinds)
        large = table is not tables.route_blocks and sa.LargeBinary in map(type, kinds)
        query = sa.select(table).execution_options(yield_per=16 if large else _ROWS_AT_ONCE)
        with source.execute(query) as found:
            for rows in found.partitions():
                if plain:
                    insert_many(target, table, rows)
                else:
                    target.execute(table.insert(), [row._asdict() for row in rows])
    if target.dialect.name == "postgresql":  # its sequence does not follow the ids that it is given
        target.exec_driver_sql(
            "SELECT setval(pg_get_serial_sequence('jobs', 'id'), max(id)) FROM jobs"
        )
