"""How the output of each command is recognised, wherever it stands in a terminal's log."""

import re

_LINE = r"(?:^|(?<=[\r\x08]))(?: |\t)*+"
INTERFACE_HEADING = (
    r"Interface +(?:Status +VRF +Addresses|IP(?:-| )Address +(?:OK|Status|Interface)|"
    r"Admin +Link +Proto)"
)
SIGNS = {
    "ospf_text:read": ("OSPF database", rf"{_LINE}OSPF Router with ID \("),
    "ospf_junos:read": ("Junos OSPF database", rf"{_LINE}OSPF (?:link state )?database, [Aa]rea "),
    "ospf_bird:read": ("BIRD OSPF state", rf"{_LINE}area [\d.]++\s++router [\d.]++\s"),
    "isis_text:read": (
        "IS-IS database",
        rf"{_LINE}IS-IS (?:\S+ )?\(?[Ll]evel(?:-| )\d\)? (?i:link.state database)",
    ),
    "isis_text:read_hostnames": (
        "IS-IS hostnames",
        rf"{_LINE}(?:Level +)?System I[Dd] +(?:Dynamic )?[Hh]ostname",
    ),
    "json_dumps:read": (
        "link-state database as JSON",
        r'"(?:routerLinkStates|networkLinkStates|areaLocalOpaqueLsa|ietf-isis:isis|'
        r'ietf-routing:routing)"\s*:|"areas"\s*:\s*\[\s*\{\s*"area"\s*:\s*\{',
    ),
    "interfaces:read": ("names of interfaces", _LINE + INTERFACE_HEADING),
    "": (
        "a view that lacks links, so it is not used",
        rf"{_LINE}(?:Traffic Engineering Database: |OSPF Segment Routing database)|"
        r'\A\s*\{\s*"(?:ted"\s*:\s*\{\s*"name|srdbID)"',
    ),
}
_ANY = "|".join(sign for _, sign in SIGNS.values())
# Mail and wikis make spaces unbreakable.
ANY_SIGN = "(?ms).*?(?:{})".format(_ANY.replace(" ", r"[ \xa0]"))


def found_in(text: str) -> dict[str, str]:
    """Return the readers that the text calls for, and what each takes it for."""
    return {
        reader: what
        for reader, (what, sign) in SIGNS.items()
        if re.search(sign, text, re.MULTILINE)
    }
