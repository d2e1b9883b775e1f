"""Adjacency lists, SIF, KONECT and NumPy's files; formats that are refused; repeated input."""

import gzip
import io
import pickle
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.limits import Limits
from tests.unit.graphs.samples import edges_of, mentions, parse, weights

KITE = weights((1, 2, 1), (1, 3, 1), (2, 3, 1), (3, 4, 1))
MATRIX = np.array([[0, 2, 0], [2, 0, 3], [0, 3, 0]])


def saved(save, *arrays, **named):
    stream = io.BytesIO()
    save(stream, *arrays, **named)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("text", "filename", "format"),
    [
        ("1: 2 3\n2: 1 3\n3: 1 2 4\n4: 3", None, "adjacency-list"),
        ("1: [2, 3]\n2: [3]\n3: [4]\n4: []", None, "adjacency-list"),
        ("1 -> 2, 3\n2 -> 3\n3 -> 4", None, "adjacency-list"),
        ("1 2 3\n2 3\n3 4\n4", None, "adjacency-list"),
        ("1,2,3\n2,1,3\n3,1,2,4\n4,3", None, "adjacency-list"),
        ("1 2 3\n3 2 4", "a.adjlist", "adjacency-list"),
        ("1 pp 2 3\n2 pd 3\n3 pp 4", None, "sif"),
        ("1\tbinds to\t2\t3\n2\tbinds to\t3\n3\tbinds to\t4", None, "sif"),
        ("1 x 2\n1 y 3\n2 z 3\n3 w 4", "a.sif", "sif"),
        ("% sym unweighted\n% 4 4 4\n1 2\n1 3\n2 3\n3 4", None, "konect"),
        ("% sym positive\n1 2 1 99\n1 3 1 98\n2 3 1 97\n3 4 1 96", None, "konect"),
        (
            "%%MatrixMarket matrix coordinate pattern general\n1 2\n1 3\n2 3\n3 4",
            None,
            "matrix-market",
        ),
        ('*Description "a kite"\n*Vertices 4\n*Edgeslist\n1 2 3\n3 2 4', None, "pajek"),
    ],
)
def test_lists_of_neighbours_and_other_dialects(text, filename, format):
    graph = parse(text, filename, duplicates="sum")
    assert (graph.format, edges_of(graph)) == (format, KITE)


def test_an_adjacency_list_from_networkx_keeps_its_isolated_nodes():
    original = nx.Graph([("a", "b"), ("c", "d")])
    original.add_node("alone")
    graph = parse(saved(lambda stream: nx.write_adjlist(original, stream)))
    assert (graph.labels, graph.num_edges) == (tuple(original), 2)


def test_a_ring_of_neighbours_is_not_taken_for_edges_with_weights():
    with pytest.raises(InvalidInputError, match="adjacency-list and as edge-list"):
        parse("1 2 4\n2 1 3\n3 2 4\n4 1 3")


def test_weights_in_an_adjacency_list_are_not_taken_for_nodes():
    with pytest.raises(InvalidInputError, match=r"'0\.5' looks like a weight"):
        parse("a: b 0.5\nb: a 0.5")


def test_the_two_sides_of_a_bipartite_network_stay_apart():
    konect = parse("% bip posweighted\n1 1 4\n2 1 5")
    assert edges_of(konect) == weights(("L1", "R1", 4), ("L2", "R1", 5))
    pajek = parse("*Vertices 5 2\n*Matrix\n0 4 0\n5 0 6")
    assert edges_of(pajek) == weights((1, 4, 4), (2, 3, 5), (2, 5, 6))


def test_numpy_numbers_that_networkx_printed_into_a_file_are_weights():
    original = nx.Graph([("a", "b", {"weight": np.float64(2.5)})])
    assert parse("\n".join(nx.generate_gml(original))).weights.tolist() == [2.5]
    assert parse("a,b,np.float64(2.5)").weights.tolist() == [2.5]


def test_graphml_from_cytoscape_and_yed_keeps_its_names_and_edge_labels():
    text = """<graphml xmlns:y="y"><key id="SUID" for="node" attr.name="SUID"/><graph>
    <node id="7"><data key="name">a</data></node><node id="9"><data key="name">b</data></node>
    <edge source="7" target="9"><data key="g"><y:EdgeLabel>6</y:EdgeLabel></data></edge>
    </graph></graphml>"""
    assert mentions(parse(text), "--weight can name 'label'")
    assert edges_of(parse(text, weight="label")) == weights(("a", "b", 6))


