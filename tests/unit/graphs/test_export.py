import csv
import json

import networkx as nx
import pytest

from pbpce.errors import InvalidInputError
from pbpce.graphs.export import export_partition, file_suffix
from pbpce.graphs.inline import InlineGraph
from pbpce.graphs.reading import read_graph

GRAPH = InlineGraph(
    edges=[["a & <b>", -7, 2.5], [-7, "Zoë, Z", 4]], attributes={"cost": [1, None, 3]}
).to_graph()


def test_json_has_both_sides_and_the_cut():
    exported = json.loads(export_partition(GRAPH, ["Zoë, Z", -7], "json"))
    assert exported == {"selected": [-7, "Zoë, Z"], "unselected": ["a & <b>"], "cut": 2.5}


def test_metis_has_one_side_a_line():
    assert export_partition(GRAPH, [-7], "metis") == b"0\n1\n0\n"


def test_csv_tells_excel_that_it_is_unicode():
    exported = export_partition(GRAPH, [-7], "csv").decode()
    assert exported == '\ufeffnode,side\r\na & <b>,0\r\n-7,1\r\n"Zoë, Z",0\r\n'


@pytest.mark.parametrize("label", ["=1+1", "+x", "-x", "@x", "\t=x", " =x", "\r=x"])
def test_csv_holds_no_formulas(label):
    exported = export_partition(read_graph([(label, "b")]), [label], "csv").decode()
    assert list(csv.reader(exported.splitlines(keepends=True)))[1] == [f"'{label}", "1"]


def test_csv_quotes_what_another_separator_would_split():
    assert b'"a;=1",1' in export_partition(read_graph([("a;=1", "b")]), ["a;=1"], "csv")


def test_graphml_is_the_whole_graph_with_sides():
    exported = nx.parse_graphml(export_partition(GRAPH, [-7], "graphml"))
    assert dict(exported.nodes(data="side")) == {"a & <b>": 0, "-7": 1, "Zoë, Z": 0}
    assert dict(exported.nodes(data="cost")) == {"a & <b>": 1, "-7": None, "Zoë, Z": 3}
    assert nx.cut_size(exported, ["-7"], weight="weight") == 6.5


def test_graphml_keeps_apart_labels_that_xml_cannot():
    exported = nx.parse_graphml(
        export_partition(read_graph([(1, "1"), (1, "\x00")]), [1], "graphml")
    )
    nodes = [(data["label"], data["side"]) for _, data in exported.nodes(data=True)]
    assert nodes == [("1", 1), ("1", 0), ("\ufffd", 0)]


@pytest.mark.parametrize(
    ("selected", "format", "cause"), [(["-7"], "csv", "not a node"), ([-7], "pdf", "'pdf'")]
)
def test_unknown_nodes_and_formats_are_refused(selected, format, cause):
    with pytest.raises(InvalidInputError, match=cause):
        export_partition(GRAPH, selected, format)


PARTS = [["Zoë, Z"], ["a & <b>"], [-7]]


def test_parts_are_numbered_from_zero_in_every_format():
    assert json.loads(export_partition(GRAPH, PARTS, "json")) == {"parts": PARTS, "cut": 6.5}
    assert export_partition(GRAPH, PARTS, "metis") == b"1\n2\n0\n"
    assert export_partition(GRAPH, PARTS, "csv").decode().startswith("\ufeffnode,part\r\na & <b>,1")
    exported = nx.parse_graphml(export_partition(GRAPH, PARTS, "graphml"))
    assert dict(exported.nodes(data="part")) == {"a & <b>": 1, "-7": 2, "Zoë, Z": 0}
    assert file_suffix("metis", len(PARTS)) == ".part.3"


@pytest.mark.parametrize("parts", [PARTS[1:], [*PARTS, [-7]]])
def test_parts_must_hold_each_node_once(parts):
    with pytest.raises(InvalidInputError, match="exactly one part"):
        export_partition(GRAPH, parts, "csv")


def test_tuples_are_labels_and_not_parts():
    assert export_partition(read_graph(nx.grid_2d_graph(1, 2)), [(0, 1)], "metis") == b"0\n1\n"
