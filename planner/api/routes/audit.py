"""The audit history."""

from functools import partial
from typing import Annotated

from fastapi import Query, Request

from planner.api.documents import AuditEntry, AuditVerdict, Page
from planner.api.quick import read_quickly
from planner.api.responses import Json
from planner.api.routing import Moment, Paging, TheService, api_router

router = api_router("audit")


@router.get("/audit", response_model=Page[AuditEntry])
async def list_audit_entries(
    request: Request,
    service: TheService,
    paging: Paging,
    subject: Annotated[str | None, Query(description="Such as job:12 or topology:core.")] = None,
    action: str | None = None,
    actor: str | None = None,
    since: Moment = None,
    until: Moment = None,
) -> Json:
    """Newest first. Only an admin sees the entries of tokens."""
    chosen = (subject, action, actor, since, until)
    find = partial(service.audit.find, with_tokens=request.state.caller.may("admin"))
    return Json(await read_quickly(service, find, *chosen, **paging))


@router.get("/audit/verify", response_model=AuditVerdict)
def verify_audit(
    service: TheService,
    known_hash: Annotated[str | None, Query(description="A hash that must be in it.")] = None,
) -> Json:
    """Work the chain of hashes out again."""
    return Json(service.audit.verify(known_hash))
