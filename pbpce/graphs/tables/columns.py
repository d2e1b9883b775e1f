"""What the names in a table's header mean."""

import re

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show, show_choices
from pbpce.graphs.rules.numbers import is_number

_SOURCE_WORDS = {"source", "from", "src", "origin", "sender", "caller", "parent"}
_TARGET_WORDS = {
    *("target", "to", "dst", "dest", "destination", "tgt", "sink"),
    *("receiver", "recipient", "callee", "child"),
}
_MARKS = (
    *(("u", "v"), ("i", "j"), ("1", "2"), ("0", "1"), ("a", "b"), ("x", "y"), ("s", "t")),
    *(("start", "end"), ("tail", "head"), ("head", "tail"), ("row", "col"), ("row", "column")),
    *(("left", "right"), ("first", "second"), ("one", "two")),
)
_WEIGHT_NAMES = (("weight", "weights", "edgeweight"), ("value", "w", "wt"))
_TIMES = {"year", "date", "time", "timestamp", "timeset", "datetime"}
_KEYS = {"id", "suid", "key", "index", "idx", "no", "nr", "unnamed"}
_OF_THE_EDGE = {"edge", "link", "row", "label", "type", "kind", "interaction", "selected", "0"}
_HEADINGS = {"source", "target", "weight", "id", "label"}
_NOUNS = {
    *("name", "node", "vertex", "neighbor"),
    *("neighbour", "gene", "protein", "regulator", "user", "item", "person", "friend", "follower"),
    *("followee", "author", "actor", "citing", "cited", "graph", "network", "edges", "data"),
}
_NUMBERED = re.compile(r"(|v|x|c|col|column|field|var)[ _.]?([0-9]{1,6})", re.IGNORECASE)
_TOTAL = re.compile(r"((grand|row|col|column)[ _.]?)?(totals?|sums?|all):?", re.IGNORECASE)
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


def paired_ends(cells: list[str]) -> list[tuple[int, int]]:
    """Columns whose names differ in one mark, as ``u`` and ``v`` or ``gene1`` and ``gene2`` do.

    They could as well be the names of two nodes, or of two measurements.
    """
    found: dict[tuple[str, str], int] = {}
    for column, cell in enumerate(cells[:_WIDEST]):
        name = [] if is_number(cell) else words(cell)[:6]
        if len(name) == 1 and len(name[0]) > 3 and name[0][-1] in "ab":  # as in nodea and nodeb
            name = [name[0][:-1], name[0][-1]]
        for place, word in enumerate(name):
            found.setdefault((" ".join(name[:place] + name[place + 1 :]), word), column)
    return sorted(
        (column, found[stem, second])
        for (stem, mark), column in found.items()
        for first, second in _MARKS
        if mark == first and found.get((stem, second), column) != column
    )


def are_numbered(cells: list[str]) -> bool:
    """Whether these are the names that tools make up: 0, 1, 2 or V1, V2, V3."""
    names = [match for cell in cells if (match := _NUMBERED.fullmatch(cell))]
    if len(names) < max(len(cells), 2) or len({name[1] for name in names}) > 1:
        return False
    start = int(names[0][2])
    return start <= 1 and all(int(name[2]) == start + i for i, name in enumerate(names))


def weight_columns(cells: list[str]) -> list[int]:
    """The columns with the most telling name for a weight, whatever unit follows in brackets."""
    names = ["".join(words(re.split(r"[(\[]", cell)[0])) for cell in cells]
    for telling in _WEIGHT_NAMES:
        if columns := [column for column, name in enumerate(names) if name in telling]:
            return columns
    return []


def is_bookkeeping(name: str) -> bool:
    """Whether a column of this name holds no weights, even if it holds numbers."""
    return not words(name) or not {*_TIMES, *_KEYS, "label", "type"}.isdisjoint(words(name))


def is_about_the_edge(name: str) -> bool:
    """Whether a column of this name holds no nodes: ``edge_id`` does not, but ``user_id`` may."""
    said = set(words(name))
    rest = said - _KEYS - _OF_THE_EDGE - _TIMES
    return (not rest and not is_number(name)) or "shared" in said or name == "...1"


def is_time(name: str) -> bool:
    return not _TIMES.isdisjoint(words(name))


def is_heading_word(name: str) -> bool:
    return name.casefold() in _HEADINGS


def is_common_noun(name: str) -> bool:
    """Whether it is a word for a kind of node or graph, which a node itself seldom goes by."""
    return name.casefold() in _NOUNS


def is_total(name: str) -> bool:
    return _TOTAL.fullmatch(name) is not None


def spellings(header: list[str], width: int) -> list[str]:
    """How the options name each column: by its name if it has one of its own, or else by number."""
    names = [name.casefold() for name in header[:_WIDEST]]
    spelled = []
    for column in range(min(width, _WIDEST)):
        name, number = header[column] if column < len(header) else "", str(column + 1)
        if not name or len(name) > 60 or names.count(name.casefold()) > 1:
            name = f"column {number}" if number in names else number
        spelled.append(name)
    return spelled


def find_column(offered: list[str], wanted: str, option: str) -> int:
    """The column that an option names, in any letter case or by its number."""
    for column, name in enumerate(offered):
        if name.casefold() == wanted.casefold():
            return column
    for column in range(len(offered)):
        if str(column + 1) == wanted:
            return column
    raise InvalidInputError(
        f"no column is named {show(wanted)}; the columns are {show_choices(offered)}", field=option
    )
