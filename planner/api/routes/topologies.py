"""Topologies, their versions and their traffic."""

from functools import partial
from typing import Annotated, Any, Literal

from fastapi import Body, Path, Query, Request, Response

from planner import formats
from planner.api import documents
from planner.api.bodies import Change, Document, Upload, takes_document
from planner.api.documents import Page
from planner.api.openapi import also_as
from planner.api.responses import Json, audience_of, download
from planner.api.routing import Actor, Paging, Reference, TheService, TopologyName, api_router
from planner.api.versioning import IfMatch, etag, next_version
from planner.formats.writing.files import NETWORK_WRITERS
from planner.model.document import network_outline, to_document
from planner.model.errors import InputError
from planner.model.messages import told
from planner.model.network import Network
from planner.service import Service
from planner.service.readings import account_of

router = api_router("topologies")

MatrixName = Annotated[str, Path(examples=["default"])]

_DEMANDS = {"demands": [{"source": "a", "target": "b", "size": 120}]}
_NETWORK = {"name": "pair", "links": [{"source": "a", "target": "b", "capacity": 400}], **_DEMANDS}
_NEW_VERSION: dict[str, Any] = {"status_code": 201, "response_model": documents.StoredTopology}
Append = Annotated[bool, Query(description="Add these times to the matrix's series.")]

_NEW_MATRIX: dict[str, Any] = {"status_code": 201, "response_model": documents.StoredMatrix}


@router.get("/topologies", response_model=Page[documents.Version])
def list_topologies(service: TheService, archived: bool = False) -> Json:
    """The newest version of each topology in use, or of each archived one, on one page."""
    return Json({"items": service.topologies.newest(archived), "next": None})


@router.post("/topologies", **_NEW_VERSION, openapi_extra=takes_document(_NETWORK))
def store_topology(
    service: TheService,
    actor: Actor,
    document: Document,
    name: Annotated[str | None, Query(description="By default the document's.")] = None,
    if_match: IfMatch = None,
) -> Json:
    """Store a network document as a topology's next version, with its demands as traffic."""
    network = formats.read_uploads(document)
    name = network.name if name is None else name
    if name is None:
        raise InputError('the document has no "name": give it one, or add ?name=')
    write = partial(service.topologies.store, actor, name, network)
    return next_version(service, name, if_match, write)


@router.post("/topologies/{name}/files", **_NEW_VERSION)
def upload_topology(
    service: TheService, actor: Actor, name: TopologyName, upload: Upload, if_match: IfMatch = None
) -> Json:
    """Store the network in some files as a topology's next version."""
    write = partial(service.topologies.store, actor, name, upload.read())
    return next_version(service, name, if_match, write)


@router.post("/topologies/{name}/changes", **_NEW_VERSION)
def edit_topology(
    service: TheService,
    actor: Actor,
    name: TopologyName,
    changes: Annotated[list[Change], Body(min_length=1)],
    if_match: IfMatch = None,
) -> Json:
    """Store the version that a list of changes makes of the newest."""
    write = partial(service.topologies.edit, actor, name, changes)
    return next_version(service, name, if_match, write)


@router.get("/topologies/{reference}", response_model=documents.Topology)
def get_topology(service: TheService, reference: Reference) -> Json:
    """One version. Its ETag is what If-Match takes."""
    version = service.topologies.get(reference)
    return Json(version, headers=etag(version))


@router.get(
    "/topologies/{reference}/network",
    response_model=documents.NetworkDocument,
    responses=also_as("yaml", "graphml", "csv"),
)
def export_network(
    service: TheService,
    reference: Reference,
    traffic: Annotated[str | None, Query(description="A matrix other than the default.")] = None,
    where: Annotated[list[str] | None, Query(description="KEY=VALUE; may be repeated.")] = None,
    format: Literal["json", "yaml", "graphml", "csv"] = "json",
) -> Response:
    """A version with its demands, as a network document or another file."""
    outline = network_outline(service.topologies.network(reference, traffic, where or ()))
    return download(outline, reference, format, NETWORK_WRITERS)


@router.get("/topologies/{reference}/inspection", response_model=documents.Inspection)
def inspect_topology(service: TheService, reference: Reference) -> Json:
    """A version's components, weak spots and missing fields."""
    warnings = [told(warning, "http") for warning in service.topologies.network(reference).warnings]
    return Json({**service.topologies.inspection(reference), "warnings": warnings})


