"""Who gets in."""

import re

import pytest

from planner.model.errors import InputError
from planner.service import Conflict, NotFound
from planner.service.tokens import ROLES
from planner.web import pages, sign_in
from planner.web.server import listen
from tests.api.serving import bearer
from tests.services.fixtures import only_embedded

PUBLIC = {"/health", "/ready", "/sign-in", "/sign-out"}
SCALE = [{"op": "scale_demands", "factor": 2}]


def every_route(http):
    documented = http.get("/openapi.json").json()["paths"]
    yield from ((method.upper(), path) for path, item in documented.items() for method in item)
    for route in (*pages.router.routes, *sign_in.router.routes):
        yield from ((method, route.path) for method in route.methods)


def role_needed(method, path):
    if path.startswith(("/api/v1/tokens", "/api/v1/prune")) or path.endswith(("archive", "damage")):
        return "admin"
    return "reader" if method == "GET" else "planner"


@only_embedded
def test_every_route_with_each_role_and_with_no_token(http, service, furnished):
    secrets = {role: service.tokens.add("ann", f"a-{role}", role)["token"] for role in ROLES}
    revoked = service.tokens.add("ann", "gone", "admin")["token"]
    service.tokens.revoke("ann", "gone")
    routes = list(every_route(http))
    assert len(routes) > 50
    for method, path in routes:
        url = re.sub(r"{\w+}", "core", path.replace("{id}", "1"))
        if path in PUBLIC:
            answer = http.request(method, url)
            assert answer.headers.get("content-type") != "application/problem+json", path
            continue
        history = service.audit.verify()
        for headers in ({}, bearer("guess"), bearer(revoked), {"Cookie": "planner_token=guess"}):
            assert http.request(method, url, headers=headers).status_code == 401, path
        lowest = ROLES.index(role_needed(method, path))
        for role in ROLES[:lowest]:
            assert http.request(method, url, headers=bearer(secrets[role])).status_code == 403, path
        assert service.audit.verify() == history
        for role in ROLES[lowest:]:
            status = http.request(method, url, headers=bearer(secrets[role])).status_code
            assert status in (200, 201, 204, 404, 409, 422), (method, path, role)


def test_a_token_is_stored_hashed_and_names_the_actor(api, service, furnished):
    admin = api.post("/tokens", json={"name": "boss", "role": "admin"}).json()["token"]
    assert api.get("/jobs").status_code == 401
    api.headers.update(bearer(admin))
    secret = api.post("/tokens", json={"name": "bot", "role": "planner"}).json()["token"]
    assert api.post("/topologies/core/changes", json=SCALE, headers=bearer(secret)).is_success
    assert api.get("/audit?action=topology.edited").json()["items"][0]["actor"] == "bot"
    with service.stores.database.reading() as sql:
        rows = [sql.exec_driver_sql(f"SELECT * FROM {t}").all() for t in ("tokens", "audit")]
    assert secret[-20:] not in str([list(map(tuple, table)) for table in rows])
    assert secret not in api.get("/tokens").text

    assert api.delete("/tokens/bot").json()["revoked_at"]
    assert api.get("/me", headers=bearer(secret)).status_code == 401
    assert [token["name"] for token in api.get("/tokens").json()["items"]] == ["boss"]


@only_embedded
def test_revoking_the_last_token_does_not_open_the_server(api, service):
    service.tokens.add("ann", "only", "admin")
    service.tokens.revoke("ann", "only")
    assert api.get("/jobs").status_code == 401
    assert (
        api.get("/me", headers=bearer(service.tokens.add("ann", "only", "reader")["token"])).json()[
            "role"
        ]
        == "reader"
    )


@only_embedded
def test_bad_tokens_are_refused(service):
    service.tokens.add("ann", "bot", "reader")
    with pytest.raises(Conflict, match="already a token"):
        service.tokens.add("ann", "bot", "admin")
    with pytest.raises(InputError, match="nearest: 'admin'"):
        service.tokens.add("ann", "other", "admn")
    with pytest.raises(InputError, match="colon"):
        service.tokens.add("ann", "schedule:nightly", "reader")
    with pytest.raises(NotFound):
        service.tokens.revoke("ann", "nobody")


@only_embedded
def test_with_no_tokens_only_loopback_is_bound(service):
    with pytest.raises(InputError, match="binds only to loopback"):
        listen(service, "0.0.0.0", 0)
    with listen(service, "localhost", 0) as taken, pytest.raises(InputError, match="in use"):
        listen(service, "127.0.0.1", taken.getsockname()[1])


@only_embedded
def test_foreign_host_headers_are_refused_until_there_are_tokens(http, service):
    for host in ("localhost", "LOCALHOST:80", "127.0.0.1:1", "[::1]:8000"):
        assert http.get("/api/v1/jobs", headers={"Host": host}).status_code == 200
    for host in ("planner.test", "localhost.planner.test", "127.0.0.1.test", "[", ""):
        for path in ("/", "/health", "/api/v1/jobs"):
            assert http.get(path, headers={"Host": host}).status_code == 403
    token = bearer(service.tokens.add("ann", "bot", "reader")["token"])
    assert http.get("/api/v1/jobs", headers={"Host": "planner.test", **token}).status_code == 200


@only_embedded
def test_cross_site_writes_are_refused(api, service, furnished):
    def edit(headers):
        return api.post("/topologies/core/changes", json=SCALE, headers=headers).status_code

    for origin in ("http://planner.test", "null", "http://127.0.0.1:1", "http://["):
        assert edit({"Origin": origin}) == 403
    for site in ("cross-site", "same-site"):
        assert edit({"Sec-Fetch-Site": site}) == 403
    assert service.topologies.get("core")["version"] == 1
    assert edit({"Origin": f"http://127.0.0.1:{api.base_url.port}"}) == 201
    assert edit({"Sec-Fetch-Site": "same-origin"}) == 201


@only_embedded
def test_signing_in_sets_a_guarded_cookie_and_stays_on_the_server(http, service):
    secret = service.tokens.add("ann", "bot", "reader")["token"]
    assert "no valid token" in http.post("/sign-in", data={"token": "guess"}).text
    for asked, reached in (("/jobs?state=failed",) * 2, ("//x.test", "/"), ("/\\x.test", "/")):
        answer = http.post("/sign-in", data={"token": secret, "destination": asked})
        assert answer.headers["location"] == reached
    assert {"HttpOnly", "SameSite=lax"} <= set(answer.headers["set-cookie"].split("; "))
    assert http.get("/api/v1/me").json()["name"] == "bot"
    http.post("/sign-out")
    assert http.get("/api/v1/me").status_code == 401


@only_embedded
def test_the_token_commands(planner_commands, service):
    secret = planner_commands.run("token", "add", "bot", "--role", "reader").stdout.strip()
    assert service.tokens.identify(secret)["role"] == "reader"
    assert [token["name"] for token in planner_commands.json("token", "list")] == ["bot"]
    planner_commands.run("token", "revoke", "bot")
    assert service.tokens.identify(secret) is None
