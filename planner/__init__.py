"""Flow Planner: network capacity planning with checked answers and proven bounds.

The names exported here are stable, with those that docs/python.md lists. The rest is internal.
"""

from planner.formats import read
from planner.model.demands import Avoid, Demand
from planner.model.document import from_document, to_document
from planner.model.errors import CheckFailed, InputError, PlannerError, Refused
from planner.model.graphs import from_networkx, to_networkx
from planner.model.network import Link, Module, Network, Node
from planner.model.path_system import PathOracle
from planner.model.paths import Path
from planner.model.progress import Progress
from planner.model.result import Result
from planner.solving import solve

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
    "from_document",
    "from_networkx",
    "read",
    "solve",
    "to_document",
    "to_networkx",
]
