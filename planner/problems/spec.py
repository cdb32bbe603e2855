"""How a problem describes itself. Nothing here loads a numerical library."""

from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, asdict, dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator
from pydantic.fields import FieldInfo

from planner.model.errors import InputError, unknown_name
from planner.problems.option_types import WORDED, Share, one_or_list

if TYPE_CHECKING:
    from planner.model.network import Network

PATH_RULES = frozenset({"max_length", "max_hops", "paths", "avoid", "via"})
"""What can restrict the paths of one demand."""
CONSTRAINTS = PATH_RULES | {"budget"}

RANKING_METHODS = ("auto", "exact")
"""Those that take goals one after another. A paper's method does only what the paper says."""

LINEAR_GAP = 1e-6
INTEGRAL_GAP = 1e-4

_JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string"}


class Options(BaseModel):
    """The options of every problem. A family adds its own in a subclass."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    objective: str = Field(default="", description="What to optimise.")
    method: str = Field(default="auto", description="The algorithm to run.")
    budget: float | None = Field(
        default=None, ge=0, description="Most that the flow may cost, summed over links."
    )
    max_length: Annotated[float, WORDED] | None = Field(
        default=None, ge=0, description="Longest path allowed: in the links' unit, or as 10ms."
    )
    max_length_text: str | None = Field(default=None, exclude=True)  # until the links are known
    max_hops: int | None = Field(
        default=None, ge=1, lt=2**31, description="Most links on one path."
    )
    epsilon: float = Field(
        default=0.1, gt=0, lt=1, description="Accuracy of the approximation methods."
    )
    gap: Share = Field(
        default=INTEGRAL_GAP,
        ge=0,
        le=1,
        description="Stop once value and bound are this near (1e-6 if linear, else 1e-4).",
    )
    time_limit: float = Field(default=60, gt=0, description="Seconds in the solver.")
    seed: int = Field(default=0, ge=0, lt=2**31, description="Seed of the random choices.")
    source: str | None = Field(
        default=None, description="With a target: one demand in place of the network's."
    )
    target: str | None = Field(default=None, description="The other end of that one demand.")
    size: float | None = Field(
        default=None, gt=0, description="Size of that one demand; else as much as possible."
    )
    priority: str | None = Field(
        default=None,
        min_length=1,
        description="Under throughput: a field of the demands, whose lowest number goes first.",
    )
    at: str | None = Field(
        default=None,
        min_length=1,
        description="Only this time of a series; or peak, for every demand's largest size at once.",
    )

    @field_validator("at", mode="before")
    @classmethod
    def _time_as_text(cls, value: object) -> object:
        return str(value) if isinstance(value, date) or type(value) is int else value

    @model_validator(mode="before")
    @classmethod
    def _keep_unit_of_length(cls, given: dict[str, Any]) -> dict[str, Any]:
        text = given.get("max_length")
        if isinstance(text, str) and text.rstrip()[-1:].isalpha():
            return {**given, "max_length": 1, "max_length_text": text}
        return given

    @field_validator("*", mode="before")
    @classmethod
    def _no_flag_for_number(cls, value: object, info: Any) -> object:
        if isinstance(value, bool) and cls.model_fields[info.field_name].annotation is not bool:
            raise ValueError("is not a yes-or-no option")
        return value

    def default_gap(self) -> float | None:
        """Return a gap that suits these options better than the problem's own, if any."""
        return None

    def settled(self, network: "Network") -> tuple[Self, list[str]]:
        """Fill in what is to be taken from the network; return the options, and what was taken."""
        return self, []

    def equipped(self, network: "Network") -> "Network":
        """Return the network with what these options add to it."""
        return network


AnyOptions = TypeVar("AnyOptions", bound=Options)


class StudyOptions(Options):
    """Options of a study that runs a routing problem, whose own options are given beside them."""

    routing: str = Field(default="splittable", description="The routing problem of the study.")
    routing_options: dict[str, Any] = Field(default_factory=dict, exclude=True)


@dataclass(frozen=True)
class OptionSpec:
    """One option, as command lines, forms and the reference show it."""

    name: str
    kind: type
    default: Any
    help: str
    choices: tuple[str, ...] = ()
    _: KW_ONLY
    repeated: bool = False
    worded: bool = False  # a number that may also be given as text


@dataclass(frozen=True)
class Method:
    """One algorithm. `run` is "module:function", called as (instance, options, control).

    An input with a constraint outside `honours` is refused by name. The first of `objectives`
    is the method's default; none means all the problem's.
    """

    name: str
    summary: str
    run: str
    objectives: tuple[str, ...] = ()
    honours: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Problem:
    """One entry of the catalogue. `check` is "module:function", called as (network, result).

    With `screens`, demands that have no allowed path are set aside before a method runs.
    `open_ended` lists the objectives under which a demand needs no size.
    """

    name: str
    summary: str
    objectives: tuple[str, ...]
    methods: tuple[Method, ...]
    check: str
    options: type[Options] = Options
    gap: float = INTEGRAL_GAP
    screens: bool = True
    open_ended: tuple[str, ...] = ("throughput",)

    def method(self, name: str) -> Method:
        methods = {method.name: method for method in self.methods}
        if name not in methods:
            known = ", ".join(methods)
            raise InputError(f"{unknown_name('method', name, methods)}; {self.name} has {known}")
        return methods[name]

    def option_specs(self) -> list[OptionSpec]:
        """Describe every option that the problem takes, the common ones first."""
        choices = {"objective": self.objectives, "method": tuple(m.name for m in self.methods)}
        defaults: Mapping[str, Any] = {"objective": self.objectives[0], "gap": self.gap}
        specs = []
        for name, info in self.options.model_fields.items():
            if not info.exclude:
                spec = _described(name, info, defaults.get(name, info.default))
                specs.append(replace(spec, choices=choices.get(name, spec.choices)))
        return specs

    def to_document(self) -> dict[str, Any]:
        """Return the entry as JSON values."""
        methods = [
            {
                "name": method.name,
                "summary": method.summary,
                "objectives": list(method.objectives or self.objectives),
                "honours": sorted(method.honours),
            }
            for method in self.methods
        ]
        options = [
            {**asdict(spec), "kind": _JSON_TYPES[spec.kind], "choices": list(spec.choices)}
            for spec in self.option_specs()
        ]
        heading = {"name": self.name, "summary": self.summary, "objectives": list(self.objectives)}
        return {**heading, "methods": methods, "options": options}


def _described(name: str, info: FieldInfo, default: Any) -> OptionSpec:
    parts = [*_parts(info.annotation), *info.metadata]
    choices = next((get_args(part) for part in parts if get_origin(part) is Literal), ())
    repeated = any(get_origin(part) is tuple for part in parts)
    return OptionSpec(
        name,
        str if choices else next(part for part in parts if isinstance(part, type)),
        one_or_list(default or ()) if repeated else default,
        (info.description or "") + (" May be repeated." if repeated else ""),
        choices,
        repeated=repeated,
        worded=WORDED in parts,
    )


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _parts(inner)
