"""The bytes that the database keeps for a program. Equal programs give equal bytes.

After the signature, whose last byte is the version, comes one zlib stream: a line of JSON, then
the arrays that it lists, little-endian.
"""

import json
import zlib
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pbpce.errors import PbpceError
from pbpce.programs.inline import portable
from pbpce.programs.program import Program

FAMILY = b"PBPCE-PROGRAM"
_SIGNATURE = FAMILY + b"\x01"
_WHOLE = ("pairs", "pins", "indices", "indptr")


def to_bytes(program: Program) -> bytes:
    own = ("linear", "pairs", "products", "low", "high", "pins")
    arrays = {name: getattr(program, name) for name in own}
    arrays |= {name: getattr(program.matrix, name) for name in ("data", "indices", "indptr")}
    header = {
        "labels": [portable(label) for label in program.labels],
        "sense": program.sense,
        "constant": program.constant,
        "row_names": program.row_names,
        "format": program.format,
        "notices": program.notices,
        "arrays": {name: array.size for name, array in arrays.items()},
    }
    numbers = b"".join(array.astype(_type(name)).tobytes() for name, array in arrays.items())
    return _SIGNATURE + zlib.compress(json.dumps(header).encode() + b"\n" + numbers, level=1)


def from_bytes(data: bytes) -> Program:
    if not data.startswith(_SIGNATURE):
        raise PbpceError("the stored program is damaged, or was written by a newer pbpce")
    try:
        line, _, numbers = zlib.decompress(data[len(_SIGNATURE) :]).partition(b"\n")
    except zlib.error as error:
        raise PbpceError(f"the stored program is damaged: {error}") from error
    header, arrays, offset = json.loads(line), dict[str, Any](), 0
    for name, size in header["arrays"].items():
        stored = np.frombuffer(numbers, _type(name), size, offset)
        arrays[name] = stored.astype(np.int64 if name in _WHOLE else np.float64)
        offset += stored.nbytes
    shape = len(header["row_names"]), len(header["labels"])
    return Program(
        labels=tuple(header["labels"]),
        sense=header["sense"],
        constant=header["constant"],
        linear=arrays["linear"],
        pairs=arrays["pairs"].reshape(-1, 2),
        products=arrays["products"],
        matrix=csr_array((arrays["data"], arrays["indices"], arrays["indptr"]), shape),
        low=arrays["low"],
        high=arrays["high"],
        row_names=tuple(header["row_names"]),
        pins=arrays["pins"],
        format=header["format"],
        notices=tuple(header["notices"]),
    )


def _type(name: str) -> str:
    return "<i4" if name in _WHOLE else "<f8"
