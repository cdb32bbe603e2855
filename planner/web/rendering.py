"""The templates, what they may call, and the files that pages load."""

import hashlib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import orjson

import planner
from planner.catalogue import PROBLEMS
from planner.model.messages import told
from planner.model.wording import age_in_words, counted, listed, problem_label, shown
from planner.service.snapshots import matrix_label
from planner.web.bands import band
from planner.web.briefing import labelled
from planner.web.findings import figure, moment, percent
from planner.web.risk import risk
from planner.web.what_ifs import in_words

_LEAFLET = Path(str(files("xstatic.pkg.leaflet"))) / "data"

ASSETS = {
    **{name: _LEAFLET / name for name in ("leaflet.js", "leaflet.css")},
    **{file.name: file for file in Path(__file__).with_name("static").iterdir()},
}
MAP_STYLES = ("leaflet.css", "planner.css", "print.css")
MAP_SCRIPTS = (
    *("leaflet.js", "land_outline.js", "land.js", "map_frame.js", "map.js", "paths.js"),
    *("panel_parts.js", "link_panel.js", "route_panel.js", "search.js", "timeline.js"),
    "inspector.js",
)


@cache
def asset_version(name: str) -> str:
    return hashlib.sha256(ASSETS[name].read_bytes()).hexdigest()[:12]


def objective_of(request: Mapping[str, Any]) -> str:
    """Return what a job, or a schedule's request, optimises."""
    problem, options = PROBLEMS[request["problem"]], request["options"]
    served = problem.method(options.get("method") or "auto").objectives or problem.objectives
    return options.get("objective") or served[0]


def _indented(value: Any) -> str:
    return orjson.dumps(value, option=orjson.OPT_INDENT_2).decode()


_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("planner.web"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.policies["json.dumps_function"] = lambda value, **_: orjson.dumps(value).decode()
_templates.globals |= {"release": planner.__version__, "problems": PROBLEMS}
_templates.globals["map_scripts"] = MAP_SCRIPTS
_templates.filters |= {
    **{f.__name__: f for f in (band, counted, figure, listed, matrix_label, percent, shown)},
    "told": lambda message: told(message, "page"),
    "asset": lambda name: f"/static/{name}?v={asset_version(name)}",
    "age": age_in_words,
    "moment": moment,
    "labelled": labelled,
    "objective": objective_of,
    "risk": lambda job: risk(job, objective_of(job)),
    "problem": problem_label,
    "in_words": in_words,
    "indented": _indented,
    "segment": lambda name: quote(name, safe="@"),
}


def render(template: str, **context: Any) -> str:
    return _templates.get_template(template).render(context)
