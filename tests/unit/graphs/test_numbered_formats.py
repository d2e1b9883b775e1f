"""METIS, rudy, DIMACS, Matrix Market and Pajek, and telling the plain ones apart."""

import tracemalloc

import pytest

from pbpce.errors import InvalidInputError, LimitExceededError
from tests.unit.graphs.samples import edges_of, mentions, parse, weights

PATH = weights((1, 2, 5), (2, 3, 7))
BANNER = "%%MatrixMarket matrix coordinate real general\n"
CYCLE = "4 4\n2 4\n1 3\n2 4\n1 3\n"
TRIANGLE = "0 1 1\n1 0 1\n1 1 0\n"


@pytest.mark.parametrize(
    ("text", "format"),
    [
        ("% note\n3 2 001\n2\t5\n% note\n1 5\t3 7\n2 7\n", "metis"),
        ("3 2\n1 2 5\n2 3 7\n", "rudy"),
        ("c note\np edge 3 2\ne 1 2 5\nc note\ne 2 3 7\n", "dimacs"),
        ("p sp 3 4\na 1 2 5\na 2 1 5\na 2 3 7\na 3 2 6\n", "dimacs"),
        ("p edge 3 4\ne 1 2 5\ne 2 3 7\n", "dimacs"),
        ("%MatrixMarket MATRIX coordinate integer symmetric\n3 3 2\n2 1 5\n3 2 7", "matrix-market"),
        ("*Network x\n*Vertices 3\n*Arcs\n1 2 5 c Red\n*Edges\n2 3 7\n*Vector v\n1\n", "pajek"),
        ("*vertices 3\n*matrix\n0 5 0\n5 0 7\n0 7 0\n", "pajek"),
    ],
)
def test_nodes_keep_the_numbers_of_the_file(text, format):
    graph = parse(text)
    assert (graph.format, graph.labels, edges_of(graph)) == (format, (1, 2, 3), PATH)


@pytest.mark.parametrize(
    ("text", "attributes"),
    [
        ("3 1 10\n4 2\n5 1\n6\n", {"weight": [4, 5, 6]}),
        ("3 1 11\n4 2 9\n5 1 9\n6\n", {"weight": [4, 5, 6]}),
        ("2 1 110 2\n1 2 3 2\n4 5 6 1\n", {"size": [1, 4], "weight": [2, 5], "weight2": [3, 6]}),
        ("p edge 2 1\nn 2 5\nn 1 4\ne 1 2\n", {"weight": [4, 5]}),
    ],
)
def test_node_weights_become_attributes(text, attributes):
    graph = parse(text)
    assert {name: values.tolist() for name, values in graph.attributes.items()} == attributes
    assert graph.edges.tolist() == [[0, 1]]


@pytest.mark.parametrize("text", ["5 1\n\n4\n\n2\n\n", "5 1\n\n4\n \n2\n\n\n\n", "5 1\n\n4\n\n2"])
def test_a_blank_metis_line_is_an_isolated_node(text):
    graph = parse(text)
    assert (graph.labels, edges_of(graph)) == ((1, 2, 3, 4, 5), weights((2, 4, 1)))


def test_rudy_may_count_from_zero():
    assert parse("3 2\n0 1 5\n1 2 7\n").labels == (0, 1, 2)


def test_pajek_names_and_neighbour_lists():
    graph = parse('*Vertices 3\n1 "New York" 0.1 0.2\n2 O\'Hare\n3 "#3"\n*Edgeslist\n1 2 3\n')
    assert edges_of(graph) == weights(("New York", "O'Hare", 1), ("New York", "#3", 1))


def test_pajek_nodes_that_share_a_name_stay_apart():
    graph = parse('*Vertices 2\n1 "x"\n2 "x"\n*Edges\n1 2\n')
    assert graph.labels == (1, 2)
    assert mentions(graph, "go by their ids")


def test_an_asymmetric_matrix_is_directed_input():
    graph = parse(f"{BANNER}2 2 3\n1 2 5\n2 1 7\n1 1 9\n", duplicates="sum")
    assert graph.weights.tolist() == [12]
    assert mentions(graph, "3 directed edges")


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        (CYCLE, "metis and as rudy and as edge-list"),
        ("3 2\n1 2\n2 3\n", "rudy and as edge-list"),
        (TRIANGLE, "adjacency-matrix and as edge-list"),
    ],
)
def test_two_readings_are_not_guessed_between(text, readings):
    with pytest.raises(InvalidInputError, match=f"{readings}.*--format") as refusal:
        parse(text, "graph.txt")
    assert refusal.value.field == "format"


