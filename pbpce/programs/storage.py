"""The bytes that the database keeps for a program. Equal programs give equal bytes.

After the signature, whose last byte is the version, comes one zlib stream: a line of JSON, then
the arrays that it lists, little-endian. Version 2 adds integers and higher terms. A program with
neither is still written as version 1, so that its bytes stay what they were.
"""

import json
import zlib
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pbpce.errors import PbpceError
from pbpce.programs.inline import portable
from pbpce.programs.program import Program
from pbpce.programs.terms import Terms

FAMILY = b"PBPCE-PROGRAM"
_QUADRATIC, _WIDER = FAMILY + b"\x01", FAMILY + b"\x02"
_HIGHER = ("starts", "variables", "forms", "weights", "owners")
_WHOLE = ("pairs", "pins", "indices", "indptr", "starts", "variables", "forms", "owners")


def to_bytes(program: Program) -> bytes:
    own = ("linear", "pairs", "products", "low", "high", "pins")
    arrays = {name: getattr(program, name) for name in own}
    arrays |= {name: getattr(program.matrix, name) for name in ("data", "indices", "indptr")}
    if wider := bool(program.integers or len(program.higher)):
        arrays |= {name: getattr(program.higher, name) for name in _HIGHER}
    header: dict[str, Any] = {
        "labels": [portable(label) for label in program.labels],
        "sense": program.sense,
        "constant": program.constant,
        "row_names": program.row_names,
        "format": program.format,
        "notices": program.notices,
        "arrays": {name: array.size for name, array in arrays.items()},
    }
    if wider:
        header["integers"] = sorted((i, *bounds) for i, bounds in program.integers.items())
    numbers = b"".join(array.astype(_type(name)).tobytes() for name, array in arrays.items())
    signature = _WIDER if wider else _QUADRATIC
    return signature + zlib.compress(json.dumps(header).encode() + b"\n" + numbers, level=1)


def from_bytes(data: bytes) -> Program:
    if not data.startswith((_QUADRATIC, _WIDER)):
        raise PbpceError("the stored program is damaged, or was written by a newer pbpce")
    try:
        line, _, numbers = zlib.decompress(data[len(_WIDER) :]).partition(b"\n")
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
        integers={i: (lower, upper) for i, lower, upper in header.get("integers", ())},
        higher=Terms(*(arrays[name] for name in _HIGHER)) if "starts" in arrays else Terms.none(),
    )


def _type(name: str) -> str:
    return "<i4" if name in _WHOLE else "<f8"
