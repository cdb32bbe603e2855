"""What a notebook shows for a network or a result. It has no script, and no style of its own."""

from collections import defaultdict
from typing import Any

import jinja2
import numpy as np

from planner.model.document import demand_records, network_outline
from planner.model.messages import told
from planner.model.network import Link, Network, Node
from planner.model.result import Result, result_outline
from planner.model.wording import counted, listed, percent, shown
from planner.web.findings import findings
from planner.web.tables import Table, result_tables

_ROWS = 8
_SOURCE = """\
<div class="tex2jax_ignore mathjax_ignore">
<p><strong>{{ headline }}</strong></p>
<p>{% for sentence in sentences %}{{ sentence }}<br>{% endfor %}</p>
{% for warning in warnings %}<p>Warning: {{ warning }}</p>{% endfor %}
{% for table, count in tables %}
<details{{ " open" if loop.first }}><summary>{{ table.title }} ({{ shown(count) }})</summary>
<table><tr>{% for key in table.columns %}<th>{{ key.replace("_", " ") }}</th>{% endfor %}</tr>
{% for row in table.rows %}<tr>
{% for key, kind in table.columns.items() %}<td>{{ cell(row.get(key), kind) }}</td>{% endfor %}
</tr>{% endfor %}
</table></details>
{% endfor %}
</div>"""


def _cell(value: Any, kind: str) -> str:
    if isinstance(value, list):
        return listed(value)
    return percent(value) if kind in ("utilisation", "share") else shown(value)


_TEMPLATE = jinja2.Environment(autoescape=True).from_string(
    _SOURCE, {"cell": _cell, "shown": shown}
)


def network_html(network: Network) -> str:
    outline, demands = network_outline(network), network.demand_table
    first = demand_records(demands.take(np.arange(min(_ROWS, len(demands)))))
    counts = {"node": network.nodes, "link": network.links, "demand": demands}
    counts |= {"time": network.times} if network.times else {}
    headline = ", ".join(counted(len(parts), noun) for noun, parts in counts.items())
    tables = [
        (Table("Links", outline["links"], most=_ROWS), len(network.links)),
        (Table("Demands", [{**each, "sizes": None} for each in first]), len(demands)),
    ]
    unit = network.attributes.get("unit")
    return _TEMPLATE.render(
        headline=f"{network.name or 'Network'}: {headline}{f', in {unit}' if unit else ''}",
        sentences=list(map(str, network.account)),
        warnings=[told(warning, "python") for warning in network.warnings],
        tables=[entry for entry in tables if entry[1]],
    )


def result_html(result: Result) -> str:
    outline = result_outline(result)
    found = findings(outline, network_behind(result))
    return _TEMPLATE.render(
        headline=found.headline,
        sentences=[*found.found, *found.proven],
        warnings=outline["warnings"],
        tables=[
            (Table(table.title, table.records, most=_ROWS), len(table.records))
            for table in result_tables(outline)
        ],
    )


def network_behind(result: Result) -> Network:
    """Return the network that was solved; of a result from a document, what its loads tell."""
    if (network := vars(result).get("_network")) is not None:
        return network
    loads = defaultdict(list)
    for load in result.loads:
        loads[load.link].append(load)
    links = [Link(name, way.source, way.target, way.capacity) for name, (way, *_) in loads.items()]
    ends = dict.fromkeys(end for link in links for end in (link.source, link.target))
    return Network(list(map(Node, ends)), links, attributes={"unit": result.units.get("rate")})
