"""Who is calling, and whether they may."""

import ipaddress
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

from fastapi import HTTPException, Request

from planner.api.quick import read_quickly
from planner.service import Service
from planner.service.tokens import ROLES

COOKIE = "planner_token"
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


@dataclass(frozen=True)
class Caller:
    """`name` is the actor in the audit history."""

    name: str
    role: str
    has_token: bool

    def may(self, role: str) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


class Gate:
    """Open to this machine until the first token is issued, unless it starts `locked`."""

    def __init__(self, service: Service, locked: bool) -> None:
        self._service = service
        self._locked = locked

    async def is_open(self) -> bool:
        self._locked = self._locked or await read_quickly(
            self._service, self._service.tokens.required
        )
        return not self._locked

    async def holder(self, secret: str) -> Caller | None:
        token = await read_quickly(self._service, self._service.tokens.identify, secret)
        return None if token is None else Caller(token["name"], token["role"], has_token=True)

    async def admit(self, request: Request, role: str) -> Caller:
        request.state.caller = caller = await self._identify(request)
        if not caller.may(role):
            needs = f"this needs the role {role}, and {caller.name} has {caller.role}"
            raise HTTPException(403, needs)
        return caller

    async def _identify(self, request: Request) -> Caller:
        if (header := request.headers.get("authorization")) is not None:
            scheme, _, secret = header.partition(" ")
            if scheme.lower() == "bearer" and (caller := await self.holder(secret.strip())):
                return caller
            raise _unauthorised("that is no valid token")
        if (cookie := request.cookies.get(COOKIE)) and (caller := await self.holder(cookie)):
            return caller
        if await self.is_open():
            return Caller(self._service.settings.actor, ROLES[-1], has_token=False)
        raise _unauthorised("send a token, as Authorization: Bearer TOKEN")

    async def check_origin(self, request: Request) -> None:
        """Keep other sites from using the access that their visitor's browser has."""
        host = request.headers.get("host", "")
        if not is_loopback(_part(f"//{host}", "hostname")) and await self.is_open():
            raise HTTPException(403, "with no tokens, the Host must be localhost or 127.0.0.1")
        if request.method not in SAFE_METHODS and _is_cross_site(request, host):
            raise HTTPException(403, "a page of another site may not change anything here")


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host.lower() == "localhost"


def _is_cross_site(request: Request, host: str) -> bool:
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and _part(origin, "netloc").lower() != host.lower()


def _part(url: str, name: str) -> str:
    try:
        return getattr(urlsplit(url), name) or ""
    except ValueError:
        return ""


def _unauthorised(reason: str) -> HTTPException:
    return HTTPException(401, reason, {"WWW-Authenticate": "Bearer"})
