"""Adding, listing and removing a topology's sources."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from planner.formats.options import ReadOptions
from planner.model.errors import InputError, unknown_name
from planner.service.names import checked_name
from planner.sources.kinds import kind_of
from planner.storage import audit, sources
from planner.storage.errors import Conflict, NotFound
from planner.storage.stores import Stores
from planner.storage.tables import now, to_record

_SECRET = re.compile(r"(?i)^[^?]*//[^/?]*@|[?&](\w*token|\w*password|\w*secret|api_?key)=")
_DEFINING = ("topology", "address", "options")


class Sources:
    def __init__(self, stores: Stores) -> None:
        self._stores = stores

    def add(
        self, actor: str, topology: str, addresses: Sequence[str], options: Mapping[str, Any]
    ) -> list[dict[str, Any]]:
        """Files that are added together are read together. The topology need not exist yet."""
        checked_name("topology", topology)
        given = {name: value for name, value in options.items() if value is not None}
        ReadOptions.parse(given).column_names()
        lasting = list(dict.fromkeys(map(_checked, addresses)))
        with self._stores.database.writing() as sql:
            audit.lock(sql)
            known = sources.of(sql, topology)
            for row in (row for row in known if row.address in lasting):
                raise Conflict(f"{row.address} is a source of {topology!r} already")
            batch = max((row.position for row in known), default=0) + 1
            rows = [
                sources.add(sql, topology, address, position, batch, given)
                for position, address in enumerate(lasting, batch)
            ]
            for row in rows:
                audit.append(sql, actor, "source.added", subject(topology), None, _defining(row))
        return list(map(_document, rows))

    def remove(self, actor: str, topology: str, addresses: Sequence[str]) -> list[dict[str, Any]]:
        """Remove these sources, or with none given the only one. The stored versions stay."""
        with self._stores.database.writing() as sql:
            audit.lock(sql)
            known = {row.address: row for row in required(sql, topology)}
            if not addresses and len(known) > 1:
                raise InputError(f"name the sources to remove: {', '.join(known)}")
            meant = [name if name in known else _absolute(name) for name in addresses or known]
            for address in (address for address in meant if address not in known):
                raise NotFound(f"{topology}: {unknown_name('source', address, known)}")
            rows = [known[address] for address in dict.fromkeys(meant)]
            for row in rows:
                sources.remove(sql, row)
                audit.append(sql, actor, "source.removed", subject(topology), _defining(row))
        return list(map(_document, rows))

    def of(self, topology: str | None = None) -> list[dict[str, Any]]:
        """Return the sources of one topology, or of all, each with its age and last error."""
        name = None if topology is None else checked_name("topology", topology)
        with self._stores.database.reading() as sql:
            return list(map(_document, sources.of(sql, name)))


def subject(topology: str) -> str:
    return f"source:{topology}"


def required(sql: sa.Connection, topology: str) -> list[sources.Row]:
    if rows := sources.of(sql, checked_name("topology", topology)):
        return rows
    raise NotFound(f"{topology!r} has no sources; `planner source add` gives it some")


def _absolute(address: str) -> str:
    is_file = not kind_of(address)[0] and not address.startswith("topohub:")
    # Not resolved: a link such as latest.txt is to be followed anew at each sync.
    return str(Path(address).absolute()) if is_file else address


def _checked(address: str) -> str:
    if _SECRET.search(address):
        raise InputError("a source's address is stored and shown: keep secrets in the environment")
    kind, rest = kind_of(address)
    if kind:
        kind.check(rest)
    lasting = _absolute(address)
    path = Path(lasting)
    if path.is_absolute() and (not path.is_file() or lasting.startswith("/dev/")):
        kinds = "a file that can be read again, neo4j:LABEL/TYPE, netbox:URL or prometheus:URL"
        raise InputError(f"{address}: no such file; a source is {kinds}")
    return lasting


def _defining(row: sources.Row) -> dict[str, Any]:
    return {key: getattr(row, key) for key in _DEFINING}


def _document(row: sources.Row) -> dict[str, Any]:
    record = to_record(row)
    state = {key: record[key] for key in ("tried_at", "synced_at", "error", "unmatched")}
    age = row.synced_at and (now() - row.synced_at).total_seconds()
    return {**_defining(row), **state, "age_seconds": age}
