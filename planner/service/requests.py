"""What a job is asked to do, and how that is checked and pinned to versions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from planner.catalogue import PROBLEMS, parse_request
from planner.formats.changes import understood
from planner.model.errors import InputError, Refused, unknown_name
from planner.model.messages import marked, option
from planner.model.network import Network
from planner.model.wording import doubt_of_utilisation
from planner.problems.spec import Options, StudyOptions
from planner.service.broker import BATCH, WHAT_IF
from planner.service.names import job_name
from planner.service.snapshots import Snapshots, touch_demands

_TRAFFIC = option("traffic")
_ONE_DEMAND = f"{option('source')} and {option('target')}"


@dataclass(frozen=True)
class JobRequest:
    """`topology` and each of `traffic` are `NAME` or `NAME@VERSION`; `where` has `KEY=VALUE`s.

    With several matrices the job's result is the worst. A result beyond `threshold` is breached.
    """

    problem: str
    topology: str
    options: Mapping[str, Any] = field(default_factory=dict)
    traffic: Sequence[str] = ()
    where: Sequence[str] = ()
    changes: Sequence[Mapping[str, Any]] = ()
    threshold: float | None = None
    name: str | None = field(default=None, kw_only=True)

    def to_document(self) -> dict[str, Any]:
        """Without a name this is what earlier releases stored, and made their digests of."""
        return {key: value for key, value in asdict(self).items() if key != "name" or value}

    def doubts(self) -> list[str]:
        """Return warnings of what is allowed, but likely a slip."""
        problem = PROBLEMS.get(self.problem)
        objective = self.options.get("objective") or (problem and problem.objectives[0])
        limit = self.threshold if objective == "congestion" else None
        return doubt_of_utilisation("threshold", limit)


def pin(snapshots: Snapshots, request: JobRequest) -> dict[str, Any]:
    """Refuse a request that cannot run, and return the columns of its job."""
    problem, options = parse_request(request.problem, request.options)
    if request.threshold is not None and not math.isfinite(request.threshold):
        raise InputError("the threshold must be a finite number")
    version = snapshots.version(request.topology)
    snapshots.require_active(version.topology)
    changes, warnings = understood(request.changes, version.attributes)
    if options.max_length_text is not None:
        from planner.problems.preparing import in_links_unit  # slow to import

        in_links_unit(options, snapshots.load(version, None).network)
    if request.options.keys() & {"module", "prices"}:
        options.equipped(snapshots.load(version, None, request.where, changes).network)
    references: Sequence[str | None] = request.traffic or [None]
    pinned = [snapshots.matrix(version, reference) for reference in references]
    matrices = [matrix for at, matrix in enumerate(pinned) if matrix not in pinned[:at]]
    if options.source is not None and (request.traffic or _changes_demands(changes)):
        raise Refused(f"{_ONE_DEMAND} replace all demands: drop {_TRAFFIC} and their changes")
    if len(matrices) > 1 and problem.name == "upgrade":
        raise Refused(f"upgrade takes one {_TRAFFIC}: the dearest plan need not serve the others")
    if request.where or touch_demands(changes) or options.source is not None or matrices == [None]:
        for matrix in matrices if options.source is None else [None]:
            _require_demands(
                snapshots.load(version, matrix, request.where, changes).network, options
            )
    elif changes:
        snapshots.load(version, None, changes=changes)
    return {
        "name": job_name(request.name),
        "problem": problem.name,
        "topology": version.topology,
        "version": version.version,
        "version_key": version.key,
        "traffic": [matrix for matrix in matrices if matrix and options.source is None],
        "where": list(request.where),
        "changes": changes,
        "warnings": list(map(marked, [*warnings, *request.doubts()])),
        "options": {key: value for key, value in request.options.items() if value is not None},
        "threshold": request.threshold,
        "what_if": bool(changes),
        # A study takes long even as a what-if, and must not hold up the quick ones.
        "queue": WHAT_IF if changes and not isinstance(options, StudyOptions) else BATCH,
    }


def _changes_demands(changes: Sequence[Mapping[str, Any]]) -> bool:
    return any("demand" in change["op"] for change in changes)


def _require_demands(network: Network, options: Options) -> None:
    nodes = dict.fromkeys(node.id for node in network.nodes)
    ends = [end for end in (options.source, options.target) if end is not None]
    if faults := [unknown_name("node", end, nodes) for end in ends if end not in nodes]:
        raise InputError(*faults)
    if not ends and not network.demand_table and not any(node.supply for node in network.nodes):
        advice = f"import some, name a matrix with {_TRAFFIC}, or give {_ONE_DEMAND}"
        raise InputError(*network.warnings, f"{network.name!r} has no demands to route: {advice}")
