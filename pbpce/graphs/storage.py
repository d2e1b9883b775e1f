"""The bytes that the database keeps for a graph. Equal graphs give equal bytes.

After the signature, whose last byte is the version, comes one zlib stream: a line of JSON, the
edges as little-endian uint32 pairs, then the weights and each attribute as float64.
"""

import json
import zlib

import numpy as np

from pbpce.errors import PbpceError
from pbpce.graphs.graph import Graph
from pbpce.graphs.inline import portable_labels

_SIGNATURE = b"PBPCE-GRAPH\x01"


def to_bytes(graph: Graph) -> bytes:
    header = {
        "labels": portable_labels(graph),
        "edges": graph.num_edges,
        "attributes": list(graph.attributes),
        "format": graph.format,
        "notices": graph.notices,
    }
    numbers = np.concatenate([graph.weights, *graph.attributes.values()])
    arrays = graph.edges.astype("<u4").tobytes() + numbers.astype("<f8").tobytes()
    return _SIGNATURE + zlib.compress(json.dumps(header).encode() + b"\n" + arrays, level=1)


def from_bytes(data: bytes) -> Graph:
    if not data.startswith(_SIGNATURE):
        raise PbpceError("the stored graph is damaged, or was written by a newer pbpce")
    try:
        line, _, arrays = zlib.decompress(data[len(_SIGNATURE) :]).partition(b"\n")
    except zlib.error as error:
        raise PbpceError(f"the stored graph is damaged: {error}") from error
    header = json.loads(line)
    size = header["edges"]
    edges = np.frombuffer(arrays, "<u4", count=2 * size)
    numbers = np.frombuffer(arrays, "<f8", offset=edges.nbytes).astype(np.float64)
    attributes = numbers[size:].reshape(-1, len(header["labels"]))
    return Graph(
        labels=tuple(header["labels"]),
        edges=edges.astype(np.int64).reshape(-1, 2),
        weights=numbers[:size],
        attributes=dict(zip(header["attributes"], attributes, strict=True)),
        format=header["format"],
        notices=tuple(header["notices"]),
    )
