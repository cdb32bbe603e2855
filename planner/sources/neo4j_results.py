"""Writing a result's loads and routes beside a user's own graph.

No relationship touches the user's nodes, since it would keep them from being deleted.
A result is written in batches under PlannerUnlisted, and becomes a PlannerResult once it is whole.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import neo4j

from planner.sources.neo4j_session import QUERY_SECONDS, own_session

Record = Mapping[str, Any]

_AT_ONCE = 2000
_BEGIN = "CREATE (result:PlannerUnlisted) SET result = $result RETURN elementId(result)"
_LOADS = """
MATCH (result) WHERE elementId(result) = $result
UNWIND $rows AS row
CREATE (result)-[:PLANNER_LOAD]->(load:PlannerLoad) SET load = row
RETURN row.link, row.source, elementId(load)
"""
_ROUTES = """
MATCH (result) WHERE elementId(result) = $result
UNWIND $rows AS row
CREATE (result)-[:PLANNER_ROUTE]->(route:PlannerRoute) SET route = row.fields
WITH route, row UNWIND range(0, size(row.loads) - 1) AS hop
MATCH (load) WHERE elementId(load) = row.loads[hop]
CREATE (route)-[:PLANNER_OVER {hop: hop}]->(load)
"""
_UNLIST = """
MATCH (result:PlannerResult {topology: $topology, job: $job})
REMOVE result:PlannerResult SET result:PlannerUnlisted
RETURN count(result)
"""
_LIST = """
MATCH (result:PlannerUnlisted) WHERE elementId(result) = $result
REMOVE result:PlannerUnlisted SET result:PlannerResult
"""
_UNLISTED = "MATCH (result:PlannerUnlisted {topology: $topology, job: $job})"
_DELETE_PARTS = f"""
{_UNLISTED}-[:PLANNER_ROUTE|PLANNER_LOAD]->(part:PlannerRoute|PlannerLoad)
WITH part LIMIT {_AT_ONCE} DETACH DELETE part RETURN count(*)
"""


def publish(result: Record, loads: Sequence[Record], routes: Sequence[Record]) -> None:
    """`result` has a `topology` and a `job`, and takes the place of one that has the same."""
    key = {name: result[name] for name in ("topology", "job")}
    with own_session(f"publishing job {key['job']}", neo4j.WRITE_ACCESS) as session:
        ((own,),) = _run(session, _BEGIN, result=result)
        by_way, by_link = {}, {}
        for rows in _batches(loads):
            for link, source, load in _run(session, _LOADS, result=own, rows=rows):
                by_way[link, source] = by_link[link] = load  # a shared link has one for both ways

        def placed(route: Record) -> Record:
            ways = zip(route["links"], pairwise(route["nodes"]), strict=True)
            over = [by_way.get((link, start), by_link.get(link)) for link, (start, _) in ways]
            return {"fields": route, "loads": over}

        for rows in _batches(routes):
            _run(session, _ROUTES, result=own, rows=list(map(placed, rows)))
        with session.begin_transaction(timeout=QUERY_SECONDS) as transaction:
            transaction.run(_UNLIST, key).consume()
            transaction.run(_LIST, result=own).consume()
        _delete_unlisted(session, key)


def withdraw(topology: str, job: int) -> bool:
    """Remove a published result, and say whether there was one."""
    key = {"topology": topology, "job": job}
    with own_session(f"withdrawing job {job}", neo4j.WRITE_ACCESS) as session:
        ((count,),) = _run(session, _UNLIST, **key)
        _delete_unlisted(session, key)
    return bool(count)


def _delete_unlisted(session: neo4j.Session, key: Record) -> None:
    while _run(session, _DELETE_PARTS, **key) != [[0]]:
        pass
    _run(session, f"{_UNLISTED} DETACH DELETE result", **key)


def _run(session: neo4j.Session, statement: str, **parameters: Any) -> list[list[Any]]:
    return session.run(neo4j.Query(statement, timeout=QUERY_SECONDS), parameters).values()


def _batches(records: Sequence[Record]) -> Iterator[Sequence[Record]]:
    return (records[at : at + _AT_ONCE] for at in range(0, len(records), _AT_ONCE))
