"""From a result to the next step: replay a failure, store a plan, or configure the routers."""

from collections.abc import Sequence
from typing import Any

from planner.catalogue import PROBLEMS
from planner.formats.configuration.site import Site
from planner.formats.configuration.writing import configuration
from planner.model.changes import purchases
from planner.model.errors import InputError, Refused, unknown_name
from planner.model.wording import failed_names, listed
from planner.service.jobs import Jobs
from planner.service.requests import JobRequest
from planner.service.results import Results
from planner.service.snapshots import matrix_label
from planner.service.topologies import Topologies
from planner.storage.errors import StaleVersion

_IMPROVING = ("add_", "set_", "buy_", "restore_", "remove_tunnel")
_REDUCING = ("fail_", "remove_")


class Planning:
    def __init__(self, topologies: Topologies, jobs: Jobs, results: Results) -> None:
        self._topologies = topologies
        self._jobs = jobs
        self._results = results

    def replay_request(self, job_id: str, failed: Sequence[str] = ()) -> JobRequest:
        """Return the what-if that repeats the scenario in which `failed` fail, else the worst."""
        job, result = self._jobs.summary(job_id), self._results.get(job_id, paths=False)
        if job["problem"] != "failures" or not result["scenarios"]:
            raise Refused(f"job {job_id} has no failure scenarios")
        routing = PROBLEMS[result["options"]["routing"]]
        known = {spec.name for spec in routing.option_specs()}
        options = {key: value for key, value in job["options"].items() if key in known}
        options |= {"objective": "congestion", "method": result["options"]["routing_method"]}
        scenario = _scenario(result["scenarios"], failed)
        options |= {"at": scenario["time"]} if "time" in scenario else {}
        worst = result["details"].get("worst_traffic")
        return JobRequest(
            problem=routing.name,
            topology=f"{job['topology']}@{job['version']}",
            options=options,
            traffic=[worst] if worst else [matrix_label(matrix) for matrix in job["traffic"]],
            where=job["where"],
            changes=[*job["changes"], *scenario["changes"]],
        )

    def apply(self, actor: str, job_id: str, expected_version: int | None = None) -> dict[str, Any]:
        """Store a plan's modules and changes. By default its own version must be the newest."""
        job, result = self._plan(job_id)
        if not (changes := changes_of(result)):
            raise Refused(f"job {job_id} has nothing to buy or change")
        made = self._topologies.made_by(job)
        again = [f"job {job_id} was already applied, as {listed(made)}"] if made else []
        if again and expected_version is None:
            raise StaleVersion(again[0])
        expected = job["version"] if expected_version is None else expected_version
        stored = self._topologies.edit(
            actor, job["topology"], changes, expected, {"job": job["id"]}
        )
        return {**stored, "warnings": [*again, *stored["warnings"], *_left_out(job)]}

    def configuration(self, job_id: str, site: Site, router: str | None = None) -> dict[str, Any]:
        """Return a plan's changes, and their undoing, as each router's lines."""
        job, result = self._plan(job_id)
        if not result.get("changes"):
            raise Refused(f"job {job_id} changes no metric and adds no tunnel")
        found = configuration(self._results.network(job_id), result["changes"], site, router)
        found["warnings"] += _left_out(job)
        if result["upgrades"]:
            found["warnings"].append("these metrics are for after the plan's modules are installed")
        if (newest := self._topologies.get(job["topology"])["version"]) != job["version"]:
            planned = f"{job['topology']}@{job['version']}"
            found["warnings"].append(f"this starts from {planned}; the newest version is {newest}")
        return found

    def _plan(self, job_id: str) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return a job and its result, unless that plans for a better network than there is."""
        job, result = self._jobs.summary(job_id), self._results.get(job_id, paths=False)
        assumed = [c["op"] for c in job["changes"] if c["op"].startswith(_IMPROVING)]
        assumed = [op for op in assumed if op != "add_demand"]
        if assumed and (result["upgrades"] or result.get("changes")):
            raise Refused(
                f"the plan of job {job_id} rests on its what-if's {assumed[0]}: "
                "make that an edit, and plan again"
            )
        return job, result


def changes_of(result: dict[str, Any]) -> list[Any]:
    """Return the changes that carry out a plan."""
    bought = purchases(result["upgrades"], bool({"module", "prices"} & set(result["options"])))
    return [*bought, *result.get("changes", ())]


def _left_out(job: dict[str, Any]) -> list[str]:
    """Routers also use the links that a plan did not see, so it may make things worse."""
    causes = [" ".join(job["where"])] if job["where"] else []
    causes += [c["op"] for c in job["changes"] if c["op"].startswith(_REDUCING)]
    return [
        f"job {job['id']} planned for only a part of the network ({cause}); "
        "its figures may not hold for the whole"
        for cause in causes[:1]
    ]


def _scenario(scenarios: Sequence[dict[str, Any]], failed: Sequence[str]) -> dict[str, Any]:
    """Names without their kinds may fit several, as a bundle and its member; the worst counts."""
    asked = sorted(failed)
    fitting = [
        each
        for each in scenarios
        if not asked or asked in (sorted(each["failed"]), sorted(failed_names(each)))
    ]
    if fitting:
        return max(fitting, key=lambda each: (each["value"] or 0, each["lost"]))
    known = (" ".join(failed_names(scenario)) for scenario in scenarios)
    raise InputError(unknown_name("scenario", " ".join(failed), known))
