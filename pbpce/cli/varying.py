"""Reads ``--vary NAME=VALUES``."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from pbpce.errors import InvalidInputError
from pbpce.wire.validation import parse_json

_RANGE = re.compile(r"([0-9]{1,18})\.\.([0-9]{1,18})(?:\.\.([1-9][0-9]{0,17}))?")
_BOUNDS = re.compile(r"([0-9.%]+):([0-9.%]+)")
"""One budget that is a range, since two dots stand for every number in turn."""
_LONGEST_RANGE = 10**6


def read_vary(flags: Iterable[str]) -> dict[str, list[Any]]:
    """A setting that is named twice gets the values of both."""
    vary: dict[str, list[Any]] = {}
    for flag in flags:
        name, equals, text = (part.strip() for part in flag.partition("="))
        if not (name and equals):
            raise InvalidInputError(
                f"--vary cannot be {flag!r}; write NAME=VALUES, such as budget=2,4,8 or seed=1..10"
            )
        vary.setdefault(name.replace("-", "_"), []).extend(_values(text))
    return vary


def _values(text: str) -> list[Any]:
    if not text.startswith("["):
        return [value for item in text.split(",") if item.strip() for value in _item(item.strip())]
    try:
        return list(parse_json(text))
    except InvalidInputError as error:
        raise InvalidInputError(f"--vary has {text!r}, and {error}") from None


def _item(text: str) -> Sequence[Any]:
    if ends := _RANGE.fullmatch(text):
        numbers = range(int(ends[1]), int(ends[2]) + 1, int(ends[3] or 1))
        if not 0 < len(numbers) <= _LONGEST_RANGE:
            raise InvalidInputError(f"--vary has {text!r}, which holds {len(numbers):,} numbers")
        return numbers
    if bounds := _BOUNDS.fullmatch(text):
        return [f"{bounds[1]}..{bounds[2]}"]
    try:
        return [parse_json(text)]
    except InvalidInputError:
        return [text]