@pytest.mark.parametrize(
    ("text", "hint", "format"),
    [
        (CYCLE, {"filename": "RING.GRAPH.GZ"}, "metis"),
        (CYCLE, {"filename": "ring.edgelist"}, "edge-list"),
        (CYCLE, {"filename": "ring.graph", "format": "Gset"}, "rudy"),
        (TRIANGLE, {"format": "adjacency-matrix"}, "adjacency-matrix"),
        (TRIANGLE, {"filename": "a.edges"}, "edge-list"),
        ("1 2 5\n2 3 1\n1 3 4\n", {}, "edge-list"),
        ("0 1\n1 2\n", {}, "edge-list"),
        ("1 2\n2 3 5\n3 4 1\n", {}, "edge-list"),
        ("1 2\n2 3\n3 4\n", {"filename": "path.graph"}, "edge-list"),
        ("900000 700000\n1 2\n", {}, "edge-list"),
        ("3 2\n1 2 5\n2 3 7\n", {"filename": "a.graph"}, "rudy"),
        ("p edge 2 1\ne 1 2\n", {"filename": "a.csv"}, "dimacs"),
        ("source,target\na,b\n", {"filename": "a.json"}, "edge-csv"),
    ],
)
def test_content_name_and_option_settle_the_format(text, hint, format):
    assert parse(text, **hint).format == format


@pytest.mark.parametrize(
    ("text", "filename", "line", "cause"),
    [
        ("4 3\n2\n1 3\n2 4\n", None, 1, "4 nodes, but the file has 3; it may be cut short"),
        ("3 3\n2\n1 3\n2\n", None, 1, "3 edges, but the file has 2"),
        ("3 2\n2\n1 3\n1\n", None, 3, "node 2 lists 3 .* does not list 2"),
        ("3 2\n2\n1 4\n2\n", None, 3, "no node 4"),
        ("3 2\n2\n1 x\n2\n", None, 3, "'x'"),
        ("3 2\n2\n1 3\n2\n1\n", None, 5, "would be one more"),
        ("3 2 1\n2 5\n1 5 3\n2 7\n", None, 3, "lacks a weight"),
        ("3 2 7\n2\n1 3\n2\n", "a.graph", 1, "format code"),
        ("4 4\n2 4\n1 3\n2 4\n", "a.graph", 1, "cut short"),
        ("3 3\n1 2 1\n2 3 1\n", None, 1, "3 edges, but the file has 2.*read as rudy"),
        ("3 2\n1 2 1\n2 9 1\n", None, 3, "no node 9"),
        ("3 2\n1 2 1\n2 3 inf\n", None, 3, "'inf'"),
        ("4 3\n1 2 1\n2 3 1\n3 4", None, 4, "some edges have a weight"),
        ("p edge 4 3\ne 1 2\ne 2 3\n", None, 1, "cut short"),
        ("p edge 2 1\nq 1 2\n", None, 2, "'q 1 2' is no edge"),
        ("e 1 2\n", "a.col", 1, "begins with 'p edge"),
        ("3 3 1\n1 2 5\n", "a.mtx", 1, "begins with a line"),
        (f"{BANNER}2 3 1\n1 2 5\n", None, 2, "2 by 3"),
        (f"{BANNER}2 2 2\n1 2 5\n", None, 2, "cut short"),
        (f"{BANNER}2 2 1\n1 2\n", None, 3, "lacks its value"),
        (BANNER.replace("real", "complex"), None, 1, "'complex'"),
        ("*Vertices 2\n*Edges\n1 3\n", None, 3, "no node 3"),
        ("*Vertices 2\n*Edges\n1 2 heavy\n", None, 3, "'heavy'"),
        ('*Vertices 2\n1 "a\n', None, 2, "quotation mark"),
        ("*Vertices 2\n*Triangles\n", None, 2, "Triangles"),
    ],
)
def test_a_broken_file_is_refused_with_its_line_and_cause(text, filename, line, cause):
    with pytest.raises(InvalidInputError, match=cause) as refusal:
        parse(text, filename)
    assert refusal.value.line == line


@pytest.mark.parametrize(
    "text",
    [
        "9000000000 1\n2\n1\n",
        "9000000000 9000000000\n1 2 1\n",
        "3 9000000000\n1 2 1\n",
        "p edge 9000000000 1\ne 1 2\n",
        f"{BANNER}9000000000 9000000000 1\n1 2 1\n",
        f"{BANNER}3 3 9000000000\n1 2 1\n",
        "*Vertices 9000000000\n*Edges\n1 2\n",
    ],
)
def test_a_huge_claim_is_refused_before_anything_is_allocated(text):
    tracemalloc.start()
    try:
        with pytest.raises(LimitExceededError, match="PBPCE_MAX_"):
            parse(text)
        assert tracemalloc.get_traced_memory()[1] < 2**21
    finally:
        tracemalloc.stop()
