"""GEXF, Gephi's own format, in any version."""

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft
from pbpce.graphs.formats.records import Records
from pbpce.graphs.formats.xml_stream import Element, elements
from pbpce.graphs.messages import show
from pbpce.graphs.rules.context import Context


def read(text: str, context: Context) -> Draft:
    records = Records(context)
    titles: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    for element in elements(text, "gexf", {"attributes", "node", "edge", "graph"}):
        if element.tag == "edge":
            values = defaults["edge"] | _values(element, titles["edge"])
            if "weight" in element.attributes:
                values["weight"] = element.attributes["weight"]
            source, target = element.required("source"), element.required("target")
            records.add_edge(source, target, values, element.line)
            records.directed |= element.attributes.get("type") == "directed"
        elif element.tag == "node":
            values = defaults["node"] | _values(element, titles["node"])
            name = element.attributes.get("label", "")
            records.add_node(element.required("id"), name, values, element.line)
        elif element.tag == "graph":
            records.directed |= element.attributes.get("defaultedgetype") == "directed"
        elif (owner := element.attributes.get("class")) in titles:
            for attribute in element.find_all("attribute"):
                id = attribute.required("id")
                title = titles[owner][id] = attribute.attributes.get("title", id)
                for default in attribute.find_all("default"):
                    defaults[owner][title] = default.content()
    return records.draft()


def _values(element: Element, titles: dict[str, str]) -> dict[str, str]:
    values = {}
    for value in element.find_all("attvalue"):
        id = value.attributes.get("id") or value.required("for")  # GEXF 1.0 says "id"
        title = titles.get(id, id)
        if title in values:
            raise InvalidInputError(
                f"{show(title)} changes over time; export the graph at one moment", line=value.line
            )
        values[title] = value.attributes.get("value", "")
    values.pop("networkx_key", None)
    return values
