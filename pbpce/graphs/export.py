"""A partition as a file for other tools. Side 1 is the selected side."""

import csv
import io
import json
import math
import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from numbers import Integral
from typing import Literal
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.graph import Graph
from pbpce.graphs.messages import show
from pbpce.numerics.arrays import Bools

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


def export_partition(graph: Graph, selected_labels: Iterable[Hashable], format: str) -> bytes:
    """Every node of the graph with its side, in node order."""
    if format not in _WRITERS:
        raise InvalidInputError(
            f"cannot export as {show(format)}; use one of {', '.join(EXPORT_FORMATS)}",
            field="format",
        )
    chosen = set(selected_labels)
    if strangers := chosen.difference(graph.labels):
        raise InvalidInputError(f"{show(strangers.pop())} is not a node of the graph")
    selected = np.array([label in chosen for label in graph.labels])
    return _WRITERS[format](graph, selected).encode(errors="replace")


def _json(graph: Graph, selected: Bools) -> str:
    partition = {
        "selected": graph.labels_of(selected),
        "unselected": graph.labels_of(~selected),
        "cut": graph.cut(selected),
    }
    return json.dumps(partition, ensure_ascii=False, indent=2, default=_plain) + "\n"


def _plain(label: object) -> int | str:
    return int(label) if isinstance(label, Integral) else str(label)


def _csv(graph: Graph, selected: Bools) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    # Where the list separator is a semicolon, an unquoted "a;=b" would open a cell with a formula.
    quoting_writer = csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["node", "side"])
    for label, side in zip(map(_plain, graph.labels), selected.tolist(), strict=True):
        cell = f"'{label}" if isinstance(label, str) and _FORMULA.match(label) else label
        (quoting_writer if re.search("[;\t]", str(cell)) else writer).writerow([cell, int(side)])
    text = buffer.getvalue()
    # Without a byte-order mark, Excel reads anything beyond ASCII in a legacy code page.
    return text if text.isascii() else f"\ufeff{text}"


def _metis(graph: Graph, selected: Bools) -> str:
    return "".join(f"{side:d}\n" for side in selected.tolist())


def _graphml(graph: Graph, selected: Bools) -> str:
    return "\n".join(_graphml_lines(graph, selected)) + "\n"


def _graphml_lines(graph: Graph, selected: Bools) -> Iterator[str]:
    names = [_xml_text(label) for label in graph.labels]
    # Labels such as 1 and "1" are spelled alike, and ids must differ.
    distinct = len(set(names)) == len(names)
    ids = [quoteattr(name if distinct else f"n{node}") for node, name in enumerate(names)]
    carried = [item for item in graph.attributes.items() if item[0] not in ("side", "label")]

    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    yield '  <key id="label" for="node" attr.name="label" attr.type="string"/>'
    yield '  <key id="side" for="node" attr.name="side" attr.type="int"/>'
    for key, (name, _) in enumerate(carried):
        title = quoteattr(_xml_text(name))
        yield f'  <key id="a{key}" for="node" attr.name={title} attr.type="double"/>'
    yield '  <key id="weight" for="edge" attr.name="weight" attr.type="double"/>'
    yield '  <graph edgedefault="undirected">'
    for node, name in enumerate(names):
        data = f'<data key="label">{escape(name)}</data>'
        data += f'<data key="side">{int(selected[node])}</data>'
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


_WRITERS: dict[str, Callable[[Graph, Bools], str]] = {
    "json": _json,
    "csv": _csv,
    "metis": _metis,
    "graphml": _graphml,
}
