"""GML, GraphML, GEXF and JSON, whose nodes and edges have named attributes."""

import json

import networkx as nx
import numpy as np
import pytest

from pbpce.errors import InvalidInputError
from tests.unit.graphs.samples import WRITERS, edges_of, mentions, parse, weights

PATH = weights(("a", "b", 2.5), ("b", "c", 4))
NODES = '<node id="a"/><node id="b"/>'
FILES = ["a.gml", "a.graphml", "a.gexf", "a.json"]


def graphml(body, before=""):
    return f"{before}<graphml>\n<graph>\n{body}\n</graph></graphml>"


def links(*rows, key="weight"):
    return [{"source": source, "target": target, key: weight} for source, target, weight in rows]


@pytest.mark.parametrize("name", FILES)
def test_names_attributes_and_direction_are_read(name):
    original = nx.MultiDiGraph()
    original.add_node("Zoë & <co>", cost=2.5, colour="red")
    original.add_nodes_from(['say "hi"', "alone"])
    original.add_edge("Zoë & <co>", 'say "hi"', weight=1.0, load=3.0)
    original.add_edge('say "hi"', "Zoë & <co>", weight=1.0, load=4.0)
    graph = parse(WRITERS[name][1](original), weight="Load", duplicates="sum")
    assert graph.labels == tuple(original)
    assert graph.weights.tolist() == [7]
    np.testing.assert_equal(dict(graph.attributes), {"cost": [2.5, np.nan, np.nan]})
    assert mentions(graph, "2 directed edges")


@pytest.mark.parametrize("name", FILES)
def test_numbers_that_were_not_used_as_weights_are_pointed_out(name):
    graph = parse(WRITERS[name][1](nx.Graph([("a", "b", {"load": 3.0})])))
    assert graph.weights.tolist() == [1]
    assert mentions(graph, "--weight can name 'load'")


@pytest.mark.parametrize(
    "text",
    [
        """Creator "someone" # a note
        graph [ edge [ source 1 target 2 value 2.5 ] edge [ source 2 target 3 value 4 ]
          node [ id 1 label "a" graphics [ x 1 id 9 ] ] node [ id 2 label "b" ]
          node [ id 3 label "c" ] ]""",
        """<graphml xmlns:y="y"><key id="k" for="edge" attr.name="Weight"><default>4</default></key>
        <graph><node id="n0"><data key="g"><y:NodeLabel>a</y:NodeLabel></data></node>
        <node id="n1"><data key="name">b</data></node><node id="n2"><data key="name">c</data></node>
        <edge source="n0" target="n1"><data key="k"> 2.5 </data></edge>
        <edge source="n1" target="n2"/></graph></graphml>""",
        """<?xml version="1.0"?><!-- a note --><gexf><graph><nodes><node id="0.0" label="a"/>
        <node id="1.0" label="b"/><node id="2.0" label="c"/></nodes><edges>
        <edge source="0.0" target="1.0" weight="2.5"/><edge source="1.0" target="2.0" weight="4"/>
        </edges></graph></gexf>""",
        {"nodes": [{"name": name} for name in "abc"], "links": links((0, 1, 2.5), (1, 2, 4))},
        {"nodes": [{"id": name} for name in "abc"], "edges": links((0, 1, 2.5), (1, 2, "4"))},
        {"links": links(("a", "b", 2.5), ({"id": "b"}, "c", 4), key="value")},
        {"graph": {"nodes": ["a", "b"], "edges": [["a", "b", 2.5], ["b", "c", 4]]}},
        {"elements": {"edges": [{"data": link} for link in links(("a", "b", 2.5), ("b", "c", 4))]}},
        [{"from": "a", "to": "b", "value": 2.5}, {"from": "b", "to": "c", "value": 4}],
    ],
)
def test_dialects(text):
    graph = parse(text if isinstance(text, str) else json.dumps(text))
    assert (graph.labels, edges_of(graph)) == (("a", "b", "c"), PATH)


@pytest.mark.parametrize(
    ("ids", "ends", "labels", "edge"),
    [
        ([1, "1", 2], (1, "1"), (1, "1", 2), [0, 1]),
        ([2, 1, 0], (0, 1), (2, 1, 0), [1, 2]),
        (["1", "2", "3"], (1, 2), ("1", "2", "3"), [0, 1]),
        ([[0, 0], [0, 1]], ([0, 0], [0, 1]), ("(0, 0)", "(0, 1)"), [0, 1]),
    ],
)
def test_json_ends_are_ids_before_they_are_positions(ids, ends, labels, edge):
    graph = parse(json.dumps({"nodes": [{"id": id} for id in ids], "links": links((*ends, 1))}))
    assert (graph.labels, graph.edges.tolist()) == (labels, [edge])


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ]\n]", 3, "'2', which is not among"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ]\n]", 3, "two nodes have the id"),
        ("graph [\nedge [ source 1 ]\n]", 2, "no target"),
        ("graph [\nedge [ source 1 target 2 weight NAN ]\n]", 2, "'NAN'"),
        ("graph [\nedge [ source 1 target 2", 2, "never closed"),
        ("graph [\n\n= ]", 3, "expected a GML key"),
        ("graph [ ]\ngraph [ ]", 2, "second graph"),
        (graphml(f'{NODES}\n<edge source="a" target="c"/>'), 4, "'c', which is not among"),
        (graphml('<edge source="a"/>'), 3, "no target"),
        (graphml("<hyperedge/>"), 3, "hyperedge"),
        (graphml("</graph><graph>"), 3, "second graph"),
        (graphml("<node id='a'>"), 4, "mismatched tag"),
        (graphml("<a>" * 200), 3, "nested"),
        ("<!DOCTYPE html>\n<html></html>", 2, "root is 'html'"),
        ('{"links": [\n{"source": 1,}]}', 2, "JSON is broken"),
        ('{"links": [{"source": 1}]}', None, "edge 0 .*target"),
        ('{"links": [{"source": 1, "target": true}]}', None, "True cannot name a node"),
        ('{"links": [{"source": 1, "target": "\\ud800"}]}', None, "not valid Unicode"),
        ('{"links": [{"source": 1, "target": 2, "weight": NaN}]}', None, "from 1 to 2 .*nan"),
        ('{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b"}]}', None, "'b'"),
        ('{"nodes": [{"id": 1}, {"id": 1}], "links": []}', None, "two nodes have the id 1"),
        ('{"name": "x"}', None, '"links" or "edges"'),
        ("[[0, 1, 1], [1, 0, 1], [1, 1, 0]]", None, "adjacency matrix"),
        pytest.param("[" * 100_000, None, "nested too deeply", id="deep JSON"),
        ("digraph G {\na -> b\n}", None, "Graphviz"),
    ],
)
def test_a_broken_file_is_refused_with_its_place_and_cause(text, line, cause):
    with pytest.raises(InvalidInputError, match=cause) as refusal:
        parse(text)
    assert refusal.value.line == line


@pytest.mark.parametrize("definition", ['"b"', 'SYSTEM "names.txt"'])
def test_xml_entities_are_not_expanded(definition):
    doctype = f"<!DOCTYPE graphml [<!ENTITY name {definition}>]>"
    with pytest.raises(InvalidInputError, match="entities are never expanded"):
        parse(graphml('<edge source="a" target="&name;"/>', doctype))


def test_a_doctype_that_defines_nothing_is_harmless():
    doctype = '<!DOCTYPE graphml SYSTEM "graphml.dtd">'
    assert parse(graphml('<edge source="a" target="b"/>', doctype)).labels == ("a", "b")
