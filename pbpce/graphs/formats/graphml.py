"""GraphML, as NetworkX, igraph, Gephi and yEd write it."""

import re

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.formats.records import Records
from pbpce.graphs.formats.xml_stream import Element, elements
from pbpce.graphs.rules.context import Context
from pbpce.graphs.rules.names import Labelling, named_labels, typed

_GENERATED_ID = re.compile(r"n\d+(::n\d+)*")


def read(text: str, context: Context) -> Draft:
    records = Records(context)
    titles: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    graphs = 0
    drawn_edges = "EdgeLabel" in text
    for element in elements(text, "graphml", {"key", "node", "edge", "hyperedge", "graph"}):
        if element.tag == "edge":
            source, target = element.required("source"), element.required("target")
            data = defaults["edge"] | _data(element, titles)
            if drawn_edges and (drawn := _drawn(element, "EdgeLabel")):
                data.setdefault("label", drawn)
            records.add_edge(source, target, data, element.line)
            records.directed |= element.attributes.get("directed") == "true"
        elif element.tag == "node":
            data = defaults["node"] | _data(element, titles)
            name = data.pop("label", "") or data.pop("name", "") or _drawn(element, "NodeLabel")
            records.add_node(element.required("id"), name, data, element.line)
        elif element.tag == "key":
            _declare(element, titles, defaults)
        elif element.tag == "hyperedge":
            raise InvalidInputError(
                "a hyperedge cannot be cut; replace it with edges", line=element.line
            )
        elif element.depth == 2 and (graphs := graphs + 1) > 1:
            raise InvalidInputError(
                "a second graph begins here; keep one a file", line=element.line
            )
        else:
            records.directed |= element.attributes.get("edgedefault") == "directed"
    # Cytoscape's ids are its session's, and mean nothing to a user.
    return records.draft(named_labels if "SUID" in titles.values() else _labels)


def _drawn(element: Element, tag: str) -> str:
    """The text that yEd draws on a node or an edge."""
    return next((label.content() for label in element.find_all(tag)), "")


def _declare(key: Element, titles: dict[str, str], defaults: dict[str, dict[str, str]]) -> None:
    id = key.required("id")
    titles[id] = key.attributes.get("attr.name", id)
    for default in key.find_all("default"):
        for owner, values in defaults.items():
            if key.attributes.get("for", "all") in (owner, "all"):
                values[titles[id]] = default.content()


def _data(element: Element, titles: dict[str, str]) -> dict[str, str]:
    # A weight is not GraphML's own attribute, but hand-written files give it as one.
    data = {"weight": element.attributes["weight"]} if "weight" in element.attributes else {}
    for child in element.find_all("data"):
        key = child.required("key")
        data[titles.get(key, key)] = child.content()
    return data


def _labels(ids: list[str], names: list[str]) -> Labelling:
    """The ids, unless they are the n0, n1, … that yEd and igraph make up."""
    if all(map(_GENERATED_ID.fullmatch, ids)):
        return named_labels(ids, names)
    return typed(ids), []
