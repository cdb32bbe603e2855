"""Sources, and publishing to Neo4j. Only the command line names files and hosts."""

from planner.api import documents
from planner.api.bodies import SyncTerms
from planner.api.documents import Page
from planner.api.responses import Json
from planner.api.routing import Actor, JobId, TheService, TopologyName, api_router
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


@router.put("/jobs/{id}/publication", response_model=documents.Publication)
def publish_result(service: TheService, actor: Actor, id: JobId, routes: bool = True) -> Json:
    """Write a job's loads and routes to the team's Neo4j, under the planner's own labels."""
    return Json(service.cypher.publish(actor, id, routes))


@router.delete("/jobs/{id}/publication", response_model=documents.Withdrawal)
def withdraw_result(service: TheService, actor: Actor, id: JobId) -> Json:
    """Take them out again."""
    return Json(service.cypher.withdraw(actor, id))
