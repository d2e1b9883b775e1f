"""The sections of MPS on which writers disagree: several sets of values, and products."""

from array import array
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

import numpy as np

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show, show_some
from pbpce.graphs.tables.table import Row
from pbpce.numerics.arrays import Floats, Ints
from pbpce.programs.draft import Listing
from pbpce.programs.formats.scanning import parse_number

_Key = TypeVar("_Key")
Entry = tuple[str, _Key, float, int]
"""The name of a set, what the value is for, the value, and its line."""


def first_set(
    listing: Listing,
    section: str,
    entries: Iterable[Entry[_Key]],
    subject: Callable[[_Key], Hashable] = lambda key: key,
) -> Iterator[Entry[_Key]]:
    """The entries of RHS, RANGES or BOUNDS that count. ``subject`` is a key's row or column.

    By the standard, further sets are alternatives to the first. But some writers give each line a
    name of its own, so a set is skipped only if it has a value for something that another has.
    """
    first: str | None = None
    further: dict[str, list[Entry[_Key]]] = {}
    given = set[Hashable]()
    for entry in entries:
        first = entry[0] if first is None else first
        listing.spend(1 if entry[0] == first else 3)
        if entry[0] == first:
            given.add(subject(entry[1]))
            yield entry
        else:
            further.setdefault(entry[0], []).append(entry)
    joined, skipped = [], []
    for name, own in further.items():
        if given.isdisjoint(subjects := [subject(entry[1]) for entry in own]):
            given.update(subjects)
            joined.append(name)
            yield from own
        else:
            skipped.append(name)
    if skipped:
        listing.note(f"took the {section} set {show(first)}, and skipped {show_some(skipped)}")
    if joined:
        listing.note(f"joined {show_some(joined)} to the {section} set {show(first)}")


def add_products(listing: Listing, section: str, owner: int, rows: Iterator[Row]) -> None:
    """QMATRIX holds Q in ½xᵀQx, QUADOBJ and QSECTION one triangle of it, and QCMATRIX Q in xᵀQx."""
    start, positions, triangle = listing.num_terms, listing.positions, "MATRIX" not in section
    ends, values = array("q"), array("d")
    for line, fields in rows:
        if len(fields) not in (3, 5):
            raise InvalidInputError(
                f"expected two columns and a value, but found {show(' '.join(fields))}", line=line
            )
        for place in range(1, len(fields), 2):
            pair = positions[fields[0]], positions[fields[place]]
            value = parse_number(fields[place + 1], line)
            listing.add(owner, value, pair)
            ends.extend(pair)
            values.append(value)
    if section == "QCMATRIX" or not values:
        return
    one, other = np.frombuffer(ends, np.int64).reshape(-1, 2).T
    mirrored, repeated = _symmetry(one, other, np.frombuffer(values))
    if triangle and mirrored:
        listing.note(f"{section} has both triangles, as Pyomo writes it; counted each pair once")
    elif triangle and repeated:
        listing.note(f"{section} lists some pairs twice; summed their values")
    elif not (triangle or mirrored or (one == other).all()):
        listing.note("QMATRIX is not symmetric; took half of each entry, as its definition says")
    listing.scale_since(start, np.where((one != other) & triangle & (not mirrored), 1, 0.5))


def _symmetry(one: Ints, other: Ints, values: Floats) -> tuple[bool, bool]:
    """Whether the two triangles are alike and not empty, and whether any pair is listed twice."""
    keys = np.minimum(one, other) << 32 | np.maximum(one, other)
    triangles = []
    for side in one < other, one > other:
        order = np.argsort(keys[side], kind="stable")
        triangles.append((keys[side][order], values[side][order]))
    (upper, upper_values), (lower, lower_values) = triangles
    alike = np.array_equal(upper, lower) and np.allclose(upper_values, lower_values, 1e-9, atol=0)
    return bool(alike and len(upper)), bool((np.diff(np.sort(keys)) == 0).any())
