"""A graph with its sides or parts: as a network, or as a matrix where that would be a tangle."""

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from scipy.sparse.csgraph import reverse_cuthill_mckee, shortest_path

from pbpce.graphs.graph import Graph
from pbpce.numerics.arrays import Bools, Floats, Ints
from pbpce.plot.style import BAD, CUT, FAINT, INK, MUTED, PARTS, set_title, set_xlabel
from pbpce.plot.words import literal, origin
from pbpce.result import Result

_MOST_NETWORK_NODES = 1_000
_MOST_EDGES_PER_NODE = 12
_MOST_LABELS = 60
_MOST_CELLS = 300
_TONES = to_rgba_array(PARTS)


def draw_partition(axes: Axes, graph: Graph, result: Result) -> None:
    """Two sides are two parts, of which the selected side is the first."""
    groups = result.parts or [result.selected]
    part_of = {label: place for place, group in enumerate(groups) for label in group}
    parts = np.array([part_of.get(label, 1) for label in graph.labels])
    moved = set(result.moved or ())
    has_moved = np.array([label in moved for label in graph.labels])
    nodes, edges = graph.num_nodes, graph.num_edges
    is_dense = edges > _MOST_EDGES_PER_NODE * nodes or (nodes > 12 and 4 * edges > nodes**2)
    if is_dense or nodes > _MOST_NETWORK_NODES:
        _draw_matrix(axes, graph, parts, has_moved)
        set_xlabel(axes, f"the adjacency matrix, sorted by {'part' if result.parts else 'side'}")
        axes.xaxis.set_label_position("top")
    else:
        _draw_network(axes, graph, parts, has_moved, apart=result.objective == "mincut")

    if result.parts:
        names = [f"part {place}: {len(part):,}" for place, part in enumerate(result.parts)]
    else:
        names = [f"{len(part_of):,} selected", f"{nodes - len(part_of):,} not selected"]
    _draw_key(axes, names if len(names) <= len(PARTS) else [], len(moved))
    axes.set(xticks=[], yticks=[])
    set_title(axes, f"Partition {origin(result)}")


def _draw_key(axes: Axes, names: list[str], moves: int) -> None:
    key = [
        Line2D([], [], color=colour, marker="o", ls="", label=name)
        for name, colour in zip(names, PARTS, strict=False)
    ]
    key.append(Line2D([], [], color=CUT, label="cut edges"))
    if moves:
        key.append(Line2D([], [], marker="o", ls="", mfc="none", mec=BAD, label=f"{moves:,} moved"))
    axes.legend(
        handles=key,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=5,
        columnspacing=1,
        handletextpad=0.3,
        frameon=False,
        fontsize=9,
        labelcolor=MUTED,
    )


def _edge_colours(ends: Ints) -> Floats:
    """Those of their parts, for the edges that are not cut. ``ends`` has each end's part."""
    inside = _TONES[ends[:, 0] % len(PARTS)]
    return np.where(ends[:, :1] == ends[:, 1:], inside, to_rgba(CUT))


def _draw_network(axes: Axes, graph: Graph, parts: Ints, moved: Bools, *, apart: bool) -> None:
    points = _pull_apart(_layout(graph), parts) if apart else _layout(graph)
    ends = parts[graph.edges]
    is_cut, colours = ends[:, 0] != ends[:, 1], _edge_colours(ends)
    widths = 0.4 + 0.8 * _strength(np.abs(graph.weights))
    for edges, strongest, crowd in [(~is_cut, 0.5, 600), (is_cut, 0.85, 100)]:
        opacity = strongest * min(1, (crowd / max(edges.sum(), 1)) ** 0.35)
        lines = list(points[graph.edges[edges]])
        axes.add_collection(
            LineCollection(
                lines, colors=colours[edges], linewidths=widths[edges], alpha=opacity, zorder=1
            )
        )
    area = np.clip(4_000 / graph.num_nodes, 8, 70)
    x, y = points.T
    axes.scatter(x, y, s=area, c=_TONES[parts % len(PARTS)], edgecolors="white", linewidths=0.5)
    _ring(axes, x[moved], y[moved], 2.8 * area)
    axes.margins(0.06)
    if graph.num_nodes <= _MOST_LABELS:
        _draw_labels(axes, graph, points)


def _ring(axes: Axes, x: Floats, y: Floats, area: float) -> None:
    """Mark the nodes that have left their current part."""
    if len(x):
        axes.scatter(x, y, s=area, fc="none", ec=BAD, linewidths=1.3, label="moved", clip_on=False)


def _draw_labels(axes: Axes, graph: Graph, points: Floats) -> None:
    for label, point in zip(graph.labels, points, strict=True):
        axes.annotate(
            literal(label),
            point,
            xytext=(0, 7),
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


def _pull_apart(points: Floats, parts: Ints) -> Floats:
    """Turn the first part to the left, and push each outward: further, where they mingle."""
    present = np.unique(parts)
    if len(present) == 1:
        return points
    plane = points[:, 0] + 1j * points[:, 1]
    centres = np.array([plane[parts == part].mean() for part in present])
    middle, radius = centres.mean(), plane.std()
    outward = centres - middle
    push = 0.15 * radius + 1.5 * np.maximum(0, 0.65 * radius - np.abs(outward))
    plane += (push * np.exp(1j * np.angle(outward)))[np.searchsorted(present, parts)]
    plane *= -np.exp(-1j * np.angle(outward[0]))
    return np.column_stack([plane.real, plane.imag])


def _draw_matrix(axes: Axes, graph: Graph, parts: Ints, moved: Bools) -> None:
    """Sorted by part, so the cut is all that lies outside the blocks on the diagonal."""
    banded = reverse_cuthill_mckee(graph.adjacency, symmetric_mode=True)
    order = banded[np.argsort(parts[banded], kind="stable")]
    cells = min(graph.num_nodes, _MOST_CELLS)
    cell_of = np.argsort(order) * cells // graph.num_nodes
    both_ways = np.concatenate([graph.edges, graph.edges[:, ::-1]])
    pixels = tuple(cell_of[both_ways].T)

    weights, image = np.zeros((cells, cells)), np.zeros((cells, cells, 4))
    np.add.at(weights, pixels, np.tile(np.abs(graph.weights), 2))
    image[pixels] = _edge_colours(parts[both_ways])
    faintest = 0.5 * np.mean(weights == 0)  # A lone edge must still show.
    image[..., 3] *= faintest + (1 - faintest) * _strength(weights)
    axes.imshow(image, extent=(0, 1, 1, 0), interpolation="nearest")
    on_diagonal = (cell_of[moved] + 0.5) / cells
    _ring(axes, on_diagonal, on_diagonal, 30)
    sides = np.bincount(parts) / len(parts)
    for corner, side in [(0, 1), *zip(sides.cumsum() - sides, sides, strict=True)]:
        axes.add_patch(Rectangle((corner, corner), side, side, fill=False, ec=FAINT, clip_on=False))


def _strength(weights: Floats) -> Floats:
    """From 0 to 1, where a few very heavy weights do not make all others look like nothing."""
    heavy = np.quantile(weights[weights > 0], 0.95) if weights.any() else 1
    return np.asarray(np.minimum(weights / heavy, 1))
