"""A maintenance study or a forecast in plain words. Neither speaks of today's busiest link."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

from planner.model.times import span_in_words
from planner.model.wording import counted, failed_names, listed, percent
from planner.web.bands import FULL

Document = Mapping[str, Any]
Outlook = tuple[str, list[str], list[str], list[str]]
"""The headline, what was found, how sure that is, and what limits it."""


def outlook(result: Document) -> Outlook | None:
    """Return None for other problems, and where there is no answer."""
    worded = {"maintenance": _maintenance, "forecast": _forecast}.get(result["problem"])
    return worded(result) if worded and result["value"] is not None else None


def _maintenance(result: Document) -> Outlook:
    details, zone = result["details"], result["options"].get("window_zone", "UTC")
    best, value = details["windows"][0], percent(result["value"])
    window = f"{best['start']} to {best['end']} {zone}"
    if result["unrouted"]:
        headline = f"The work cuts off {counted(len(result['unrouted']), 'demand')} at any time"
    elif result["value"] > FULL:
        headline = f"No window is safe: the best, {window}, reaches {value}"
    else:
        headline = f"The safest window is {window}, at {value}"
    values = [entry["value"] for entry in result["series"]]
    over = sum(each > FULL for each in values)
    length = span_in_words(timedelta(minutes=details["minutes"]))
    found = [
        f"With {listed(details['down']) or 'nothing'} down for {length} from {best['start']}, "
        f"the busiest link runs at {value}.",
        f"At the worst time it would run at {percent(max(values))}.",
        f"A link would be overloaded at {over:,} of the {counted(len(values), 'time')}."
        if over
        else "No link would be overloaded at any time.",
    ]
    sure = ["Each window counts at its worst in any week of the series. Later weeks may differ."]
    busiest = f"The busiest link in that window is {best['link']}, from {best['source']}."
    return headline, found, sure, [busiest if best["link"] else "No link carries traffic then."]


def _forecast(result: Document) -> Outlook:
    details, limit = result["details"], percent(result["options"].get("max_utilisation"))
    rows = details["links_in_worst_failure"]
    passed = {row["link"] for row in rows if row["passed"]}
    if passed:
        have = "has" if len(passed) == 1 else "have"
        when = "" if any(row["passed"] for row in details["links_intact"]) else " in a failure"
        headline = f"{counted(len(passed), 'link')} {have} already passed {limit}{when}"
    elif rows and rows[0]["date"]:
        headline = f"The first link passes {limit} around {rows[0]['date']}{_in_failure(rows[0])}"
    else:
        headline = f"No link is on course to pass {limit}"
    growth, least, most = (
        percent(details[f"growth_{x}"]) for x in ("a_year", "at_least", "at_most")
    )
    found = [
        f"Traffic grows by {growth} a year.",
        f"In {details['horizon_days']:,.0f} days the busiest link runs at "
        f"{percent(result['value'])}, at its worst over the intact network and "
        f"{counted(details['failures_covered'], 'failure')}.",
    ]
    sure = [
        f"This is a trend through the peaks of {counted(details['weeks'], 'week')}, not a proof.",
        f"Growth is likely between {least} and {most}.",
    ]
    if "held_out_error" in details:
        sure.append(
            f"Fitted without the last {counted(details['held_out_weeks'], 'week')}, it misses "
            f"their peaks by {percent(details['held_out_error'])}."
        )
    return headline, found, sure, list(_first_links(details, limit))


def _in_failure(row: Document) -> str:
    return f", if {listed(failed_names(row))} fails" if row.get("failed") else ""


def _first_links(details: Document, limit: str) -> Iterator[str]:
    for case, key in (("At worst", "links_in_worst_failure"), ("With no failure", "links_intact")):
        first = next((row for row in details[key] if row["passed"]), None)
        first = first or next((row for row in details[key] if row["date"]), None)
        if first is None:
            yield f"{case}, no link is on course to pass {limit}."
        elif first["passed"]:
            yield f"{case}, {first['link']} has passed {limit}{_in_failure(first)}."
        else:
            yield f"{case}, {first['link']} is first, around {first['date']}{_in_failure(first)}."
