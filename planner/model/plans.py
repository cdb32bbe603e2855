"""An upgrade plan as people read it, the same in the terminal, on pages and in plots."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from planner.model.labels import label
from planner.model.wording import counted, listed

Record = Mapping[str, Any]

DETAILS = ("shopping_list", "periods", "risk", "risk_scenarios_not_covered", "runs_out")
"""Those that `plan_tables` shows."""


class PlanTable(NamedTuple):
    title: str
    rows: Sequence[Record]
    note: str
    is_whole: bool = False  # it must never be cut short


def plan_tables(
    upgrades: Sequence[Record], details: Record, units: Mapping[str, str]
) -> Iterator[PlanTable]:
    rows = details.get("shopping_list", ())
    with_ends = any(row[end] not in row["link"] for row in rows for end in ("source", "target"))
    rows = [_purchase(row, with_ends) for row in rows]
    yield PlanTable("Shopping list", rows or upgrades, _legend(rows, units), True)
    periods = [
        {"from": _when(row), "traffic": f"{row['traffic']:.0%} of today's", "cost": row["cost"]}
        for row in details.get("periods", ())
    ]
    yield PlanTable("Spending by period", periods, "", True)
    risk: dict[str, Record] = {}
    for row in details.get("risk", ()):
        when = f"without {listed(row['failed'])}" if row["failed"] else "nothing failed"
        own = {"link": row["link"], "utilisation": row["utilisation"], "when": when}
        risk.setdefault(row["link"], own)
    yield PlanTable("Where the risk is", list(risk.values()), risk_caption(details))
    outgrown = [
        {"link": row["link"], "utilisation": row["utilisation"], "passes_the_limit": _when(row)}
        for row in details.get("runs_out", ())
    ]
    yield PlanTable(label("runs_out"), outgrown, "At today's worst load, if nothing is bought.")


def risk_caption(details: Record) -> str:
    left_out = details.get("risk_scenarios_not_covered")
    return (
        "Once the plan is bought: each link's load with nothing failed, or, where it is the "
        "bottleneck in a failure, the load that no routing avoids then."
    ) + (f" Time ran out before {counted(left_out, 'failure')}." if left_out else "")


def risk_loads(loads: Sequence[Record], details: Record) -> list[Record]:
    """Return the loads to draw: a plan's own are those of any routing that fits."""
    shares = {(row["link"], row["source"]): row["utilisation"] for row in details.get("risk", ())}
    return [
        {**load, "utilisation": share, "flow": share * load["capacity"]}
        if (share := shares.get((load["link"], load["source"]))) is not None and load["capacity"]
        else load
        for load in loads
    ]


def _when(row: Record) -> str:
    return row.get("date") or f"period {row['period']}"


def _purchase(row: Record, with_ends: bool) -> Record:
    cause, share = row["forced_by"], row["utilisation_without"]
    return {
        "needed": row.get("date", "now"),
        "link": row["link"],
        **({"between": f"{row['source']} and {row['target']}"} if with_ends else {}),
        "buy": f"{row['count']} x {row['name']}",
        **{key: row[key] for key in ("capacity_before", "capacity_after", "cost")},
        "forced_by": f"{cause}: traffic is cut off" if cause and share is None else cause,
        "utilisation_without": share,
    }


def _legend(rows: Sequence[Record], units: Mapping[str, str]) -> str:
    named = (("Capacities", "rate"), ("Costs", "cost"))
    notes = [f"{what} are in {units[measure]}." for what, measure in named if measure in units]
    if any(row["utilisation_without"] for row in rows):
        notes.append("Without a purchase, some link then runs at least as high as is shown.")
    if not all(row["forced_by"] for row in rows):
        notes.append("Where no cause is given, no single one could be proven.")
    return " ".join(notes)
