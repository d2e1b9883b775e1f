"""Whether the time and memory of reading grow in proportion to the number of edges."""

import gzip
import json
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.report import Options, duration, table
from pbpce.graphs.reading import read_graph
from pbpce.limits import Limits

Edges = list[tuple[int, int, int]]

_NODES = 20_000
_SIZES = (100_000, 300_000, 1_000_000)
_QUICK_SIZES = (10_000, 30_000)


def run(options: Options) -> dict[str, str]:
    sizes = _QUICK_SIZES if options.quick else _SIZES
    graphs = [_random_edges(size) for size in sizes]
    rows = []
    # A process's peak memory never falls, so each reading gets a new process.
    context = get_context("forkserver")
    context.set_forkserver_preload([__name__])
    pool = ProcessPoolExecutor(1, context, max_tasks_per_child=1)
    with pool, TemporaryDirectory() as folder:
        path = Path(folder, "graph")
        for name, write in _WRITERS.items():
            costs = []
            for edges in graphs:
                content = "".join(write(edges)).encode()
                path.write_bytes(gzip.compress(content, 1) if "gzip" in name else content)
                costs.append(pool.submit(_measure, path, len(edges)).result())
            cells = [f"{duration(seconds)}, {peak / 2**20:.0f} MiB" for seconds, peak in costs]
            growth = np.divide(costs[-1], np.maximum(costs[0], 1e-3))
            rows.append([name, *cells, *(f"{ratio:.1f}×" for ratio in growth)])
    headers = ["Format", *(f"{size:,} edges" for size in sizes), "Time grew", "Memory grew"]
    return {"reading": table(headers, rows)}


def _measure(path: Path, edges: int) -> tuple[float, int]:
    """The CPU seconds of one reading, and the bytes by which it raised the peak memory."""
    limits = Limits(max_body_bytes=2**30)
    peak, start = _peak_bytes(), time.process_time()
    graph = read_graph(path, limits=limits)
    cost = time.process_time() - start, _peak_bytes() - peak
    if graph.num_edges != edges:
        raise RuntimeError(f"read {graph.num_edges} edges of {edges} as {graph.format}")
    return cost


def _peak_bytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def _random_edges(size: int) -> Edges:
    random = np.random.default_rng(size)
    pairs = np.sort(random.integers(1, _NODES + 1, (size + size // 10, 2)))
    pairs = random.permutation(np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0))[:size]
    return list(zip(*pairs.T.tolist(), random.integers(1, 100, size).tolist(), strict=True))


def _lines(
    edge: str, head: str = "", node: str = "", middle: str = "", tail: str = ""
) -> Callable[[Edges], Iterator[str]]:
    """A writer, from the templates of a file's parts."""

    def write(edges: Edges) -> Iterator[str]:
        yield head.format(nodes=_NODES, edges=len(edges))
        yield from map(node.format, range(1, _NODES + 1))
        yield middle
        yield from (edge.format(*values) for values in edges)
        yield tail

    return write


def _metis(edges: Edges) -> Iterator[str]:
    neighbours: list[list[str]] = [[] for _ in range(_NODES)]
    for source, target, weight in edges:
        neighbours[source - 1].append(f"{target} {weight}")
        neighbours[target - 1].append(f"{source} {weight}")
    yield f"{_NODES} {len(edges)} 1\n"
    yield from (" ".join(row) + "\n" for row in neighbours)


def _node_link(edges: Edges) -> Iterator[str]:
    links = [dict(zip(("source", "target", "weight"), edge, strict=True)) for edge in edges]
    yield json.dumps({"nodes": [{"id": node + 1} for node in range(_NODES)], "links": links})


_WRITERS = {
    "Edge list": _lines("{} {} {}\n"),
    "NetworkX edge list": _lines("{} {} {{'weight': {}}}\n"),
    "CSV": _lines("host-{},host-{},{}.5\n", "source,target,weight\n"),
    "CSV with decimal commas, gzip": _lines("host-{};host-{};{},5\n", "source;target;weight\n"),
    "METIS": _metis,
    "rudy": _lines("{} {} {}\n", "{nodes} {edges}\n"),
    "DIMACS": _lines("e {} {} {}\n", "p edge {nodes} {edges}\n"),
    "Matrix Market": _lines(
        "{1} {0} {2}\n",
        "%%MatrixMarket matrix coordinate real symmetric\n{nodes} {nodes} {edges}\n",
    ),
    "Pajek": _lines("{} {} {}\n", "*Vertices {nodes}\n", '{0} "host {0}"\n', "*Edges\n"),
    "GML": _lines(
        "edge [ source {} target {} weight {} ]\n", "graph [\n", "node [ id {} ]\n", tail="]"
    ),
    "GraphML": _lines(
        '<edge source="{}" target="{}"><data key="w">{}</data></edge>\n',
        '<graphml><key id="w" for="edge" attr.name="weight"/><graph>\n',
        '<node id="{}"/>\n',
        tail="</graph></graphml>",
    ),
    "GEXF": _lines(
        '<edge source="{}" target="{}" weight="{}"/>\n',
        "<gexf><graph><nodes>\n",
        '<node id="{}"/>\n',
        "</nodes><edges>\n",
        "</edges></graph></gexf>",
    ),
    "Node-link JSON": _node_link,
}
