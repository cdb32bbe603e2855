"""Pruning, archiving and accepting damage, which only an admin may."""

from planner.api.documents import Archived, AuditVerdict, Pruned
from planner.api.responses import Json
from planner.api.routing import (
    Actor,
    AdminRoute,
    RequiredMoment,
    TheService,
    TopologyName,
    api_router,
)

router = api_router("upkeep", AdminRoute)


@router.post("/prune", response_model=Pruned)
def prune_results(
    service: TheService,
    actor: Actor,
    before: RequiredMoment,
    topology: str | None = None,
    dry_run: bool = False,
) -> Json:
    """Remove for good the results of jobs submitted before a time. The jobs themselves stay."""
    return Json({"jobs": service.upkeep.prune(actor, before, topology, dry_run)})


@router.post("/audit/accept-damage", response_model=AuditVerdict)
def accept_damage(service: TheService, actor: Actor) -> Json:
    """Record what verifying finds now as known, so that the service is ready without it."""
    return Json(service.audit.accept_damage(actor))


@router.post("/topologies/{name}/archive", response_model=Archived)
def archive_topology(service: TheService, actor: Actor, name: TopologyName) -> Json:
    """Take it off the list, and refuse changes and jobs. It can still be read."""
    return Json(service.upkeep.set_archived(actor, name, True))


@router.post("/topologies/{name}/unarchive", response_model=Archived)
def unarchive_topology(service: TheService, actor: Actor, name: TopologyName) -> Json:
    """Put it back into use."""
    return Json(service.upkeep.set_archived(actor, name, False))
