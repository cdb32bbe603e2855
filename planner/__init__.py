"""Flow Planner: network capacity planning with checked answers and proven bounds.

The names exported here are stable, with those that docs/python.md lists. The rest is internal.
"""

from typing import TYPE_CHECKING

from planner.lazy import exports

if TYPE_CHECKING:
    from planner.estimating import estimate
    from planner.formats.documents.in_memory import from_document
    from planner.formats.graphs.networkx_graphs import from_networkx, to_networkx
    from planner.model.demands import Avoid, Demand
    from planner.model.document import to_document
    from planner.model.errors import CheckFailed, InputError, PlannerError, Refused
    from planner.model.network import Link, Module, Network, Node
    from planner.model.path_system import PathOracle
    from planner.model.paths import Path
    from planner.model.progress import Progress
    from planner.model.result import Result
    from planner.model.tunnels import Tunnel
    from planner.solving import solve
    from planner.sources.reading import read
else:
    __getattr__ = exports(
        __name__,
        {
            "estimating": "estimate",
            "sources.reading": "read",
            "formats.documents.in_memory": "from_document",
            "formats.graphs.networkx_graphs": "from_networkx to_networkx",
            "model.demands": "Avoid Demand",
            "model.document": "to_document",
            "model.errors": "CheckFailed InputError PlannerError Refused",
            "model.network": "Link Module Network Node",
            "model.path_system": "PathOracle",
            "model.paths": "Path",
            "model.progress": "Progress",
            "model.result": "Result",
            "model.tunnels": "Tunnel",
            "solving": "solve",
        },
    )

__version__ = "0.1.0"

__all__ = [
    "Avoid",
    "CheckFailed",
    "Demand",
    "InputError",
    "Link",
    "Module",
    "Network",
    "Node",
    "Path",
    "PathOracle",
    "PlannerError",
    "Progress",
    "Refused",
    "Result",
    "Tunnel",
    "estimate",
    "from_document",
    "from_networkx",
    "read",
    "solve",
    "to_document",
    "to_networkx",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
