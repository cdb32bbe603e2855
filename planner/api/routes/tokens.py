"""Tokens, which only an admin may see or change."""

from planner.api.bodies import NewToken
from planner.api.documents import IssuedToken, Page, Token
from planner.api.responses import Json
from planner.api.routing import Actor, AdminRoute, TheService, api_router

router = api_router("tokens", AdminRoute)


@router.get("/tokens", response_model=Page[Token])
def list_tokens(service: TheService) -> Json:
    """Those not revoked, without their secrets, on one page."""
    return Json({"items": service.tokens.all(), "next": None})


@router.post("/tokens", status_code=201, response_model=IssuedToken)
def add_token(service: TheService, actor: Actor, token: NewToken) -> Json:
    """Issue a token. After the first, nobody gets in without one."""
    return Json(service.tokens.add(actor, token.name, token.role, token.expires), 201)


@router.delete("/tokens/{name}", response_model=Token)
def revoke_token(service: TheService, actor: Actor, name: str) -> Json:
    """End a token's access at once."""
    return Json(service.tokens.revoke(actor, name))
