"""XML read as a stream of small elements, with line numbers and without entities."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show

_BLOCK = 2**19
_DEEPEST = 100
_MOST_HELD = 100_000


@dataclass(slots=True)
class Element:
    tag: str
    """The name without its namespace prefix."""
    attributes: dict[str, str]
    line: int
    depth: int
    text: list[str] = field(default_factory=list)
    children: list["Element"] = field(default_factory=list)
    held: int = 0
    """How many descendants ``children`` leads to."""

    def required(self, name: str) -> str:
        if name not in self.attributes:
            raise InvalidInputError(f"this <{self.tag}> has no {name}", line=self.line)
        return self.attributes[name]

    def find_all(self, tag: str) -> Iterator["Element"]:
        for child in self.children:
            if child.tag == tag:
                yield child
            elif child.children:
                yield from child.find_all(tag)

    def content(self) -> str:
        return "".join(self.text).strip()


def elements(text: str, root: str, tags: Collection[str]) -> Iterator[Element]:
    """Each element with one of ``tags`` as it closes, holding all its other descendants."""
    document = text.lstrip()  # XML allows nothing before its declaration, but editors add it
    stream = _Stream(root, tags, lines_above=text.count("\n", 0, len(text) - len(document)))
    for start in range(0, len(document), _BLOCK):
        end = start + _BLOCK
        yield from stream.feed(document[start:end], last=end >= len(document))


class _Stream:
    def __init__(self, root: str, tags: Collection[str], lines_above: int) -> None:
        self._root, self._tags, self._lines_above = root, tags, lines_above
        self._open = [Element("", {}, 0, 0)]
        self._closed: list[Element] = []
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters
        self._parser.EntityDeclHandler = self._refuse_declaration
        self._parser.AttlistDeclHandler = self._refuse_declaration
        self._parser.SkippedEntityHandler = self._refuse_declaration

    def feed(self, block: str, *, last: bool) -> list[Element]:
        try:
            self._parser.Parse(block, last)
        except expat.ExpatError as error:
            raise InvalidInputError(
                f"the XML is broken or cut short: {expat.ErrorString(error.code)}",
                line=error.lineno + self._lines_above,
            ) from error
        closed, self._closed = self._closed, []
        return closed

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag, depth = name.rpartition(":")[2], len(self._open)
        line = self._parser.CurrentLineNumber + self._lines_above
        if depth == 1 and tag != self._root:
            raise InvalidInputError(
                f"the XML's root is {show(tag)}, not {self._root!r}; export the graph as GraphML "
                "or GEXF",
                line=line,
            )
        if depth > _DEEPEST:
            raise InvalidInputError(f"the XML is nested over {_DEEPEST} deep", line=line)
        self._open.append(Element(tag, attributes, line, depth))

    def _end(self, name: str) -> None:
        element = self._open.pop()
        if element.tag in self._tags:
            self._closed.append(element)
            return
        parent = self._open[-1]
        parent.children.append(element)
        parent.held += element.held + 1
        if parent.held > _MOST_HELD:
            raise InvalidInputError(
                f"this element holds over {_MOST_HELD:,} others that are no nodes or edges",
                line=parent.line,
            )

    def _characters(self, text: str) -> None:
        if self._open[-1].text or not text.isspace():
            self._open[-1].text.append(text)

    def _refuse_declaration(self, name: str, *details: object) -> None:
        raise InvalidInputError(
            f"the XML's DOCTYPE defines {show(name)}, but entities are never expanded; "
            "remove the DOCTYPE and write the text out",
            line=self._parser.CurrentLineNumber + self._lines_above,
        )
