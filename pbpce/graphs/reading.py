"""The one way in for graph files."""

import csv
import os
from pathlib import Path

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.builder import Draft, Duplicates, build, number_nodes
from pbpce.graphs.graph import Graph
from pbpce.graphs.matrices import matrix_draft
from pbpce.limits import Limits

FORMATS = ("edge-list", "edge-csv", "metis")


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    weight: str | None = None,
    duplicates: Duplicates = "max",
    limits: Limits | None = None,
) -> Graph:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InvalidInputError(f"cannot read {path}: {error.strerror}") from error
    name = Path(path).name
    return parse_graph(
        data, name, format=format, weight=weight, duplicates=duplicates, limits=limits
    )


def parse_graph(
    data: bytes,
    filename: str | None = None,
    *,
    format: str | None = None,
    weight: str | None = None,
    duplicates: Duplicates = "max",
    limits: Limits | None = None,
) -> Graph:
    by_suffix = {".graph": "metis", ".csv": "edge-csv"}
    format = format or by_suffix.get(Path(filename or "").suffix, "edge-list")
    try:
        lines = [line for line in data.decode().splitlines() if not line.startswith(("%", "#"))]
        draft = _metis(lines) if format == "metis" else _edges(lines, format)
    except (ValueError, IndexError) as error:
        raise InvalidInputError(f"cannot read the file as {format}: {error}") from error
    return build(draft, format=format, duplicates=duplicates, limits=limits)


def _edges(lines: list[str], format: str) -> Draft:
    rows = list(csv.reader(lines))[1:] if format == "edge-csv" else [x.split() for x in lines]
    rows = [row for row in rows if row]
    labels, pairs = number_nodes([end for row in rows for end in (row[0], row[1])])
    return Draft(labels, pairs, np.array([float(row[2]) if row[2:] else 1.0 for row in rows]))


def _metis(lines: list[str]) -> Draft:
    size, _, fmt = [*map(int, lines[0].split()), 0][:3]
    pairs, weights = [], []
    for node, line in enumerate(lines[1 : size + 1]):
        row = [int(token) for token in line.split()][fmt // 10 :]
        ends = row[::2] if fmt % 10 else row
        pairs += [(node, end - 1) for end in ends]
        weights += row[1::2] if fmt % 10 else [1] * len(ends)
    return matrix_draft(range(1, size + 1), np.array(pairs), np.array(weights, np.float64))