@router.get("/topologies/{name}/versions", response_model=Page[documents.Version])
def list_versions(service: TheService, name: TopologyName, paging: Paging) -> Json:
    """Newest first."""
    return Json(service.topologies.versions(name, **paging))


@router.get("/diff", response_model=documents.Diff)
def diff_versions(
    service: TheService,
    old: Annotated[str, Query(alias="from", examples=["core@1"])],
    new: Annotated[str, Query(alias="to", examples=["core"])],
) -> Json:
    """The nodes, links and default demands that differ between two versions."""
    return Json(service.topologies.diff(old, new))


@router.post("/convert", response_model=documents.Conversion)
def convert_files(upload: Upload) -> Json:
    """Read files, and say what was understood. Nothing is stored."""
    network = upload.read()
    found = {"understood": formats.describe(network), "warnings": network.warnings}
    return Json({"network": to_document(network), **found})


@router.post("/preview", response_model=documents.Preview)
def preview_files(
    request: Request,
    service: TheService,
    upload: Upload,
    topology: Annotated[str | None, Query(description="Read them as its demands.")] = None,
) -> Json:
    """How each table and column would be read, even if the files have faults. Nothing is stored."""
    from planner.formats.preview import preview, worded  # slow to import

    bare = None if topology is None else service.traffic.bare_topology(topology)
    return Json(worded(preview(upload.contents(), bare, **upload.options()), audience_of(request)))


@router.get("/topologies/{name}/traffic", response_model=Page[documents.Matrix])
def list_traffic(service: TheService, name: TopologyName) -> Json:
    """The newest version of each traffic matrix, on one page."""
    return Json({"items": service.traffic.newest(name), "next": None})


@router.get("/topologies/{name}/traffic/{matrix}", response_model=Page[documents.Matrix])
def list_traffic_versions(
    service: TheService, name: TopologyName, matrix: MatrixName, paging: Paging
) -> Json:
    """Newest first."""
    return Json(service.traffic.versions(name, matrix, **paging))


@router.post(
    "/topologies/{name}/traffic/{matrix}", **_NEW_MATRIX, openapi_extra=takes_document(_DEMANDS)
)
def store_traffic(
    service: TheService,
    actor: Actor,
    name: TopologyName,
    matrix: MatrixName,
    document: Document,
    append: Append = False,
) -> Json:
    """Store a document of demands as a matrix's next version."""
    network = formats.read_uploads(document, service.traffic.bare_topology(name))
    return (_appended if append else _next_matrix)(service, actor, name, matrix, network)


@router.post("/topologies/{name}/traffic/{matrix}/files", **_NEW_MATRIX)
def upload_traffic(
    service: TheService,
    actor: Actor,
    name: TopologyName,
    matrix: MatrixName,
    upload: Upload,
    append: Append = False,
) -> Json:
    """Store the demands in some files as a matrix's next version."""
    bare, options = service.traffic.bare_topology(name), {"series": append, **upload.options()}
    network = formats.read_uploads(upload.contents(), bare, **options)
    return (_appended if append else _next_matrix)(service, actor, name, matrix, network)


@router.post(
    "/topologies/{name}/traffic/{matrix}/counters",
    status_code=201,
    response_model=documents.EstimatedMatrix,
)
def estimate_traffic(
    service: TheService,
    actor: Actor,
    name: TopologyName,
    matrix: MatrixName,
    upload: Upload,
    prior: Annotated[str | None, Query(description="A stored matrix to stay near.")] = None,
    noise: Annotated[str, Query(description="A counter's usual error.")] = "2%",
) -> Json:
    """Estimate demands from files of counters, and store them as a matrix's next version."""
    from planner.estimating import from_contents  # slow to import

    known = (
        service.topologies.network(name, prior) if prior else service.traffic.bare_topology(name)
    )
    limit = service.settings.max_time_limit
    network = from_contents(known, upload.contents(), noise, limit, **upload.options())
    report = network.attributes["estimate"]
    return _next_matrix(service, actor, name, matrix, network, estimate=report)


def _appended(service: Service, actor: str, name: str, matrix: str, network: Network) -> Json:
    stored, read = service.traffic.append(actor, name, matrix, network), account_of(network)
    return Json({**stored, **read, "warnings": [*read["warnings"], *stored["warnings"]]}, 201)


def _next_matrix(
    service: Service, actor: str, name: str, matrix: str, network: Network, **more: Any
) -> Json:
    stored = service.traffic.store(actor, name, matrix, network.demand_table, network.warnings)
    return Json({**stored, **account_of(network), **more}, 201)
