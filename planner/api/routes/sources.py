"""A topology's sources. Only the command line defines them, as they name files and hosts."""

from planner.api import documents
from planner.api.bodies import SyncTerms
from planner.api.documents import Page
from planner.api.responses import Json
from planner.api.routing import Actor, TheService, TopologyName, api_router
from planner.model.messages import told

router = api_router("sources")


@router.get("/topologies/{name}/sources", response_model=Page[documents.Source])
def list_sources(service: TheService, name: TopologyName) -> Json:
    """Each source with its age and last error, on one page."""
    sources = service.sources.of(name)
    if not sources:
        service.topologies.get(name)  # a misspelt name is an error
    worded = [each | {"error": each["error"] and told(each["error"], "http")} for each in sources]
    return Json({"items": worded, "next": None})


@router.post("/topologies/{name}/sync", response_model=documents.SyncedTopology)
def sync_topology(
    service: TheService, actor: Actor, name: TopologyName, terms: SyncTerms | None = None
) -> Json:
    """Read the sources again, and store a version if something changed."""
    terms = terms or SyncTerms()
    synced = service.syncing.sync(actor, name, terms.force, terms.drop_edits)
    return Json(synced | {"warnings": [told(text, "http") for text in synced["warnings"]]})
