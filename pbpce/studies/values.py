"""Reads the values of a varied setting from text, for ``--vary`` and the dashboard's form."""

import re
from collections.abc import Sequence
from typing import Any

from pbpce.errors import InvalidInputError
from pbpce.graphs.messages import show
from pbpce.wire.validation import parse_json

_RANGE = re.compile(r"([0-9]{1,18})\.\.([0-9]{1,18})(?:\.\.([1-9][0-9]{0,17}))?")
_BOUNDS = re.compile(r"([0-9.%]+):([0-9.%]+)")
"""One budget that is a range, since two dots stand for every number in turn."""
_DASHED = re.compile(r"([0-9.%]+) ?[-–] ?([0-9.%]+)")
_MOST_VALUES = 10**5
_LONGEST_TEXT = 10**6


def read_values(text: str, option: str) -> list[Any]:
    """A JSON list; or numbers, words and ranges such as ``2..10..2``, with commas between.

    An error's message goes on from the name of the setting.
    """
    if len(text) > _LONGEST_TEXT:
        raise InvalidInputError(f"has {len(text):,} characters; give a list instead")
    if text.lstrip().startswith("["):
        try:
            return list(parse_json(text))
        except InvalidInputError as error:
            raise InvalidInputError(f"has {show(text)}, and {error}") from None
    values: list[Any] = []
    for item in filter(None, map(str.strip, text.split(","))):
        more = _item(item, option)
        if not 0 < len(more) <= _MOST_VALUES - len(values):
            total = len(more) and len(more) + len(values)
            raise InvalidInputError(f"has {show(item)}, with which it holds {total:,} numbers")
        values += more
    return values


def _item(text: str, option: str) -> Sequence[Any]:
    if ends := _RANGE.fullmatch(text):
        return range(int(ends[1]), int(ends[2]) + 1, int(ends[3] or 1))
    if option == "budget" and (ends := _BOUNDS.fullmatch(text)):
        return [f"{ends[1]}..{ends[2]}"]
    if option != "costs" and (ends := _DASHED.fullmatch(text)):
        one_budget = f", or {ends[1]}:{ends[2]} for one budget that is a range"
        raise InvalidInputError(
            f"has {show(text)}; write {ends[1]}..{ends[2]} for each number in turn"
            + one_budget * (option == "budget")
        )
    try:
        return [parse_json(text)]
    except InvalidInputError:
        return [text]
