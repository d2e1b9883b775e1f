"""IBM's reports of what a job or a session was charged. Any figure in them may be missing."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple


class Reported(NamedTuple):
    seconds: float | None
    units: float | None
    """IBM's resource units, which have no fixed rate to time."""
    final: bool
    executing: float = 0
    """The seconds that a job's circuits ran for, which are less than its charge."""


def reported(usage: Mapping[str, Any] | None, seconds: float | None) -> Reported:
    """Read a ``usage`` object. ``seconds`` is the field beside or in it that IBM is retiring.

    Without that, the time is still in the details, as the quantity that the units were made of.
    """
    usage = usage or {}
    units = usage.get("value")
    if seconds is None:
        seconds = total(
            (part.get("metric") or {}).get("value") for part in usage.get("details") or ()
        )
    if seconds is None and units == 0:
        seconds = 0
    return Reported(seconds, units, final=usage.get("status") not in (None, "pending"))


def total(figures: Iterable[float | None]) -> float | None:
    """The sum of those that are known, if any is."""
    known = [figure for figure in figures if figure is not None]
    return sum(known) if known else None
