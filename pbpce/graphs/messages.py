"""How counts and users' values are put into notices and errors."""

from collections.abc import Iterable, Sequence
from itertools import islice

from pbpce.errors import InvalidInputError

_LONGEST = 60
_MOST_CHOICES = 16


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def show(value: object) -> str:
    """The value with control characters escaped, cut short if it is long."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # thousands of digits, or of nested lists
        return "a huge value"
    return shortened(text)


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"


def show_some(values: Iterable[object], most: int = 8) -> str:
    shown = [show(value) for value in islice(values, most + 1)]
    return ", ".join(shown[:most] + ["…"] * (len(shown) > most))


def show_choices(names: Sequence[object]) -> str:
    """Names to choose from. Exports put their summary score last, so the last is never cut."""
    if len(names) <= _MOST_CHOICES:
        return show_some(names, _MOST_CHOICES)
    return f"{show_some(names, _MOST_CHOICES - 1)}, {show(names[-1])}"


def which_format(*formats: str) -> InvalidInputError:
    return InvalidInputError(
        f"this reads as {' and as '.join(formats)}, with different results; "
        "say which it is with --format",
        field="format",
    )
