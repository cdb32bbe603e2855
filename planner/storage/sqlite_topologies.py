"""The embedded topology store: one SQLite file."""

from dataclasses import asdict
from pathlib import Path

import sqlalchemy as sa

from planner.model.subgraph import Selection, tags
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
    sa.Column("record", sa.JSON, nullable=False),
    sa.Column("tags", sa.JSON, nullable=False),
)


class SqliteTopologies:
    """A TopologyStore."""

    def __init__(self, file: Path) -> None:
        self._database = Database(file)
        with self._database.reading() as sql:
            found = sql.exec_driver_sql("PRAGMA user_version").scalar_one()
        require_format(str(file), found, FORMAT)
        if found < FORMAT:  # format 2 has the same tables, but more fields have a meaning
            with self._database.writing() as sql:
                _metadata.create_all(sql)
                sql.exec_driver_sql(f"PRAGMA user_version = {FORMAT}")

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
        nodes = self._selected(version, "node", selection.nodes)
        links = self._selected(version, "link", selection.links)
        ids = {node.record["id"] for node in nodes}
        inside = [e for e in links if e.record["source"] in ids and e.record["target"] in ids]
        return Elements(nodes, inside)

    def _selected(self, version: Version, kind: str, choices: list[list[str]]) -> list[Element]:
        column = _elements.c
        query = sa.select(column.position, column.record).where(
            column.topology == version.topology,
            column.kind == kind,
            column.since <= version.version,
            column.until.is_(None) | (column.until > version.version),
        )
        for choice in choices:
            each = sa.func.json_each(column.tags).table_valued("value")
            query = query.where(sa.exists().where(each.c.value.in_(choice)))
        with self._database.reading() as sql:
            return [Element(*row) for row in sql.execute(query.order_by(column.position))]

    def spans(self, topology: str) -> list[Span]:
        with self._database.reading() as sql:
            rows = sql.execute(sa.select(_elements).filter_by(topology=topology))
            return [Span(r.kind, r.since, r.until, Element(r.position, r.record)) for r in rows]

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
                    (name, kind, r["id"], number, None, position, to_json(r), to_json(tags(r)))
                    for position, r in begun
                )
                insert_many(sql, _elements, rows)

    def ping(self) -> None:
        self.versions("", None, 1)

    def close(self) -> None:
        self._database.close()
