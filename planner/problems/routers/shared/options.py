"""The options of every problem that configures routers."""

from pydantic import Field

from planner.problems.option_types import Kind, Several
from planner.problems.spec import Options


class ConfiguringOptions(Options):
    survive: Several[Kind] = Field(
        default=(), description="One configuration, also for when any one of these fails."
    )
