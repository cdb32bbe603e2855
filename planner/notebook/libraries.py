"""The libraries that only notebooks need."""

import importlib
from types import ModuleType

from planner.model.errors import PlannerError


def optional(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        library = name.partition(".")[0]
        raise PlannerError(f"this needs {library}: pip install 'flow-planner[notebook]'") from None
