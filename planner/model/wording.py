"""Figures as people read them, the same in the terminal and on pages."""

from collections.abc import Iterable, Mapping
from typing import Any

from planner.model.messages import Message, option

_HIGHEST_LIKELY_UTILISATION = 5
_FOR_CHECKERS = ("certificates", "sender_prices", "bound_prices", "deciding_scenarios")
_RESTS_ON = {
    "checked": "independently checked",
    "theorem": "by the method's theorem",
    "solver": "on the solver's word",
}


def rests_on(proof: str | None) -> str | None:
    """Say what a bound or an infeasibility rests on. Results of format 1 do not tell."""
    return _RESTS_ON.get(proof or "")


_STUDIES = {
    **dict.fromkeys(("failures", "upgrade"), "splittable"),
    **dict.fromkeys(("maintenance", "forecast"), "ecmp"),
}


def shown(value: object) -> str:
    """Return any JSON value as short text."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:,.7g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {shown(entry)}" for key, entry in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(shown(entry) for entry in value)
    return str(value)


def percent(share: float | None) -> str:
    return "-" if share is None else f"{round(share, 9):,.1%}"  # equal shares round alike


def room_to_grow(multiple: float) -> str:
    """Say what the value of the objective concurrent means."""
    if multiple < 1 - 1e-6:
        return f"The traffic does not fit: there is room for {percent(multiple)} of every demand."
    return f"The traffic fits, and every demand can grow by {percent(max(multiple - 1, 0.0))}."


def doubt_of_utilisation(name: str, limit: float | None) -> list[str]:
    """Warn of an option such as 80, which no load will ever reach."""
    if limit is None or limit <= _HIGHEST_LIKELY_UTILISATION:
        return []
    given = option(name, f"{limit:g}")
    return [Message(f"{given} is a utilisation of {limit:,.0%}; was {limit:g}% meant?")]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def age_in_words(seconds: float) -> str:
    spans = (("day", 86_400), ("hour", 3600), ("minute", 60))
    unit, length = next((span for span in spans if seconds >= 2 * span[1]), ("second", 1))
    return counted(max(0, int(seconds // length)), unit)


def listed(names: Iterable[object], most: int = 3) -> str:
    every = [shown(name) for name in names]
    if len(every) > most + 1:
        every[most:] = [f"{len(every) - most:,} more"]
    return " and ".join(filter(None, (", ".join(every[:-1]), *every[-1:])))


def failed_names(scenario: Mapping[str, Any]) -> list[str]:
    """Name what fails in a scenario; each with its kind, if the study has several."""
    if "kinds" not in scenario:
        return list(scenario["failed"])
    return list(map(" ".join, zip(scenario["kinds"], scenario["failed"], strict=True)))


def routing_in(problem: str, options: Mapping[str, Any]) -> str | None:
    """Return the routing that a study assumes; other problems have none."""
    return (options.get("routing") or _STUDIES[problem]) if problem in _STUDIES else None


def problem_label(job: Mapping[str, Any]) -> str:
    """Name the problem of a job, request or result; a study with its routing."""
    routing = routing_in(job["problem"], job["options"])
    return f"{job['problem']} under {routing}" if routing else job["problem"]


def what_routers_do(details: Mapping[str, Any]) -> str | None:
    """Return the sentence that sets ECMP against a study's ideal routing."""
    missed = details.get("ecmp_scenarios_not_covered")
    if "ecmp_congestion" not in details:
        return (
            "That assumes ideal routing; what routers would do was not found." if missed else None
        )
    reach = f"{'at least ' * bool(missed)}{percent(details['ecmp_congestion'])}"
    failed = listed(details["ecmp_worst_failure"])
    return (
        f"That assumes ideal routing. Routers running ECMP on today's metrics reach {reach}"
        f"{failed and f', in the failure of {failed}'}."
    )


def change_rows(changes: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Return a result's changes as flat records, for a table."""
    return [
        dict(change["tunnel"])
        if change["op"] == "add_tunnel"
        else {
            "link": change["link"],
            "from": change.get("from", "both"),
            "metric": change["metric"],
        }
        for change in changes
    ]


def without_evidence(details: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in details.items() if key not in _FOR_CHECKERS}


def for_people(details: Mapping[str, Any]) -> dict[str, Any]:
    """Return a result's details but those for the checker, and those of `what_routers_do`."""
    left_out = ("ecmp_congestion", "ecmp_worst_failure")
    kept = {key: value for key, value in without_evidence(details).items() if key not in left_out}
    if rows := kept.get("worst_by_link"):  # `causes` names the scenarios that these number
        kept["worst_by_link"] = [{k: v for k, v in row.items() if k != "scenarios"} for row in rows]
    return kept
