"""A partition as a file for other tools. Side 1 is the selected side, and parts count from 0."""

import csv
import io
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.graph import Graph
from pbpce.graphs.messages import show
from pbpce.numerics.arrays import Ints

ExportFormat = Literal["json", "csv", "metis", "graphml"]

MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv; charset=utf-8",
    "metis": "text/plain; charset=utf-8",
    "graphml": "application/graphml+xml",
}
EXPORT_FORMATS = tuple(MEDIA_TYPES)
SUFFIXES = {"json": ".json", "csv": ".csv", "metis": ".part.2", "graphml": ".graphml"}

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class _Partition:
    graph: Graph
    groups: Ints
    """The side or part of each node."""
    parts: int | None
    """How many parts there are; None for a selected side and the rest."""

    @property
    def noun(self) -> str:
        return "part" if self.parts else "side"


def export_partition(graph: Graph, selected_labels: Iterable[Any], format: str) -> bytes:
    """Every node of the graph with its side or part, in node order.

    ``selected_labels`` holds the labels of the selected side, or a list of labels for each part.
    """
    if format not in _WRITERS:
        raise InvalidInputError(
            f"cannot export as {show(format)}; use one of {', '.join(EXPORT_FORMATS)}",
            field="format",
        )
    return _WRITERS[format](_partition(graph, list(selected_labels))).encode(errors="replace")


def file_suffix(format: str, parts: int = 2) -> str:
    """How an export's name ends. METIS's tools put the number of parts there."""
    return f".part.{parts}" if format == "metis" else f".{format}"


def _partition(graph: Graph, given: list[Any]) -> _Partition:
    in_parts = bool(given) and all(isinstance(item, list) for item in given)  # a label is no list
    numbered = enumerate(given) if in_parts else [(1, given)]
    group_of = {label: group for group, labels in numbered for label in labels}
    if strangers := group_of.keys() - graph.labels:
        raise InvalidInputError(f"{show(strangers.pop())} is not a node of the graph")
    if in_parts and not len(group_of) == sum(map(len, given)) == graph.num_nodes:
        raise InvalidInputError("each node of the graph must be in exactly one part")
    groups = np.array([group_of.get(label, 0) for label in graph.labels])
    return _Partition(graph, groups, len(given) if in_parts else None)


def _json(partition: _Partition) -> str:
    graph, groups = partition.graph, partition.groups
    lists = [graph.labels_of(groups == group) for group in range(partition.parts or 2)]
    sides = {"parts": lists} if partition.parts else {"selected": lists[1], "unselected": lists[0]}
    document = sides | {"cut": graph.cut(groups)}
    return json.dumps(document, ensure_ascii=False, indent=2, default=_plain) + "\n"


def _plain(label: object) -> int | str:
    return int(label) if isinstance(label, Integral) else str(label)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """CSV in which a spreadsheet finds users' text as it was, and runs none of it as a formula."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    # Where the list separator is a semicolon, an unquoted "a;=b" would open a cell with a formula.
    quoting_writer = csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        cells = [f"'{c}" if isinstance(c, str) and _FORMULA.match(c) else c for c in row]
        splits = any(re.search("[;\t]", str(cell)) for cell in cells)
        (quoting_writer if splits else writer).writerow(cells)
    text = buffer.getvalue()
    # Without a byte-order mark, Excel reads anything beyond ASCII in a legacy code page.
    return text if text.isascii() else f"\ufeff{text}"


def _csv(partition: _Partition) -> str:
    rows = zip(map(_plain, partition.graph.labels), partition.groups.tolist(), strict=True)
    return csv_text([("node", partition.noun), *rows])


def _metis(partition: _Partition) -> str:
    return "".join(f"{group}\n" for group in partition.groups.tolist())


def _graphml(partition: _Partition) -> str:
    return "\n".join(_graphml_lines(partition)) + "\n"


def _graphml_lines(partition: _Partition) -> Iterator[str]:
    graph, noun = partition.graph, partition.noun
    names = [_xml_text(label) for label in graph.labels]
    # Labels such as 1 and "1" are spelled alike, and ids must differ.
    distinct = len(set(names)) == len(names)
    ids = [quoteattr(name if distinct else f"n{node}") for node, name in enumerate(names)]
    carried = [item for item in graph.attributes.items() if item[0] not in (noun, "label")]

    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    yield '  <key id="label" for="node" attr.name="label" attr.type="string"/>'
    yield f'  <key id="{noun}" for="node" attr.name="{noun}" attr.type="int"/>'
    for key, (name, _) in enumerate(carried):
        title = quoteattr(_xml_text(name))
        yield f'  <key id="a{key}" for="node" attr.name={title} attr.type="double"/>'
    yield '  <key id="weight" for="edge" attr.name="weight" attr.type="double"/>'
    yield '  <graph edgedefault="undirected">'
    for node, name in enumerate(names):
        data = f'<data key="label">{escape(name)}</data>'
        data += f'<data key="{noun}">{partition.groups[node]}</data>'
        for key, (_, values) in enumerate(carried):
            if math.isfinite(values[node]):
                data += f'<data key="a{key}">{values[node]}</data>'
        yield f"    <node id={ids[node]}>{data}</node>"
    for (source, target), weight in zip(graph.edges.tolist(), graph.weights.tolist(), strict=True):
        data = f'<data key="weight">{weight}</data>'
        yield f"    <edge source={ids[source]} target={ids[target]}>{data}</edge>"
    yield "  </graph>"
    yield "</graphml>"


def _xml_text(value: object) -> str:
    return _NOT_IN_XML.sub("\ufffd", str(value))


_WRITERS: dict[str, Callable[[_Partition], str]] = {
    "json": _json,
    "csv": _csv,
    "metis": _metis,
    "graphml": _graphml,
}
