"""Graphs written in every format, by the field's own libraries where they have a writer."""

import csv
import io
import json
import re

import networkx as nx
import numpy as np
import openpyxl
import scipy.io

from pbpce.graphs.reading import parse_graph


def edges_of(graph):
    """A Graph's weights by pair of labels, whatever the order of its nodes."""
    return {
        frozenset((graph.labels[source], graph.labels[target])): weight
        for (source, target), weight in zip(graph.edges, graph.weights.tolist(), strict=True)
    }


def weights(*edges):
    return {frozenset((source, target)): weight for source, target, weight in edges}


def parse(text, filename=None, **options):
    return parse_graph(text.encode() if isinstance(text, str) else text, filename, **options)


def mentions(graph, pattern):
    return any(re.search(pattern, notice) for notice in graph.notices)


def xlsx(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    return _written(openpyxl.Workbook.save)(book)


def _written(write):
    def to_bytes(graph):
        stream = io.BytesIO()
        write(graph, stream)
        return stream.getvalue()

    return to_bytes


def _edge_rows(graph):
    return [("Source", "Target", "Weight"), *graph.edges(data="weight")]


def _matrix_rows(graph):
    rows = nx.to_numpy_array(graph).tolist()
    return [("", *graph), *((node, *row) for node, row in zip(graph, rows, strict=True))]


def _delimited(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode()


def _metis(graph):
    rows = [[x for end, data in graph[n].items() for x in (end, data["weight"])] for n in graph]
    lines = (" ".join(map(str, row)) + "\n" for row in [(len(graph), graph.size(), 1), *rows])
    return "".join(lines).encode()


def _rudy(graph):
    return _delimited([(len(graph), graph.size()), *graph.edges(data="weight")], " ")


def _dimacs(graph):
    edges = (("e", *edge) for edge in graph.edges(data="weight"))
    return _delimited([("c", "made up"), ("p", "edge", len(graph), graph.size()), *edges], " ")


def _matrix_market(convert, symmetry):
    return _written(lambda g, stream: scipy.io.mmwrite(stream, convert(g), symmetry=symmetry))


# Each writer takes a NetworkX graph with weights on the nodes 1 to n. Values are (format, writer).
WRITERS = {
    "dicts.txt": ("edge-list", _written(nx.write_edgelist)),
    "weighted.edgelist": ("edge-list", _written(nx.write_weighted_edgelist)),
    "edges.csv": ("edge-csv", lambda graph: _delimited(_edge_rows(graph))),
    "edges.tsv": ("edge-csv", lambda graph: _delimited(_edge_rows(graph), "\t")),
    "edges.xlsx": ("xlsx", lambda graph: xlsx(_edge_rows(graph))),
    "matrix.csv": ("adjacency-matrix", lambda graph: _delimited(_matrix_rows(graph))),
    "matrix.xlsx": ("xlsx", lambda graph: xlsx(_matrix_rows(graph))),
    "a.graph": ("metis", _metis),
    "a.rudy": ("rudy", _rudy),
    "a.col": ("dimacs", _dimacs),
    "symmetric.mtx": ("matrix-market", _matrix_market(nx.to_scipy_sparse_array, "symmetric")),
    "general.mtx": ("matrix-market", _matrix_market(nx.to_scipy_sparse_array, "general")),
    "dense.mtx": ("matrix-market", _matrix_market(nx.to_numpy_array, "general")),
    "triangle.mtx": ("matrix-market", _matrix_market(nx.to_numpy_array, "symmetric")),
    "a.gml": ("gml", _written(nx.write_gml)),
    "a.graphml": ("graphml", _written(nx.write_graphml_xml)),
    "a.gexf": ("gexf", _written(nx.write_gexf)),
    "a.net": ("pajek", _written(nx.write_pajek)),
    "a.json": (
        "node-link-json",
        lambda g: json.dumps(nx.node_link_data(g, edges="links")).encode(),
    ),
}


def numbered_graph(seed, size=7):
    """A connected graph on the nodes 1 to ``size``, with signed weights that are not zero."""
    random = np.random.default_rng(seed)
    graph = nx.path_graph(range(1, size + 1))
    pairs = random.integers(1, size + 1, (size, 2)).tolist()
    graph.add_edges_from((source, target) for source, target in pairs if source != target)
    for _, _, data in graph.edges(data=True):
        data["weight"] = float(random.choice([1, 2, -3, 0.25, 1234.5, 1e-9, 1e12]))
    return graph
