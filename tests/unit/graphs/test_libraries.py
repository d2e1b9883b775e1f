"""The objects that programs hold, all under the rules that hold for files."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx as rx

from pbpce.errors import InvalidInputError
from pbpce.graphs.inline import InlineGraph
from pbpce.graphs.objects.node_values import by_label
from pbpce.graphs.reading import read_graph
from tests.unit.graphs.samples import WRITERS, edges_of, mentions, parse, weights

ROWS = [("oak", "fir", 2.5), ("oak", "yew", 3.0), ("fir", "yew", 4.0), ("yew", "box", 1.5)]
GRAPH = nx.Graph((source, target, {"weight": weight}) for source, target, weight in ROWS)
FRAME = nx.to_pandas_edgelist(GRAPH)
ADJACENCY = nx.to_pandas_adjacency(GRAPH)
PIVOT = {"index": "source", "columns": "target"}

PLAIN = {
    "records": FRAME.to_dict("records"),
    "columns": FRAME.to_dict("list"),
    "columns by row": FRAME.to_dict(),
    "split": FRAME.to_dict("split"),
    "rows under a header": [list(FRAME), *FRAME.to_numpy().tolist()],
    "job": {"edges": ROWS},
    "node-link": nx.node_link_data(GRAPH, edges="edges"),
    "adjacency data": nx.adjacency_data(GRAPH),
    "dict of dicts": nx.to_dict_of_dicts(GRAPH),
    "matrix as dicts": ADJACENCY.to_dict(),
    "weighted neighbours": {
        a: [(b, data["weight"]) for b, data in GRAPH[a].items()] for a in GRAPH
    },
}
HELD = PLAIN | {
    "frame": FRAME,
    "frame with no names": pd.DataFrame(ROWS),
    "frame, filtered and reordered": FRAME.set_axis([9, 7, 5, 3]).iloc[:, ::-1],
    "grouped": FRAME.groupby(["source", "target"])["weight"].sum(),
    "itertuples": list(FRAME.itertuples()),
    "record array": FRAME.to_records(index=False),
    "labelled matrix": ADJACENCY.iloc[::-1],
    "pivot": FRAME.pivot(**PIVOT),
    "pivot with margins": FRAME.pivot_table(values="weight", margins=True, **PIVOT),
    "edge view": GRAPH.edges,
    "multigraph's edge view": nx.MultiGraph(GRAPH).edges,
    "adjacency view": nx.MultiGraph(GRAPH).adj,
    "pairs": nx.get_edge_attributes(GRAPH, "weight"),
    "items": nx.get_edge_attributes(GRAPH, "weight").items(),
    "rustworkx": rx.networkx_converter(GRAPH),
    "rustworkx with attributes": rx.networkx_converter(GRAPH, keep_attributes=True),
    "inline": InlineGraph(edges=ROWS),
}


@pytest.mark.parametrize("kind", HELD)
def test_every_kind_of_object_gives_the_same_graph(kind):
    expected = weights(*ROWS)
    assert edges_of(read_graph(HELD[kind], duplicates="sum")) == expected
    assert edges_of(read_graph(HELD[kind], weight="none")) == dict.fromkeys(expected, 1)
    with pytest.raises(InvalidInputError, match="'latency'") as refusal:
        read_graph(HELD[kind], weight="latency")
    assert refusal.value.field == "weight"


@pytest.mark.parametrize("kind", PLAIN)
def test_json_is_read_as_the_same_lists_and_dicts_are(kind):
    held, saved = read_graph(PLAIN[kind]), parse(json.dumps(PLAIN[kind]))
    assert (saved.labels, saved.notices) == (held.labels, held.notices)
    assert edges_of(saved) == edges_of(held)


def test_igraph_gives_its_names_and_attributes():
    igraph = pytest.importorskip("igraph")
    original = igraph.Graph.TupleList(ROWS, weights=True)
    original.vs["cost"] = [1, 2, 3, 4]
    graph = read_graph(original)
    assert (edges_of(graph), graph.attributes["cost"].tolist()) == (weights(*ROWS), [1, 2, 3, 4])
    assert read_graph(original.get_adjlist()).edges.tolist() == graph.edges.tolist()


def test_rustworkx_nodes_with_no_names_keep_their_indices():
    original = rx.generators.directed_cycle_graph(4)
    original.remove_node(1)
    graph = read_graph(original)
    assert edges_of(graph) == weights((2, 3, 1), (3, 0, 1))
    assert mentions(graph, "directed")


@pytest.mark.parametrize("attributes", [{"Weight": 2}, {"value": 2}, {"length": 2}, {}])
def test_networkx_attributes_count_as_they_do_in_graphml(attributes):
    original = nx.Graph([("a", "b", attributes), ("b", "c", {"colour": "red"})])
    held, saved = read_graph(original), parse(WRITERS["a.graphml"][1](original))
    assert (edges_of(held), held.notices) == (edges_of(saved), saved.notices)


def test_of_two_attributes_that_differ_in_case_the_named_one_is_taken():
    original = nx.Graph([("a", "b", {"load": 2, "Load": 3})])
    assert [read_graph(original, weight=name).total_weight for name in ("load", "Load")] == [2, 3]


def test_a_matrix_or_a_graph_can_lose_its_weights():
    matrix = np.array([[0, 2], [2, 0]])
    for source in (matrix, read_graph(matrix)):
        assert read_graph(source, weight="none").weights.tolist() == [1]


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA, pd.NaT, np.float32("nan")], ids=repr)
def test_a_missing_value_is_no_node(missing):
    rows = [("a", "b"), ("b", missing)]
    for source in (rows, {"a": ["b"], "b": [missing]}, pd.DataFrame(rows, dtype=object)):
        with pytest.raises(InvalidInputError, match="missing"):
            read_graph(source)


def test_numpy_labels_become_pythons_own():
    pairs = np.array([[5, 6], [6, 7], [7, 8]])
    for source in (pairs, nx.from_edgelist(pairs), list(pairs), pd.DataFrame(pairs * 1.0)):
        assert json.dumps(read_graph(source).labels) == "[5, 6, 7, 8]"


def test_a_frames_labels_keep_their_types_and_its_columns_can_be_chosen():
    frame = pd.DataFrame({"from": ["1", "2"], "to": ["2", "3"], "cell": [(0, 1), (0, 2)]})
    assert read_graph(frame).labels == ("1", "2", "3")
    assert read_graph(frame, target="cell").labels == ("1", (0, 1), "2", (0, 2))


@pytest.mark.parametrize(
    "source",
    [
        {0: [1], 1: [0, 2], 2: [1, 3], 3: [2]},
        {0: {1}, 1: {2}, 2: {3}},
        [[1], [0, 2], [1, 3], [2]],
        nx.to_numpy_array(nx.path_graph(4)).tolist(),
    ],
)
def test_lists_of_neighbours_and_nested_matrices(source):
    graph = read_graph(source, duplicates="sum")
    assert edges_of(graph) == weights((0, 1, 1), (1, 2, 1), (2, 3, 1))


def test_a_small_nested_list_that_may_be_a_matrix_is_asked_about():
    rows = [[0, 5, 6], [5, 0, 7], [6, 7, 0]]
    with pytest.raises(InvalidInputError, match="adjacency matrix and as edges"):
        read_graph(rows)
    assert read_graph(rows, format="adjacency-matrix").weights.tolist() == [5, 6, 7]
    assert read_graph(rows, format="edge-list").labels == (0, 5, 6, 7)
    assert read_graph([(1, 2), (2, 1)]).labels == (1, 2)


@pytest.mark.parametrize("text", ['{"tags": ["a"], "files": ["b"]}', '{"nodes": [1], "arcs": []}'])
def test_other_json_is_no_adjacency_list(text):
    with pytest.raises(InvalidInputError, match='"links" or "edges"'):
        parse(text)


def test_values_with_labels_are_never_matched_by_position():
    series = pd.Series({"b": 2, "a": 1})
    for values in (series, series.to_frame(), [("b", 2), ("a", 1)]):
        assert by_label(values) == {"a": 1, "b": 2}
    assert by_label(np.array([2, 1])) == [2, 1]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ({"Weight": 2, "year": 1}, {"Weight": 3.5, "year": 2}, [2, 3.5]),
        ({"weight": "", "value": 7}, {"weight": "3", "value": 8}, [1, 3]),
        ({"weight": 2}, {"weight": None}, [2, 1]),
        ({"weight": None}, {"weight": 3}, [1, 3]),
        ({}, {"weight": 3}, [1, 3]),
        ({"year": 5}, {"year": 6}, [1, 1]),
    ],
)
def test_the_first_edge_does_not_decide_the_weights_of_the_others(first, second, expected):
    assert read_graph(nx.Graph([(0, 1, first), (1, 2, second)])).weights.tolist() == expected
