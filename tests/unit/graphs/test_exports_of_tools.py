"""Layouts that come from one tool: pandas' stacked tables, Cytoscape's JSON and PACE's graphs."""

import json

import pytest

from pbpce.errors import InvalidInputError
from pbpce.graphs.reading import parse_graph

ROWS = "north,east,3\nnorth,west,1\neast,south,2\n"
TWO_MODE = "kim,1,1\nlou,0,1\nmax,1,0\nned,1,0\n"


def read(text, **options):
    return parse_graph(text.encode(), **options)


@pytest.mark.parametrize(
    "text",
    [
        "level_0,level_1,0\n" + ROWS,
        ",,0\n" + ROWS,
        "city,level_1,0.0\n" + ROWS,
        "from,to,0\n" + ROWS,
        "Trips\nlevel_0,level_1,0,\n" + ROWS.replace("\n", ",\n"),
        ",level_0,level_1,0\n0,north,east,3\n1,north,west,1\n2,east,south,2\n",
        ("level_0,level_1,0\n" + ROWS).replace(",", " "),
        "city,town,0\n0,1,3\n0,2,1\n1,3,2\n",
    ],
)
def test_the_header_of_a_series_is_no_edge(text):
    graph = read(text)
    assert (graph.num_nodes, graph.num_edges, graph.total_weight) == (4, 3, 6)


@pytest.mark.parametrize(("first", "told"), [("west,south,0", False), ("city,town,0", True)])
def test_an_edge_of_weight_zero_stays_one(first, told):
    graph = read(f"{first}\n{ROWS}")
    assert (graph.num_edges, "--header yes" in " ".join(graph.notices)) == (4, told)


@pytest.mark.parametrize("header", ["member,club1,club2\n", "member,chess,golf\n"])
def test_a_two_mode_table_is_read_only_when_asked_for(header):
    with pytest.raises(InvalidInputError, match=r"two-mode.*--format adjacency-matrix"):
        read(header + TWO_MODE)
    graph = read(header + TWO_MODE, format="adjacency-matrix")
    assert (graph.num_nodes, graph.num_edges) == (6, 5)


def test_a_refusal_offers_the_columns_to_choose_from():
    with pytest.raises(InvalidInputError) as refusal:
        read("From,To,Distance km,Traffic\na,b,1,2\nb,c,3,4\n")
    columns = refusal.value.columns
    assert (refusal.value.field, columns.source, columns.weight) == ("weight", "From", None)
    assert columns.offered == ["From", "To", "Distance km", "Traffic"]


@pytest.mark.parametrize(
    ("names", "labels"), [(["kiln", "mill"], ("kiln", "mill")), (["kiln", "kiln"], ("7", "9"))]
)
@pytest.mark.parametrize("one_list", [False, True])
def test_cytoscapes_nodes_go_by_their_names_if_those_differ(names, labels, one_list):
    nodes = [
        {"data": {"id": id, "SUID": int(id), "name": n}} for id, n in zip("79", names, strict=True)
    ]
    edges = [{"data": {"source": "7", "target": "9"}}]
    elements = nodes + edges if one_list else {"nodes": nodes, "edges": edges}
    assert read(json.dumps({"elements": elements})).labels == labels


@pytest.mark.parametrize("header", ["p tw 4 2", "p cep 4 2", "p ocr 2 2 2"])
def test_paces_edges_have_no_letter(header):
    graph = read(f"c a comment\n{header}\n1 3\n2 4\n")
    assert (graph.labels, graph.edges.tolist()) == ((1, 2, 3, 4), [[0, 2], [1, 3]])
