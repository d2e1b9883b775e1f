"""A result's settings as options, so that ``solve(graph, **result.settings)`` runs it again."""

from collections.abc import Mapping
from typing import Any

DERIVED = frozenset(
    {
        *("nodes", "levels", "bases", "pattern", "own_angles", "shift", "centre_shots"),
        *("signal", "linearized", "widens", "convex_stages", "held_stages"),
    }
)
"""The settings that follow from the input and the options, and cannot be asked for."""


def without_derived(options: Mapping[str, Any]) -> dict[str, Any]:
    """``options`` without what is derived, if they hold a result's settings.

    A derived setting that comes on its own is a mistake, and stays so that it is refused.
    """
    if not options.keys() >= {"nodes", "pattern"}:
        return dict(options)
    return {
        name: value
        for name, value in options.items()
        if name not in DERIVED and not (name == "beta" and value == "adaptive")
    }
