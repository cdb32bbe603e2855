"""The embedded topology store: one SQLite file."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from planner.model.subgraph import Selection, tags
from planner.storage import digests
from planner.storage.database import Database, insert_many, to_json
from planner.storage.errors import require_format
from planner.storage.topologies import (
    FORMAT,
    Delta,
    Element,
    Elements,
    Span,
    Version,
    taken,
)

_metadata = sa.MetaData()
_versions = sa.Table(
    "versions",
    _metadata,
    sa.Column("topology", sa.Text, primary_key=True),
    sa.Column("version", sa.Integer, primary_key=True),
    sa.Column("record", sa.JSON, nullable=False),
)
_elements = sa.Table(
    "elements",
    _metadata,
    sa.Column("topology", sa.Text, primary_key=True),
    sa.Column("kind", sa.Text, primary_key=True),
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("since", sa.Integer, primary_key=True),
    sa.Column("until", sa.Integer),
    sa.Column("position", sa.Integer, nullable=False),
    sa.Column("record", sa.Text, nullable=False),
    sa.Column("tags", sa.Text, nullable=False),
    sa.Column("hash", sa.Integer),
)
_store = sa.Table("store", _metadata, sa.Column("installation", sa.Text, nullable=False))


class SqliteTopologies:
    """A TopologyStore."""

    def __init__(self, file: Path) -> None:
        self._database = Database(file)
        self._file = file

    def prepare(self) -> None:
        with self._database.reading() as sql:
            if self._format(sql) == FORMAT:
                return
        with self._database.writing() as sql:
            found = self._format(sql)  # another process may have come first
            _metadata.create_all(sql)
            if found == 1:
                _add_hashes(sql)
            sql.exec_driver_sql(f"PRAGMA user_version = {FORMAT}")

    def _format(self, sql: sa.Connection) -> int:
        found: int = sql.exec_driver_sql("PRAGMA user_version").scalar_one()
        require_format(str(self._file), found, FORMAT)
        return found

    def installation(self) -> str | None:
        with self._database.reading() as sql:
            return sql.scalar(sa.select(_store.c.installation))

    def stamp(self, installation: str) -> None:
        with self._database.writing() as sql:
            sql.execute(_store.delete())
            sql.execute(_store.insert(), {"installation": installation})

    def numbers(self) -> set[tuple[str, int]]:
        with self._database.reading() as sql:
            rows = sql.execute(sa.select(_versions.c.topology, _versions.c.version))
            return {(topology, number) for topology, number in rows}

    def newest(self) -> list[Version]:
        # SQLite takes the other columns from the row that holds the maximum.
        query = sa.select(_versions.c.record, sa.func.max(_versions.c.version))
        query = query.group_by(_versions.c.topology).order_by(_versions.c.topology)
        with self._database.reading() as sql:
            return [Version(**record) for record in sql.scalars(query)]

    def versions(self, topology: str, up_to: int | None, limit: int) -> list[Version]:
        query = sa.select(_versions.c.record).where(_versions.c.topology == topology)
        if up_to is not None:
            query = query.where(_versions.c.version <= up_to)
        with self._database.reading() as sql:
            records = sql.scalars(query.order_by(_versions.c.version.desc()).limit(limit))
            return [Version(**record) for record in records]

    def elements(self, version: Version, selection: Selection) -> Elements:
        with self._database.reading() as sql:
            found = [
                sql.execute(_rows(version, kind).where(*map(_has_any, choices))).all()
                for kind, choices in (("node", selection.nodes), ("link", selection.links))
            ]
            if selection == Selection():
                return digests.whole(version, *found)
            tally = sa.select(sa.func.count(), sa.func.coalesce(sa.func.sum(_elements.c.hash), 0))
            tally = tally.where(*_in(version.topology, version.version))
            digests.require_tally(version, *sql.execute(tally).one())
        nodes, links = (digests.some(version, rows) for rows in found)
        ids = {node.record["id"] for node in nodes}
        inside = [e for e in links if e.record["source"] in ids and e.record["target"] in ids]
        return Elements(nodes, inside)

    def named(self, version: Version, kind: str, ids: Sequence[str]) -> list[Element]:
        listed = sa.func.json_each(to_json(ids)).table_valued("value")
        query = _rows(version, kind).where(_elements.c.id.in_(sa.select(listed.c.value)))
        with self._database.reading() as sql:
            return digests.some(version, sql.execute(query).all())

    def present(self, topology: str, number: int) -> tuple[list[str], list[str]]:
        query = sa.select(_elements.c.id).where(*_in(topology, number))
        with self._database.reading() as sql:
            nodes, links = (list(sql.scalars(query.filter_by(kind=k))) for k in ("node", "link"))
        return nodes, links

    def spans(self, topology: str) -> list[Span]:
        with self._database.reading() as sql:
            return _spans(sql, topology)

    def misdescribed(self, topology: str) -> Iterator[tuple[str, str]]:
        with self._database.reading() as sql:
            for row in sql.execute(sa.select(_elements).filter_by(topology=topology)):
                element = Element.read(row.position, row.record)
                if (row.id, row.tags, row.hash) != _searchable(element):
                    yield row.kind, element.record["id"]

    def tidy(self, topology: str) -> None:
        """A write is one transaction, and so leaves nothing."""

    def write(self, version: Version, delta: Delta) -> None:
        name, number = version.topology, version.version
        with self._database.writing() as sql:
            same_number = sa.select(_versions.c.record).filter_by(topology=name, version=number)
            if record := sql.scalar(same_number):
                if record["key"] == version.key:
                    return
                raise taken(version)
            row = {"topology": name, "version": number, "record": asdict(version)}
            sql.execute(_versions.insert(), row)
            for kind, ended, begun in (
                ("node", delta.ended_nodes, delta.begun.nodes),
                ("link", delta.ended_links, delta.begun.links),
            ):
                if ended:
                    current = _elements.update().filter_by(topology=name, kind=kind, until=None)
                    end = current.filter_by(id=sa.bindparam("ended")).values(until=number)
                    sql.execute(end, [{"ended": element} for element in ended])
                rows = (
                    (name, kind, id_, number, None, e.position, e.text, tagged, short)
                    for e, (id_, tagged, short) in zip(begun, map(_searchable, begun), strict=True)
                )
                insert_many(sql, _elements, rows)

    def ping(self) -> None:
        self._database.ping()

    def close(self) -> None:
        self._database.close()


def _searchable(element: Element) -> tuple[str, str, int]:
    return element.record["id"], to_json(tags(element.record)), digests.short_hash(element)


def _in(topology: str, number: int) -> list[sa.ColumnElement[bool]]:
    column = _elements.c
    lasts = column.until.is_(None) | (column.until > number)
    return [column.topology == topology, column.since <= number, lasts]


def _rows(version: Version, kind: str) -> sa.Select[Any]:
    query = sa.select(_elements.c.position, _elements.c.record, _elements.c.hash)
    return query.where(*_in(version.topology, version.version)).filter_by(kind=kind)


def _has_any(choice: list[str]) -> sa.ColumnElement[bool]:
    each = sa.func.json_each(_elements.c.tags).table_valued("value")
    return sa.exists().where(each.c.value.in_(choice))


def _spans(sql: sa.Connection, topology: str) -> list[Span]:
    rows = sql.execute(sa.select(_elements).filter_by(topology=topology))
    return [Span(r.kind, r.since, r.until, Element.read(r.position, r.record)) for r in rows]


def _add_hashes(sql: sa.Connection) -> None:
    """Migrate format 1."""
    sql.exec_driver_sql("ALTER TABLE elements ADD COLUMN hash INTEGER")
    update = "UPDATE elements SET hash = ? WHERE topology = ? AND kind = ? AND id = ? AND since = ?"
    for name in sql.scalars(sa.select(_versions.c.topology).distinct()).all():
        spans = _spans(sql, name)
        if rows := [(digests.short_hash(e), name, k, e.record["id"], at) for k, at, _, e in spans]:
            sql.exec_driver_sql(update, rows)
        records = sql.scalars(sa.select(_versions.c.record).filter_by(topology=name))
        for version in digests.sealed_as_found([Version(**record) for record in records], spans):
            row = _versions.update().filter_by(topology=name, version=version.version)
            sql.execute(row, {"record": asdict(version)})
