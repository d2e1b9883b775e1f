"""The CPU time and memory of reading each format, and of refusing files that are too large."""

import gzip
import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.report import Options, SkippedError, duration, table

Edges = list[tuple[int, int, int]]
Writer = Callable[[Edges], Iterator[str]]

_NODES = 20_000
_SIZE, _QUICK_SIZE = 200_000, 10_000
_OVERSIZE_BYTES = 65_000_000

# A process's peak memory never falls, so each reading gets a new process. Release 0.2 can run this.
_MEASURE = """
import json, resource, sys, time
from pbpce.errors import LimitExceededError
from pbpce.programs.subjects import as_subject

def spent():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime

start, refused = spent(), False
try:
    as_subject(sys.argv[1])
except LimitExceededError:
    refused = True
seconds = spent() - start
peak = next(int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line)
print(json.dumps([seconds, peak * 1024, refused]))
"""


def run(options: Options) -> dict[str, str]:
    if sys.platform != "linux":
        raise SkippedError("it reads the peak memory from Linux's /proc")
    tables = {"reading": formats(options)}
    return tables if options.quick else tables | {"oversize": oversize()}


def formats(options: Options) -> str:
    edges, rows = _random_edges(_QUICK_SIZE if options.quick else _SIZE), []
    for name, write in (_GRAPHS | _PROGRAMS).items():
        content = "".join(write(edges)).encode()
        content = gzip.compress(content, 1) if "gzip" in name else content
        seconds, peak = _cost(content)
        ratio = ""
        if options.release and name not in _NEW:
            ratio = f"{seconds / _cost(content, str(options.release))[0]:.2f}×"
        rows.append([name, duration(seconds), f"{peak / 1e6:.0f} MB", ratio])
    return table(["Format", "CPU time", "Peak memory", "Time against release 0.2"], rows)


def oversize() -> str:
    rows = []
    for name, (head, line, tail) in _OVERSIZE.items():
        lines = _OVERSIZE_BYTES // len(line)
        seconds, peak = _cost((head + line * lines + tail).encode(), too_large=True)
        rows.append(
            [name.format(f"{lines / 1e6:.2g} million"), duration(seconds), f"{peak / 1e6:.0f} MB"]
        )
    return table(["File of 65 MB", "Refused after", "Peak memory"], rows)


def _cost(
    content: bytes, python: str = sys.executable, too_large: bool = False
) -> tuple[float, int]:
    """The CPU seconds of one reading, and the peak bytes of its process."""
    with TemporaryDirectory() as folder:
        (path := Path(folder, "input")).write_bytes(content)
        # The other Python must not find this checkout's package in its working folder.
        place = Path(__file__).parents[1] if python == sys.executable else folder
        output = subprocess.check_output([python, "-c", _MEASURE, path], cwd=place)
    seconds, peak, refused = json.loads(output)
    if refused != too_large:
        raise RuntimeError(f"a file that begins {content[:40]!r} was {'not ' * too_large}refused")
    return seconds, peak


def _random_edges(size: int) -> Edges:
    random = np.random.default_rng(size)
    pairs = np.sort(random.integers(1, _NODES + 1, (size + size // 10, 2)))
    pairs = random.permutation(np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0))[:size]
    return list(zip(*pairs.T.tolist(), random.integers(1, 100, size).tolist(), strict=True))


def _lines(edge: str, head: str = "", node: str = "", middle: str = "", tail: str = "") -> Writer:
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


def _constraints_lp(edges: Edges) -> Iterator[str]:
    """A constraint has two terms, so every other edge gives one."""
    yield "Maximize\n obj: x1\nSubject To\n"
    yield from (f" c{k}: x{u} + {w} x{v} <= {w}\n" for k, (u, v, w) in enumerate(edges[::2]))
    yield from ("Binaries\n", *(f" x{node}\n" for node in range(1, _NODES + 1)), "End\n")


def _products_lp(edges: Edges) -> Iterator[str]:
    yield "Maximize\n obj: [\n"
    yield from (f" + {weight} x{u} * x{v}\n" for u, v, weight in edges)
    yield from ("] / 2\nBinaries\n", *(f" x{node}\n" for node in range(1, _NODES + 1)), "End\n")


def _qbsolv(edges: Edges) -> Iterator[str]:
    yield f"p qubo 0 {_NODES} 0 {len(edges)}\n"
    yield from (f"{u - 1} {v - 1} {weight}\n" for u, v, weight in edges)


def _mps(edges: Edges) -> Iterator[str]:
    rows = list(enumerate(edges[::2]))
    entries = sorted(entry for k, (u, v, w) in rows for entry in ((u, k, 1), (v, k, w)))
    yield from ("NAME\nROWS\n N obj\n", *(f" L c{k}\n" for k, _ in rows), "COLUMNS\n")
    yield from (f" x{node} c{k} {weight}\n" for node, k, weight in entries)
    yield from ("RHS\n", *(f" rhs c{k} {edge[2]}\n" for k, edge in rows), "BOUNDS\n")
    yield from (*(f" BV bnd x{node}\n" for node in sorted({e[0] for e in entries})), "ENDATA\n")


_GRAPHS: dict[str, Writer] = {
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
_PROGRAMS: dict[str, Writer] = {
    "LP, short constraints": _constraints_lp,
    "LP, products": _products_lp,
    "MPS": _mps,
    "qbsolv": _qbsolv,
    "WCNF": _lines("{2} {0} -{1} 0\n", "p wcnf {nodes} {edges}\n"),
    "OPB": _lines("+{2} x{0} ~x{1}\n", "* #variable= {nodes}\nmin: ", tail=";\n"),
}
_NEW = ("WCNF", "OPB")
"""The formats that release 0.2 does not read."""

_OVERSIZE = {
    "LP with {} constraints": ("Minimize\n x\nSubject To\n", "x<=1\n", "Binaries\n x\nEnd\n"),
    "LP with {} products": ("Minimize\n [x*y", "+x*y", "]/2\nBinaries\n x y\nEnd\n"),
    "LP with {} longer constraints": (
        "Minimize\n x\nSubject To\n",
        " limit: 2 x + 3 y <= 4\n",
        "Binaries\n x y\nEnd\n",
    ),
    "MPS with {} entries": ("NAME\nROWS\n N c\nCOLUMNS\n", " x c 1\n", "ENDATA\n"),
    "WCNF with {} clauses": ("", "h 1 0\n", ""),
    "OPB with {} constraints": ("* #variable= 1\n", "x1>=1;\n", ""),
    "JSON with {} products": ('{"products":[', "[[1,2,3],1],", "[[1],1]]}"),
}
