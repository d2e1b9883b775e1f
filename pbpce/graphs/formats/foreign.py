"""Formats that are known by sight and not read. Each is refused by its name, with a way out."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from pbpce.errors import InvalidInputError
from pbpce.graphs.formats.lines import fields_of
from pbpce.graphs.formats.neighbours import NETWORKX_MARK
from pbpce.graphs.rules.numbers import is_number

_HEAD = 2**16
_GEPHI = "open it in Gephi and export it as GraphML"
_SAVE = "save the graph as CSV, GraphML or .npz"


@dataclass(frozen=True)
class _Foreign:
    name: str
    way_out: str
    fits: Callable[[str], object]
    suffixes: tuple[str, ...] = ()
    """Extensions that only this format has."""


def refuse_text(text: str, suffix: str) -> None:
    for format in _TEXTS:
        if suffix in format.suffixes or format.fits(text):
            raise InvalidInputError(
                f"the file is in the {format.name} format, which cannot be read; {format.way_out}"
            )


def refuse_binary(data: bytes) -> None:
    for name, (signature, way_out) in _BINARIES.items():
        if re.match(signature, data[:300], re.DOTALL):
            raise InvalidInputError(f"the file is {name}, which cannot be read; {way_out}")


def _opens(pattern: str) -> Callable[[str], object]:
    compiled = re.compile(rf"\s*+(?:{pattern})", re.IGNORECASE)
    return lambda text: compiled.match(text, 0, _HEAD)


def _is_tgf(text: str) -> bool:
    """Nodes with their labels, a line with only #, and edges between those nodes."""
    parts = re.split(r"\n#[ \t]*+\n", text, maxsplit=1) if "\n#" in text else []
    if len(parts) < 2 or text.lstrip().startswith("#"):
        return False
    nodes = [fields for _, fields in islice(fields_of(parts[0], ""), 100_000)]
    edges = [fields[:2] for _, fields in islice(fields_of(parts[1], "#"), 100)]
    ids = {fields[0] for fields in nodes}
    linked = all(fields[1:] and fields[1] in ids and fields[1] != fields[0] for fields in nodes)
    return len(ids) == len(nodes) and not linked and bool(edges) and all(map(ids.issuperset, edges))


def _is_lgl(text: str) -> bool:
    """``# node``, and below it each neighbour with an optional weight."""
    if not re.match(r"\s*+# \S++[ \t]*+\n[^#]", text):
        return False
    rows = [fields for _, fields in islice(fields_of(text[:_HEAD], ""), 1000)]
    heads = [fields[-1] for fields in rows if fields[0] == "#"]
    others = [fields for fields in rows if fields[0] != "#"]
    if any(len(row) > 2 for row in rows) or not all(is_number(n) for r in others for n in r[1:]):
        return False
    lone = all(len(row) == 1 and "," not in row[0] and ";" not in row[0] for row in others)
    return len(heads) > 1 and (lone or not {row[0] for row in others}.isdisjoint(heads))


_DOT_COMMENTS = r"(?>(?:(?:/\*(?s:.*?)\*/|(?://|#)[^\n]*+)\s*+)*)"
_TEXTS = (
    _Foreign(
        "Graphviz DOT",
        "convert it with gv2gml",
        _opens(_DOT_COMMENTS + r"(?:strict\s++)?(?:di)?graph\b[^\n{]{0,200}+\s*+\{(?!['\"}])"),
    ),
    _Foreign("GDF", _GEPHI, _opens(r"(?>(?:#[^\n]*+\s*+)*)(?:node|edge)def>")),
    _Foreign(
        "UCINET DL",
        _GEPHI,
        _opens(
            r"dl[\s,]++(?:n[rcm]?[\s=]++\d++|format\b)(?s:.*?)\bdata\s*+:|dl[\s,]++n[rcm]?\s*+="
        ),
    ),
    _Foreign("Netdraw VNA", _GEPHI, _opens(r"\*(?:node|tie)[ \t]++(?:data|properties)")),
    _Foreign(
        "SteinLib STP",
        "keep only its E lines, without the E",
        _opens(r"33D32945\b|section[ \t]++graph\s++nodes\b"),
    ),
    _Foreign("Tulip TLP", _GEPHI, _opens(r"\(tlp\s")),
    _Foreign(
        "TSPLIB",
        "load it with tsplib95 and pass the problem's get_graph()",
        _opens(r"(?:[a-z_]++[ \t]*+:[^\n]*+\s*+)*?DIMENSION[ \t]*+:[ \t]*+\d"),
    ),
    _Foreign(
        "Scotch",
        "convert it to Chaco's with gcv -is -oc",
        _opens(r"0[ \t]*+\n\s*+\d++[ \t]++\d++[ \t]*+\n\s*+[01][ \t]++[01]{3}[ \t]*+\n"),
    ),
    _Foreign(
        "LEDA", "load it with networkx.read_leda", _opens(r"(?>(?:#[^\n]*+\s*+)*)LEDA\.GRAPH")
    ),
    _Foreign(
        "graph6 or sparse6",
        "load it with networkx.read_graph6 or read_sparse6",
        _opens(r">>(?:graph|sparse)6<<"),
        (".g6", ".s6"),
    ),
    _Foreign(
        "multiline adjacency list",
        "load it with networkx.read_multiline_adjlist",
        _opens(NETWORKX_MARK + r"(?>(?:#[^\n]*+\n)*)(?>(?:[^\n{]++\n)+)[^\n{]++\{"),
    ),
    _Foreign("TGF", "open it in yEd and save it as GraphML", _is_tgf, (".tgf",)),
    _Foreign("LGL", "load it with igraph.Graph.Read_Lgl", _is_lgl, (".lgl",)),
)
_BINARIES = {
    "an old Excel workbook": (rb"\xd0\xcf\x11\xe0", "save it as xlsx"),
    "a pickle": (rb"\x80[\x02-\x05][\x95c(\]}]", f"loading one can run code, so {_SAVE}"),
    "Parquet or Feather": (rb"PAR1\x15|ARROW1\0", "load it with pandas and pass the DataFrame"),
    "HDF5": (rb"\x89HDF", _SAVE),
    "a MATLAB file": (rb"MATLAB \d\.\d MAT-file", "load it with scipy.io.loadmat"),
    "R data": (rb"(RD[AX]\d\n)?X\n\0\0\0", "save it with write.csv"),
    "an archive": (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[ \0]", "unpack it"),
}
