"""The API and the pages as one application."""

from urllib.parse import quote

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.responses import FileResponse

from planner.api.app import create_api
from planner.api.responses import Failure
from planner.service import Service
from planner.web import map_details, pages, sign_in
from planner.web.rendering import ASSETS, asset_version


def create_app(service: Service, locked: bool = False) -> FastAPI:
    """With `locked`, a token is needed even if none was ever issued."""
    app = create_api(service, locked, _show)
    app.include_router(pages.router)
    app.include_router(map_details.router)
    app.include_router(sign_in.router)
    app.add_api_route("/static/{name}", _asset, include_in_schema=False)
    return app


async def _asset(name: str, v: str = "") -> Response:
    """Pages name the version of each file, so a browser may keep it until the next release."""
    if name not in ASSETS:
        raise HTTPException(404)
    keep = {"Cache-Control": "max-age=31536000, immutable"} if v == asset_version(name) else {}
    return FileResponse(ASSETS[name], headers=keep)


def _show(request: Request, failure: Failure) -> Response:
    """A person who asked for a page is answered with a page."""
    path, query = request.scope["path"], request.url.query
    if path.startswith("/api/") or "text/html" not in request.headers.get("accept", ""):
        return failure.as_json()
    if failure.status == 401:
        return sign_in.sign_in_page(request, quote(path) + (f"?{query}" if query else ""))
    return pages.page(request, "error.html", failure.status, failure=failure)
