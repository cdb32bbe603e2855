"""Access tokens as rows. Only their hashes are kept."""

from datetime import datetime

import sqlalchemy as sa

from planner.storage.tables import now, tokens

Token = sa.Row

_SHOWN = [column for column in tokens.c if column.name != "hash"]
_VALID = sa.select(*_SHOWN).where(tokens.c.revoked_at.is_(None))
_WITH_HASH = _VALID.where(tokens.c.hash == sa.bindparam("digest"))
_ANY = sa.select(tokens.c.name).limit(1)


def valid(sql: sa.Connection) -> list[Token]:
    return list(sql.execute(_VALID.order_by(tokens.c.name)))


def with_hash(sql: sa.Connection, digest: str) -> Token | None:
    token = sql.execute(_WITH_HASH, {"digest": digest}).first()
    return None if token and token.expires_at and token.expires_at <= now() else token


def ever_issued(sql: sa.Connection) -> bool:
    return sql.execute(_ANY).first() is not None


def add(
    sql: sa.Connection, digest: str, name: str, role: str, actor: str, expires_at: datetime | None
) -> Token:
    row = {"hash": digest, "name": name, "role": role, "actor": actor, "created_at": now()}
    return sql.execute(tokens.insert().values(expires_at=expires_at).returning(*_SHOWN), row).one()


def revoke(sql: sa.Connection, name: str) -> Token:
    chosen = tokens.update().filter_by(name=name, revoked_at=None)
    return sql.execute(chosen.values(revoked_at=now()).returning(*_SHOWN)).one()
