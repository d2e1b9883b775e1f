"""An assignment read back from a file, as ``--output``, ``--json`` or a download saved it."""

import csv
import io
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import StrictInt, TypeAdapter, ValidationError
from pydantic_core import from_json

from pbpce.errors import InvalidInputError
from pbpce.graphs.decoding import decode
from pbpce.graphs.messages import show
from pbpce.graphs.reading import read_graph
from pbpce.spec.problem import Label, Placement

Saved = Placement | dict[Any, int] | list[Any]
"""The forms of ``current`` that a file can hold."""

_ASSIGNMENT = TypeAdapter(list[tuple[Label, StrictInt]])
_GUARD = re.compile(r"^'(?=[\t\r\n]|\s*[=+\-@＝＋－＠])")
"""The quote that a saved CSV puts before a label that a spreadsheet would run as a formula."""


def read_placement(path: str | os.PathLike[str]) -> Saved:
    """JSON, GraphML, lines of a label and its part, or METIS's lines of a part alone."""
    try:
        text = decode(Path(path).read_bytes())[0].strip()
        if text.startswith("<"):
            return _from_graph(path)
        return _from_json(text) if text.startswith(("{", "[")) else _from_lines(text)
    except OSError as error:
        raise InvalidInputError(f"cannot read {path}: {error.strerror}") from error
    except (InvalidInputError, csv.Error) as error:
        raise InvalidInputError(f"in {path}, {error}") from error


def _from_json(text: str) -> Saved:
    try:
        document = from_json(text)
    except ValueError as error:
        raise InvalidInputError(f"the JSON is not valid: {error}") from None
    if isinstance(document, list) or all(type(part) is int for part in document.values()):
        return document  # type: ignore[no-any-return]
    if pairs := document.get("assignment"):
        try:
            return dict(_ASSIGNMENT.validate_python(pairs))
        except ValidationError:
            raise InvalidInputError("'assignment' does not list labels and values") from None
    if not (document.get("parts") or "selected" in document):
        raise InvalidInputError("there is no 'selected' and no 'parts'")
    keys = ["parts"] if document.get("parts") else ["selected", "unselected"]
    try:
        return Placement.model_validate({key: document.get(key) for key in keys})
    except ValidationError:
        raise InvalidInputError(f"{keys[0]!r} does not list labels") from None


def _from_graph(path: str | os.PathLike[str]) -> Saved:
    graph = read_graph(path)
    noun = next((name for name in ("part", "side") if name in graph.attributes), None)
    if noun is None:
        raise InvalidInputError("the nodes have no attribute 'part' or 'side'")
    numbered = zip(graph.labels, graph.attributes[noun], strict=True)
    return _named({label: int(part) for label, part in numbered if np.isfinite(part)}, noun)


def _from_lines(text: str) -> Saved:
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
    separator = next((each for each in ",;" if lines and each in lines[0]), None)
    if separator and not text.startswith("#"):
        cells = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        rows = [filled for row in cells if (filled := list(filter(None, map(str.strip, row))))]
    else:
        rows = [line.rsplit(maxsplit=1) for line in lines]
    noun = rows.pop(0)[-1] if rows and not _is_part(rows[0][-1]) else None
    if not rows:
        raise InvalidInputError("there is no answer")
    for row in rows:
        if not _is_part(row[-1]) or len(row) != min(len(rows[0]), 2):
            raise InvalidInputError(f"{show(' '.join(row))} is not a label and then a part number")
    if len(rows[0]) == 1:
        return [_whole(part) for (part,) in rows]
    return _named({_GUARD.sub("", label): _whole(part) for label, part in rows}, noun)


def _is_part(text: str) -> bool:
    """Or the value of a program's variable."""
    return re.fullmatch(r"-?[0-9]{1,16}(\.0*)?", text.strip()) is not None


def _whole(text: str) -> int:
    """A spreadsheet may have added a decimal point."""
    return int(text.partition(".")[0])


def _named(parts: dict[Any, int], noun: str | None) -> Saved:
    """A column called "side" says which nodes are selected, whatever job it is given to."""
    if noun != "side" or not set(parts.values()) <= {0, 1}:
        return parts
    selected, unselected = ([label for label in parts if parts[label] == side] for side in (1, 0))
    return Placement(selected=selected, unselected=unselected)
