"""What the names in an edge table's header mean."""

import re

from pbpce.graphs.rules.numbers import is_number

_SOURCE_WORDS = {"source", "from", "src", "origin", "sender", "caller", "parent"}
_TARGET_WORDS = {
    *("target", "to", "dst", "dest", "destination", "tgt", "sink"),
    *("receiver", "recipient", "callee", "child"),
}
_SHORT_PAIRS = (
    *(("u", "v"), ("i", "j"), ("start", "end"), ("tail", "head"), ("row", "col"), ("n1", "n2")),
    *((f"{stem}1", f"{stem}2") for stem in ("node", "vertex", "id")),
    *((f"{stem}a", f"{stem}b") for stem in ("node", "vertex")),
)
_WEIGHT_NAMES = (("weight", "weights", "edgeweight"), ("value", "w", "wt"))
_BOOKKEEPING = {
    *("id", "key", "index", "no", "nr", "unnamed", "label", "type"),
    *("year", "date", "time", "timestamp", "timeset"),
}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\dA-Z_]*|\d+")
_WIDEST = 500


def words(name: str) -> list[str]:
    """``FromNodeId`` and ``from_node_id`` have the same words."""
    return [word.casefold() for word in _WORD.findall(name[:200])]


def named_ends(cells: list[str]) -> tuple[int, int] | None:
    """The columns named like source and target, or like ``src_ip`` and ``dst_ip``."""
    if len(cells) > _WIDEST:
        return None
    sources: dict[tuple[str, ...], int] = {}
    targets: dict[tuple[str, ...], int] = {}
    for column, cell in enumerate(cells):
        name = words(cell)
        for found, vocabulary in ((sources, _SOURCE_WORDS), (targets, _TARGET_WORDS)):
            if len(vocabulary.intersection(name)) == 1:
                found.setdefault(tuple(word for word in name if word not in vocabulary), column)
    rest = min((rest for rest in sources if rest in targets), key=len, default=None)
    if rest is None or sources[rest] == targets[rest] or any(map(is_number, cells)):
        return None
    return sources[rest], targets[rest]


def short_ends(cells: list[str]) -> tuple[int, int] | None:
    """The columns named like ``u`` and ``v``, which could as well be the names of two nodes."""
    names = ["".join(words(cell)) for cell in cells]
    for source, target in _SHORT_PAIRS:
        if source in names and target in names:
            return names.index(source), names.index(target)
    return None


def weight_columns(cells: list[str]) -> list[int]:
    """The columns with the most telling name for a weight, whatever unit follows in brackets."""
    names = ["".join(words(re.split(r"[(\[]", cell)[0])) for cell in cells]
    for telling in _WEIGHT_NAMES:
        if columns := [column for column, name in enumerate(names) if name in telling]:
            return columns
    return []


def is_bookkeeping(name: str) -> bool:
    """Whether a column of this name holds no weights, even if it holds numbers."""
    return not words(name) or not _BOOKKEEPING.isdisjoint(words(name))


def is_heading_word(name: str) -> bool:
    return name.casefold() in ("source", "target", "weight", "id", "label")
