"""GML: nested lists of keys and values.

NetworkX's reader refuses repeated edges and anything beyond ASCII, both of which real files have.
"""

import html
import re
from collections.abc import Iterator

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.formats.records import Records
from pbpce.graphs.messages import show
from pbpce.graphs.rules.context import Context

_ITEM = re.compile(
    r"""(?>(?:\s++|\#[^\n]*+)*)
    (?: (?P<close>\])
      | (?P<key>[^\W\d][\w.-]*+) \s*+
        (?: (?P<open>\[) | "(?P<text>[^"]*+)" | (?P<bare>[^\s\[\]"]++) )
      | (?P<junk>[^\n]++)
      | \Z )""",
    re.VERBOSE,
)
_ENTITY = re.compile(r"&#?\w{1,10};")
_DEEPEST = 100


def read(text: str, context: Context) -> Draft:
    records = Records(context)
    graphs = 0
    for line, kind, values in _lists(text):
        if kind == "node":
            id, name = _take(values, "id", line), values.pop("label", values.get("name", ""))
            records.add_node(id, name, values, line)
        elif kind == "edge":
            values.pop("id", None)
            source, target = _take(values, "source", line), _take(values, "target", line)
            records.add_edge(source, target, values, line)
        elif (graphs := graphs + 1) > 1:
            raise InvalidInputError("a second graph begins here; keep one a file", line=line)
        else:
            records.directed = values.get("directed") == "1"
    if not graphs:
        raise InvalidInputError("the file has no 'graph [ … ]', which GML needs")
    return records.draft()


def _take(values: dict[str, str], key: str, line: int) -> str:
    if key not in values:
        raise InvalidInputError(f"this node or edge has no {key}", line=line)
    return values.pop(key)


def _lists(text: str) -> Iterator[tuple[int, str, dict[str, str]]]:
    """Each graph, and each node and edge in one, as it closes: line, key and plain values."""
    stack: list[tuple[int, str, dict[str, str]]] = [(1, "", {})]
    line, counted = 1, 0
    for item in _ITEM.finditer(text):
        kind = item.lastgroup
        if kind == "bare":
            stack[-1][2][item["key"]] = item["bare"]
        elif kind == "text":
            unescaped = _ENTITY.sub(lambda entity: html.unescape(entity[0]), item["text"])
            stack[-1][2][item["key"]] = unescaped
        elif kind == "close" and len(stack) > 1:
            path = [key for _, key, _ in stack[1:4]]
            closed = stack.pop()
            if path in (["graph", "edge"], ["graph", "node"], ["graph"]):
                yield closed
        elif kind is not None:
            line += text.count("\n", counted, item.start(kind))
            counted = item.start(kind)
            if kind != "open" or len(stack) > _DEEPEST:
                raise InvalidInputError(
                    f"expected a GML key and its value, not {show(item[kind])}", line=line
                )
            stack.append((line, item["key"].lower(), {}))
    if len(stack) > 1:
        line, key, _ = stack[-1]
        raise InvalidInputError(
            f"{show(f'{key} [')} is never closed; the file may be cut short", line=line
        )