@pytest.mark.parametrize(
    "data",
    [
        saved(np.save, MATRIX),
        saved(np.save, np.asfortranarray(np.triu(MATRIX))),
        saved(np.save, np.array([[0, 1, 2.0], [1, 2, 3.0], [1, 0, 2.0], [2, 1, 3.0]])),
        saved(np.savez_compressed, adjacency=MATRIX, sizes=np.ones(3)),
        saved(np.savez, row=[0, 1], col=[1, 2], weight=[2, 3]),
        *(
            saved(sparse.save_npz, sparse.coo_array(MATRIX).asformat(layout))
            for layout in ("coo", "csr", "csc", "bsr", "dia")
        ),
    ],
    ids=range(10),
)
def test_numpy_files(data):
    graph = parse(data)
    assert (graph.format, edges_of(graph)) == ("numpy", weights((0, 1, 2), (1, 2, 3)))


def csr(**changes):
    parts = {"format": "csr", "shape": (2, 2), "data": [1], "indices": [1], "indptr": [0, 1, 1]}
    return saved(np.savez, **parts | changes)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (saved(np.save, np.array([{"a": 1}])), "pickled objects"),
        (saved(np.savez, np.array([{"a": 1}])), "pickled objects"),
        (saved(np.save, MATRIX).replace(b"(3, 3), }    ", b"(999,999), }  "[:13]), "cut short"),
        (saved(np.savez, a=MATRIX, b=MATRIX), "arrays 'a', 'b'"),
        (csr(indices=[99]), "no sparse matrix"),
        (csr(shape=(10**9, 10**9)), "PBPCE_MAX_NODES"),
        (pickle.dumps([(1, 2)]), "a pickle"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old Excel"),
    ],
    ids=range(8),
)
def test_binary_files_that_cannot_be_trusted_or_read_are_refused(data, cause):
    with pytest.raises(InvalidInputError, match=cause):
        parse(data)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("// drawn\n/* by a\ntool */ strict graph g {\na -- b\n}", "Graphviz DOT"),
        ("nodedef> name\na\nb\nedgedef> node1,node2\na,b", "GDF"),
        ("dl n = 3, format = edgelist1\ndata:\n1 2\n2 3", "UCINET DL"),
        ("# a\nb 2\nc 3\n# b\nc 1", "LGL"),
        ("1 first\n2 second one\n#\n1 2 likes", "TGF"),
        ("NAME: three\nTYPE: TSP\nDIMENSION: 3\nNODE_COORD_SECTION\n1 0 0\n2 0 5", "TSPLIB"),
        ("0\n2\t2\n1\t000\n1 2\n1 1\n", "Scotch"),
        ("LEDA.GRAPH\nstring\nint\n-2\n", "LEDA"),
        ("#x\n# GMT today\n# \na 1\nb {}\nb 0\n", "multiline adjacency list"),
    ],
)
def test_other_formats_are_refused_by_name(text, name):
    for options in ({}, {"weight": "none"}):
        with pytest.raises(InvalidInputError, match=f"in the {name} format"):
            parse(text, **options)


@pytest.mark.parametrize(
    "text", ["1 2\n2 3\n3 1\n#\n1 3", "# first\n1 2\n# second\n2 3", "DL N\nN 4"]
)
def test_an_edge_list_that_resembles_another_format_is_read(text):
    assert parse(text).format == "edge-list"


@pytest.mark.parametrize(
    "make",
    [
        lambda: gzip.compress(b"1 2\n" * 1_500_000),
        lambda: gzip.compress(b"graph [" + b"edge [ source 1 target 2 ] " * 800_000),
        lambda: gzip.compress(b'{"1": [' + b"2," * 8_000_000),
        lambda: saved(np.savez_compressed, np.ones((3_000, 3_000), bool)),
    ],
    ids=["lines", "records", "values", "npz"],
)
def test_a_small_file_that_unpacks_to_endless_repeats_is_refused(make):
    with pytest.raises(LimitExceededError, match="repeat themselves"):
        parse(make())


def test_the_zeros_of_a_matrix_may_shrink_to_nothing():
    matrix = np.zeros((1_000, 1_000))
    matrix[0, 1] = 2
    assert parse(saved(np.savez_compressed, matrix)).num_nodes == 1_000


@pytest.mark.parametrize(
    "data",
    [
        b"1 2\n" * 50_000,
        b"p edge 2 1\n" + b"e 1 2\n" * 50_000,
        b"[" + b"[1, 2], " * 50_000 + b"[1, 2]]",
        b"*Vertices 2\n*Edgeslist\n" + (b"1" + b" 2" * 500 + b"\n") * 100,
        saved(np.save, np.tile([2, 3], (50_000, 1))),
    ],
    ids=range(5),
)
def test_repeats_of_one_edge_count_towards_the_limit_before_they_cost_memory(data):
    limits = Limits(max_nodes=10, max_edges=1_000)
    tracemalloc.start()
    try:
        with pytest.raises(LimitExceededError, match="PBPCE_MAX_EDGES"):
            parse(data, limits=limits)
        assert tracemalloc.get_traced_memory()[1] < 2**21
    finally:
        tracemalloc.stop()
