"""XML as a tree whose elements know their line. Entities are refused, so nothing expands."""

from dataclasses import dataclass, field
from xml.parsers import expat

from planner.formats import limits
from planner.formats.text.source import Line
from planner.model.errors import InputError


@dataclass(slots=True)
class Element:
    """`tag` is without its namespace prefix."""

    tag: str
    attributes: dict[str, str]
    where: Line
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces)

    def all(self, *path: str) -> list["Element"]:
        """Return the elements reached by following these tags down."""
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def word(self, *path: str) -> str | None:
        """Return the trimmed text of the one element at `path`, if there is one."""
        found = self.all(*path)
        if len(found) > 1:
            raise InputError(f"{found[1].where}: <{path[-1]}> is repeated")
        return found[0].text.strip() if found else None


def parse_xml(name: str, text: str) -> Element:
    trimmed = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(trimmed))
    parser = expat.ParserCreate()
    parser.buffer_text = True
    open_elements = [Element("", {}, Line(name, 1))]

    def start(tag: str, attributes: dict[str, str]) -> None:
        where = Line(name, parser.CurrentLineNumber + skipped)
        limits.require_shallow(len(open_elements), where)
        element = Element(tag.rpartition(":")[2], attributes, where)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def refuse_declaration(*_: object) -> None:
        where = Line(name, parser.CurrentLineNumber + skipped)
        raise InputError(f"{where}: XML entities and attribute defaults are not read")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda piece: open_elements[-1].pieces.append(piece)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_declaration
    parser.AttlistDeclHandler = refuse_declaration
    try:
        parser.Parse(trimmed, True)
    except expat.ExpatError as error:
        where = Line(name, error.lineno + skipped)
        raise InputError(f"{where}: not valid XML: {expat.ErrorString(error.code)}") from None
    return open_elements[0].children[0]
