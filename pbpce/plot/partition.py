"""A graph with its two sides: as a network, or as a matrix where that would be a tangle."""

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from scipy.sparse.csgraph import reverse_cuthill_mckee, shortest_path

from pbpce.graphs.graph import Graph
from pbpce.numerics.arrays import Bools, Floats
from pbpce.plot.style import CUT, FAINT, INK, MUTED, OTHER, SELECTED, set_title, set_xlabel
from pbpce.plot.views import ResultView

_MOST_NETWORK_NODES = 1_000
_MOST_EDGES_PER_NODE = 12
_MOST_LABELS = 60
_LABEL_LENGTH = 18
_MOST_CELLS = 300
_TONES = to_rgba_array([OTHER, CUT, SELECTED])
"""An edge's colour, by how many of its ends are selected."""


def draw_partition(axes: Axes, graph: Graph, result: ResultView) -> None:
    chosen = set(result.selected)
    selected = np.array([label in chosen for label in graph.labels])
    nodes, edges = graph.num_nodes, graph.num_edges
    is_dense = edges > _MOST_EDGES_PER_NODE * nodes or (nodes > 12 and 4 * edges > nodes**2)
    if is_dense or nodes > _MOST_NETWORK_NODES:
        _draw_matrix(axes, graph, selected)
        set_xlabel(axes, "the adjacency matrix, sorted by side")
        axes.xaxis.set_label_position("top")
    else:
        _draw_network(axes, graph, selected, apart=result.objective == "mincut")

    key = [
        Line2D([], [], color=SELECTED, marker="o", ls="", label=f"{len(chosen):,} selected"),
        Line2D(
            [], [], color=OTHER, marker="o", ls="", label=f"{nodes - len(chosen):,} not selected"
        ),
        Line2D([], [], color=CUT, label="cut edges"),
    ]
    axes.legend(
        handles=key,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=3,
        frameon=False,
        fontsize=9,
        labelcolor=MUTED,
    )
    axes.set(xticks=[], yticks=[])
    source = "after classical refinement" if result.refined else "by the circuit's signs"
    set_title(axes, f"Partition {source}")


def _draw_network(axes: Axes, graph: Graph, selected: Bools, *, apart: bool) -> None:
    points = _layout(graph)
    if apart:
        points = _pull_apart(points, selected)
    ends = selected[graph.edges].sum(axis=1)
    widths = 0.4 + 0.8 * _strength(np.abs(graph.weights))
    for kind, strongest, crowd in [(0, 0.5, 300), (2, 0.5, 300), (1, 0.85, 100)]:
        edges = ends == kind
        opacity = strongest * min(1, (crowd / max(edges.sum(), 1)) ** 0.35)
        lines = list(points[graph.edges[edges]])
        axes.add_collection(
            LineCollection(
                lines, colors=[_TONES[kind]], linewidths=widths[edges], alpha=opacity, zorder=1
            )
        )
    area = np.clip(4_000 / graph.num_nodes, 8, 70)
    x, y = points.T
    axes.scatter(x, y, s=area, c=_TONES[2 * selected], edgecolors="white", linewidths=0.5)
    axes.margins(0.06)
    if graph.num_nodes <= _MOST_LABELS:
        _draw_labels(axes, graph, points)


def _draw_labels(axes: Axes, graph: Graph, points: Floats) -> None:
    for label, point in zip(graph.labels, points, strict=True):
        text = "".join(letter if letter.isprintable() else " " for letter in str(label))
        axes.annotate(
            text if len(text) <= _LABEL_LENGTH else f"{text[: _LABEL_LENGTH - 1]}…",
            point,
            xytext=(0, 6),
            textcoords="offset points",
            ha="center",
            fontsize=7,
            color=INK,
            parse_math=False,
            usetex=False,
        )


def _layout(graph: Graph) -> Floats:
    """Forces, from classical scaling of the distances, so that a mesh starts unfolded."""
    network = nx.empty_graph(graph.num_nodes)
    network.add_edges_from(graph.edges.tolist())
    hops = shortest_path(nx.to_scipy_sparse_array(network), directed=False)
    squares = np.minimum(hops, hops[np.isfinite(hops)].max() + 1) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    spreads, directions = np.linalg.eigh(-squares)
    guess = nx.rescale_layout(directions[:, [-1, -2]] * np.sqrt(np.abs(spreads[[-1, -2]])))
    guess += np.random.default_rng(0).normal(0, 0.01, guess.shape)  # Twins must not coincide.
    settled = nx.spring_layout(network, pos=dict(enumerate(guess)), iterations=100, seed=0)
    return np.array([settled[node] for node in network])


def _pull_apart(points: Floats, selected: Bools) -> Floats:
    """Turn the selected side to the left, and open a gap that is wider where the sides mingle."""
    if selected.all() or not selected.any():
        return points
    plane = points[:, 0] + 1j * points[:, 1]
    across = plane[~selected].mean() - plane[selected].mean()
    radius = plane.std()
    plane = plane * np.exp(-1j * np.angle(across))
    plane[selected] -= 0.3 * radius + 1.5 * max(0, 1.3 * radius - abs(across))
    return np.column_stack([plane.real, plane.imag])


def _draw_matrix(axes: Axes, graph: Graph, selected: Bools) -> None:
    """Sorted by side, so the cut is the two blocks off the diagonal."""
    banded = reverse_cuthill_mckee(graph.adjacency, symmetric_mode=True)
    order = banded[np.argsort(~selected[banded], kind="stable")]
    cells = min(graph.num_nodes, _MOST_CELLS)
    cell_of = np.argsort(order) * cells // graph.num_nodes
    both_ways = np.concatenate([graph.edges, graph.edges[:, ::-1]])
    pixels = tuple(cell_of[both_ways].T)

    weights, image = np.zeros((cells, cells)), np.zeros((cells, cells, 4))
    np.add.at(weights, pixels, np.tile(np.abs(graph.weights), 2))
    image[pixels] = _TONES[selected[both_ways].sum(axis=1)]
    faintest = 0.5 * np.mean(weights == 0)  # A lone edge must still show.
    image[..., 3] *= faintest + (1 - faintest) * _strength(weights)
    axes.imshow(image, extent=(0, 1, 1, 0), interpolation="nearest")
    split = float(selected.mean())
    for corner, side in [(0, 1), (0, split), (split, 1 - split)]:
        axes.add_patch(Rectangle((corner, corner), side, side, fill=False, ec=FAINT, clip_on=False))


def _strength(weights: Floats) -> Floats:
    """From 0 to 1, where a few very heavy weights do not make all others look like nothing."""
    heavy = np.quantile(weights[weights > 0], 0.95) if weights.any() else 1
    return np.asarray(np.minimum(weights / heavy, 1))
