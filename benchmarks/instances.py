"""The graphs that benchmarks run on: generated from a seed, or read from a public collection."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from benchmarks.report import Options, SkippedError
from pbpce.graphs.graph import Graph
from pbpce.graphs.reading import read_graph
from pbpce.reproduction.published import complete_graph
from pbpce.spec import Objective


def random_graph(nodes: int, seed: int = 0, *, degree: float = 8) -> Graph:
    """Unit edges between uniformly drawn pairs, about ``degree`` at a node."""
    rng = np.random.default_rng([nodes, seed])
    pairs = np.sort(rng.integers(nodes, size=(int(nodes * degree / 2), 2)), axis=1)
    edges = np.unique(pairs[pairs[:, 0] < pairs[:, 1]], axis=0)
    return _graph(nodes, edges, np.ones(len(edges)))


def geometric_graph(nodes: int, seed: int = 0, *, degree: float = 10) -> Graph:
    """Unit edges between close points of the unit square, about ``degree`` away from its rim."""
    points = np.random.default_rng([nodes, seed]).random((nodes, 2))
    edges = KDTree(points).query_pairs(np.sqrt(degree / (np.pi * nodes)), output_type="ndarray")
    return _graph(nodes, np.unique(edges, axis=0), np.ones(len(edges)))


FAMILIES = {"complete": complete_graph, "random": random_graph, "geometric": geometric_graph}


def _graph(nodes: int, edges: ArrayLike, weights: ArrayLike) -> Graph:
    return Graph(tuple(range(nodes)), np.asarray(edges, np.int64), np.asarray(weights, np.float64))


@dataclass(frozen=True)
class PublicGraph:
    """One entry of a collection's manifest."""

    path: Path
    nodes: int
    budget: int | None
    reference_cut: float

    def read(self) -> Graph:
        return read_graph(self.path)


def public_graphs(options: Options, objective: Objective) -> list[PublicGraph]:
    """The collection's graphs for that objective, smallest first."""
    if options.graphs is None:
        raise SkippedError("it needs --graphs, a folder of graphs with a manifest.json")
    entries = json.loads((options.graphs / "manifest.json").read_text(encoding="utf-8"))
    return [
        PublicGraph(
            options.graphs / entry["file"],
            entry["nodes"],
            entry.get("budget"),
            entry["reference_cut"],
        )
        for entry in sorted(entries, key=lambda entry: entry["nodes"])
        if entry["objective"] == objective
    ]
