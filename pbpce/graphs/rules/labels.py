"""The labels that values from Python and from JSON become. This loads no NumPy."""

import math
import re
import unicodedata
from collections.abc import Hashable
from typing import Any

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show

ID_KEYS = ("id", "Id", "key")
NAME_KEYS = ("name", "label")
SURROGATE = re.compile("[\ud800-\udfff]")


def python_label(value: Any) -> Hashable:
    """Any hashable value as it is, unless it stands for a missing one."""
    if type(value) is int or type(value) is str:
        return value
    if is_absent(value):
        raise InvalidInputError(
            f"{show(value)} is a missing value and names no node; drop the edges with a missing "
            "end, or fill it in",
            field="graph",
        )
    if not isinstance(value, Hashable):
        raise InvalidInputError(
            f"node labels must be hashable, unlike {show(value)}", field="graph"
        )
    label: Hashable = plain(value)
    return label


def json_label(value: Any) -> int | str:
    if type(value) is int:
        return value
    if type(value) is str:
        if not value.isascii() and SURROGATE.search(value):
            raise InvalidInputError(f"the name {show(value)} is not valid Unicode")
        return clean(value)
    if isinstance(value, float) and math.isfinite(value):
        return int(value) if value.is_integer() else str(value)
    if isinstance(value, list):  # a NetworkX tuple, such as a grid's (0, 1)
        return str(tuple(value))
    if isinstance(value, dict):  # D3 puts the node itself into a link that it has drawn
        for key in (*ID_KEYS, *NAME_KEYS, "index"):
            if key in value:
                return json_label(value[key])
    kind = "a missing value" if is_absent(value) else show(value)
    raise InvalidInputError(f"{kind} cannot name a node; use a string or an integer")


def clean(name: str) -> str:
    """Without invisible padding, and with accents composed, as macOS does not store them."""
    bare = name.replace("\xa0", " ").strip().strip("\x00\u200b").strip()
    return unicodedata.normalize("NFC", bare)


def is_absent(value: Any) -> bool:
    """Whether it is None, a NaN, or the NA or NaT of pandas or NumPy."""
    kind = type(value)
    if value is None or kind.__name__ in ("NAType", "NaTType"):
        return True
    scalar = isinstance(value, float) or (kind.__module__ == "numpy" and not value.shape)
    return scalar and bool(value != value)


def plain(value: Any) -> Any:
    """A NumPy scalar as Python's own, also within a tuple, so that JSON can carry it."""
    if type(value) is tuple:
        return tuple(map(plain, value))
    if type(value) is frozenset:
        return frozenset(map(plain, value))
    if type(value).__module__ != "numpy" or getattr(value, "ndim", None) != 0:
        return value
    return str(value) if value.dtype.kind in "mM" else value.item()
