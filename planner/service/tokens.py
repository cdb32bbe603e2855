"""Issuing, checking and revoking the tokens that give access over HTTP."""

import hashlib
import re
import secrets
import unicodedata
from datetime import UTC, datetime, timedelta
from typing import Any

from planner.model.errors import InputError, unknown_name
from planner.service.names import checked_name
from planner.service.recovery import SYSTEM
from planner.storage import audit, tokens
from planner.storage.errors import Conflict, NotFound
from planner.storage.stores import Stores
from planner.storage.tables import now, to_record

ROLES = ("reader", "planner", "admin")
"""Each role may do all that those before it may."""

_PREFIX = "planner_"  # lets secret scanners, and people, tell what it is
_UNITS = {"d": timedelta(days=1), "h": timedelta(hours=1)}


class Tokens:
    def __init__(self, stores: Stores) -> None:
        self._stores = stores

    def add(self, actor: str, name: str, role: str, expires: str | None = None) -> dict[str, Any]:
        """Issue a token. Its secret, `token`, is returned this once."""
        if ":" in checked_name("token", name):
            raise InputError(
                f"{name!r} cannot name a token: a colon marks the service's own actors"
            )
        if unicodedata.normalize("NFKC", name).casefold() == SYSTEM:
            raise InputError(f"{name!r} cannot name a token: the service itself has that name")
        expires_at = None if expires is None else _expiry(expires)
        if role not in ROLES:
            raise InputError(unknown_name("role", role, ROLES))
        secret = _PREFIX + secrets.token_urlsafe(32)
        with self._stores.database.writing() as sql:
            audit.lock(sql)  # of two tokens with one name, the second now sees the first
            if any(token.name == name for token in tokens.valid(sql)):
                raise Conflict(f"there is already a token {name!r}; revoke it first")
            added = to_record(tokens.add(sql, _digest(secret), name, role, actor, expires_at))
            audit.append(sql, actor, "token.added", f"token:{name}", None, added)
        return {**added, "token": secret}

    def revoke(self, actor: str, name: str) -> dict[str, Any]:
        with self._stores.database.writing() as sql:
            audit.lock(sql)
            known = {token.name: to_record(token) for token in tokens.valid(sql)}
            if name not in known:
                raise NotFound(unknown_name("token", name, known))
            revoked = to_record(tokens.revoke(sql, name))
            audit.append(sql, actor, "token.revoked", f"token:{name}", known[name], revoked)
        return revoked

    def all(self) -> list[dict[str, Any]]:
        """Return the tokens that are not revoked, by name and without their secrets."""
        with self._stores.database.reading() as sql:
            return [to_record(token) for token in tokens.valid(sql)]

    def identify(self, secret: str) -> dict[str, Any] | None:
        """Return the token that has this secret, unless it is revoked or has expired."""
        with self._stores.database.reading() as sql:
            token = tokens.with_hash(sql, _digest(secret))
        return None if token is None else to_record(token)

    def required(self) -> bool:
        """Say whether a token was ever issued. From then on, nobody gets in without one."""
        with self._stores.database.reading() as sql:
            return tokens.ever_issued(sql)


def _expiry(text: str) -> datetime:
    """Read a lifetime, or a time that is in UTC unless it says."""
    try:
        if lifetime := re.fullmatch(r"(\d+) ?([dh])", text):
            moment = now() + int(lifetime[1]) * _UNITS[lifetime[2]]
        else:
            moment = datetime.fromisoformat(text)
            moment = moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise InputError(f"{text!r} is no expiry: write 90d, 12h or 2030-03-01") from None
    if moment <= now():
        raise InputError(f"the expiry {text!r} has passed already")
    return moment


def _digest(secret: str) -> str:
    # A secret has 256 random bits, so a slow or salted hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
