"""Node names as files spell them, and the labels that they become."""

import re
import unicodedata
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from pbpce.graphs.builder import Draft
from pbpce.graphs.messages import count, show, show_some
from pbpce.graphs.rules.labels import clean
from pbpce.graphs.rules.numbers import is_missing
from pbpce.limits import Limits

Labelling = tuple[Sequence[Hashable], list[str]]
"""The nodes' labels, and any notice on how they were chosen."""

# Longer runs of digits stay text, because JavaScript clients would round them.
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_WRITTEN_AS_FLOAT = re.compile(rf"(?:{_INTEGER.pattern})(?:\.0+|(?:\.[0-9]+)?[eE]\+[0-9]{{2}})?")


class Positions(dict[str, int]):
    """Gives each name a position when it is first seen, and stops at the node limit."""

    def __init__(self, limits: Limits) -> None:
        self.names: list[str] = []
        self._limits = limits

    def __missing__(self, spelling: str) -> int:
        name = clean(spelling)
        if name not in self:
            self[name] = len(self.names)
            self.names.append(name)
            self._limits.check("max_nodes", len(self.names), field="graph")
        self[spelling] = self[name]
        return self[name]


def typed(names: Sequence[str]) -> Sequence[Hashable]:
    """Integers if every name is one as Python would print it, so that 007 stays text."""
    return list(map(int, names)) if all(map(_INTEGER.fullmatch, names)) else names


def named_labels(ids: Sequence[str], names: Sequence[str]) -> Labelling:
    """The nodes' names if each has its own, or else their ids."""
    names = list(map(clean, names))
    if all(names) and len(set(names)) == len(names):
        return typed(names), []
    notice = "some nodes have no name or share one, so nodes go by their ids"
    return typed(ids), [notice] if any(names) else []


def with_table_labels(draft: Draft) -> Draft:
    """Type a table's names, and point out those that may be slips of the keyboard."""
    names = list(map(str, draft.labels))
    if (labels := typed(names)) is not names:
        return replace(draft, labels=labels)
    if all(_WRITTEN_AS_FLOAT.fullmatch(name) and _is_whole(float(name)) for name in names):
        return _with_whole_numbers(draft, names)
    return replace(draft, notices=[*draft.notices, *_likely_slips(names)])


def _is_whole(number: float) -> bool:
    return number.is_integer() and abs(number) < 1e15


def _with_whole_numbers(draft: Draft, names: list[str]) -> Draft:
    """NumPy and pandas write the nodes of a table with float weights as floats too."""
    positions: dict[int, int] = {}
    moved = np.array([positions.setdefault(int(float(name)), len(positions)) for name in names])
    example = next(name for name in names if not _INTEGER.fullmatch(name))
    notices = [*draft.notices, f"read node names such as {show(example)} as whole numbers"]
    return replace(draft, labels=list(positions), pairs=moved[draft.pairs], notices=notices)


def _likely_slips(names: list[str]) -> list[str]:
    firsts: dict[str, str] = {}
    alike = []
    for name in names:
        essence = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if (first := firsts.setdefault(essence, name)) != name:
            alike.append(f"{show(first)} and {show(name)}")
    notices = []
    if alike:
        pairs = count(len(alike), "pair")
        notices.append(f"kept apart {pairs} of names that look alike, such as {alike[0]}")
    words = [name for name in names if not name.lstrip("-").isdecimal()]
    if 0 < len(words) <= len(names) / 4:
        notices.append(
            f"all names but {len(words):,} are whole numbers; kept {show_some(words)} as nodes too"
        )
    if missing := [name for name in names if is_missing(name)]:
        notices.append(f"kept {show(missing[0])} as a node's name, though it may mean no value")
    if odd := [name for name in names if re.search(r"^#|[\x00-\x1f]", name)]:
        notices.append(
            f"kept {count(len(odd), 'name')} with a leading # or a control character, "
            f"such as {show(odd[0])}"
        )
    return notices
