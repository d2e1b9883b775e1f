"""Graphs from Python objects and from a job's JSON, and the rules that all ways in share."""

import networkx as nx
import numpy as np
import pytest
from pydantic import ValidationError
from scipy import sparse

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.graphs.inline import InlineGraph
from pbpce.graphs.reading import read_graph
from pbpce.limits import Limits
from tests.unit.graphs.samples import edges_of, mentions, weights

MESSY = [("a", "b", -2), ("b", "a", -5), ("c", "c", 9), ("a", "b", -3), ("b", "d", 0)]
MATRIX = np.array([[0, 2, 0], [2, 0, 3], [0, 3, 0]])


@pytest.mark.parametrize(
    ("duplicates", "weight", "rule"),
    [("max", -2, "keeping the largest weight"), ("sum", -10, "summing the weights")],
)
def test_loops_are_dropped_and_repeats_merged_with_counts(duplicates, weight, rule):
    inline = InlineGraph(edges=MESSY, duplicates=duplicates).to_graph()
    for graph in (read_graph(MESSY, duplicates=duplicates), inline):
        assert graph.labels == ("a", "b", "c", "d")
        assert edges_of(graph) == weights(("a", "b", weight), ("b", "d", 0))
        merged = f"merged 2 repeated or reversed pairs, {rule}"
        assert graph.notices == ("dropped 1 self-loop", merged)


def test_the_order_of_edges_leaves_no_trace():
    edges = [[0, 1, 2], [2, 1, 3], [0, 2, 4]]
    forward, backward = (
        read_graph(InlineGraph(edges=e, nodes=[0, 1, 2])) for e in (edges, edges[::-1])
    )
    assert forward.edges.tolist() == backward.edges.tolist() == [[0, 1], [0, 2], [1, 2]]
    assert forward.weights.tolist() == backward.weights.tolist() == [2, 4, 3]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_graphs_keep_any_labels_and_their_numeric_attributes(kind):
    labels = ((0, 1), frozenset("x"), 1, "1")
    original = kind()
    original.add_nodes_from(labels)
    original.nodes[1].update(cost=np.int64(3), colour="red")
    original.add_edge("1", (0, 1), weight=np.float32(2.5))
    original.add_edge(1, "1")
    graph = read_graph(original)
    assert graph.labels == labels
    assert edges_of(graph) == weights(("1", (0, 1), 2.5), (1, "1", 1))
    np.testing.assert_equal(dict(graph.attributes), {"cost": [np.nan, np.nan, 3, np.nan]})
    assert mentions(graph, "directed") == original.is_directed()


def test_the_weight_attribute_can_be_named():
    original = nx.Graph([("a", "b", {"weight": 2, "load": 5})])
    assert read_graph(original, weight="load").weights.tolist() == [5]
    assert read_graph(original, weight="none").weights.tolist() == [1]
    with pytest.raises(InvalidInputError, match="'laod'"):
        read_graph(original, weight="laod")


@pytest.mark.parametrize(
    "convert", [np.array, np.triu, sparse.csr_array, sparse.coo_matrix, sparse.lil_array]
)
def test_a_matrix_holds_each_edge_once_however_it_is_stored(convert):
    graph = read_graph(convert(MATRIX), duplicates="sum")
    assert (edges_of(graph), graph.notices) == (weights((0, 1, 2), (1, 2, 3)), ())


def test_a_path_is_read(tmp_path):
    (path := tmp_path / "a.txt").write_text("a b 2")
    assert edges_of(read_graph(path)) == edges_of(read_graph(str(path))) == weights(("a", "b", 2))


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ([], "no edges"),
        (nx.empty_graph(3), "no edges"),
        (np.eye(2), "no edges other than self-loops"),
        ([("a", "b", float("nan"))], "from 'a' to 'b' has the weight nan"),
        ([("a", "b", 1e308)], "finite numbers within"),
        ([("a", "b", 10**400)], "from 'a' to 'b'"),
        ([("a", "b", "heavy")], "'heavy'"),
        (["ab"], "'ab' is no edge"),
        ([(["a"], "b")], "hashable"),
        (np.array([[0, np.inf], [1, 0]]), "from 0 to 1 has the weight inf"),
        (np.ones((3, 2)), "square"),
        (np.ones((2, 2), complex), "real numbers"),
        (42, "cannot take"),
    ],
)
def test_what_is_no_graph_is_refused(source, cause):
    with pytest.raises(InvalidInputError, match=cause):
        read_graph(source)


@pytest.mark.parametrize("limit", ["max_nodes", "max_edges"])
def test_limits_hold(limit):
    for source in (MATRIX, read_graph(MATRIX), InlineGraph(edges=[[0, 1], [1, 2]])):
        with pytest.raises(LimitExceededError, match=limit.upper()):
            read_graph(source, limits=Limits(**{limit: 1}))


def test_inline_labels_come_back_as_they_went_in():
    text = '{"edges": [[1, "1", 2], ["1", " é "]], "nodes": ["alone", 1, "1"]}'
    graph = InlineGraph.model_validate_json(text).to_graph()
    assert graph.labels == ("alone", 1, "1", " é ")
    assert mentions(graph, "added 1 node that only edges name")


def test_a_graph_survives_the_trip_through_json():
    original = nx.Graph([(np.int64(1), "b", {"weight": 0.1})])
    original.add_node("alone", cost=2)
    sent = InlineGraph.from_graph(read_graph(original)).model_dump_json()
    graph = InlineGraph.model_validate_json(sent).to_graph()
    assert (graph.labels, edges_of(graph)) == ((1, "b", "alone"), weights((1, "b", 0.1)))
    np.testing.assert_equal(graph.attributes["cost"], [np.nan, np.nan, 2])


def test_labels_that_json_cannot_carry_are_not_sent():
    with pytest.raises(InvalidInputError, match=r"\(0, 0\).*relabel"):
        InlineGraph.from_graph(read_graph(nx.grid_2d_graph(2, 2)))


@pytest.mark.parametrize(
    "edge",
    [
        *([1], [1, 2, 3, 4], "ab", {"source": 1}),
        *([label, 2] for label in (True, 1.0, None, [1], "\ud800", 10**400)),
        *([1, 2, weight] for weight in (np.nan, np.inf, 1e308, 10**400, "3", True, None)),
    ],
    ids=lambda edge: ascii(edge)[:20],
)
def test_the_first_bad_inline_edge_is_named(edge):
    with pytest.raises(ValidationError, match="edge 1 is") as refusal:
        InlineGraph.model_validate({"edges": [[1, 2], edge, edge]})
    assert refusal.value.error_count() == 1


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"edges": []}, "no edges"),
        ({"links": []}, "Extra inputs"),
        ({"nodes": [1, 1]}, "listed twice"),
        ({"nodes": [True]}, "node 0 is True"),
        ({"attributes": {"cost": [1, "2"]}}, "'cost' holds '2'"),
        ({"attributes": {"cost": [1]}}, "1 value for 2 nodes"),
    ],
)
def test_bad_inline_graphs_are_refused(fields, cause):
    with pytest.raises((ValidationError, InvalidInputError), match=cause):
        InlineGraph.model_validate({"edges": [[1, 2]]} | fields).to_graph()
