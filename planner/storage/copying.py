"""Copies all that one pair of stores holds into another, of either kind."""

from bisect import bisect_left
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
        for entry in audit.published(sql):
            newest[entry.topology] = max(newest.get(entry.topology, 0), entry.version)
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
    """Yield the writes that made a topology, oldest first. One that is lost joins the next."""
    versions = store.versions(topology, up_to, up_to)[::-1]
    numbers = [version.version for version in versions]
    begun: defaultdict[tuple[str, int], list[Element]] = defaultdict(list)
    ended: defaultdict[tuple[str, int], list[str]] = defaultdict(list)
    for span in sorted(store.spans(topology), key=_position):
        first, last = (bisect_left(numbers, at or up_to + 1) for at in (span.since, span.until))
        if first < last:
            begun[span.kind, first].append(span.element)
            ended[span.kind, last].append(span.element.record["id"])
    for at, version in enumerate(versions):
        nodes, links = ("node", at), ("link", at)
        yield version, Delta(ended[nodes], ended[links], Elements(begun[nodes], begun[links]))


def _position(span: Span) -> int:
    return span.element.position


def _copy_tables(source: sa.Connection, target: sa.Connection) -> None:
    # The copy is an installation of its own, so that its halves never pair with the original's.
    end = sa.select(tables.store.c.audit_sequence, tables.store.c.audit_hash)
    target.execute(tables.store.update(), tables.to_record(source.execute(end).one()))
    for table in tables.metadata.sorted_tables:
        if table in (tables.store, tables.intents):  # the versions of intents were not copied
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
