"""What a reader is told besides the graph."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, get_args

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.graphs.messages import show
from pbpce.graphs.options import Duplicates
from pbpce.graphs.rules.labels import python_label
from pbpce.limits import Limits

UNWEIGHTED = "none"
"""As the name of the weight, this gives every edge the weight 1."""


@dataclass(frozen=True)
class Context:
    """The operator's limits, and the user's ``ReadOptions``."""

    limits: Limits
    format: str | None = None
    source: str | None = None
    target: str | None = None
    weight: str | None = None
    header: bool | None = None
    duplicates: Duplicates = "max"
    label: Callable[[Any], Hashable] = python_label
    """The label that a value in a list or dict stands for. JSON has a rule of its own."""
    square: bool = False
    """Whether a matrix's rows are known to be its columns, even if they are named otherwise."""

    @property
    def names_ends(self) -> bool:
        return self.source is not None or self.target is not None

    def check_listed(self, listed: int, what: str = "listed edges") -> None:
        """Refuse more than the largest allowed graph needs, with loops and in both directions.

        Repeats merge, so the limit on edges alone would let one edge cost any time and memory.
        """
        most = 2 * self.limits.max_edges + self.limits.max_nodes
        if listed > most:
            raise LimitExceededError(
                f"{listed:,} {what} is over the limit of {most:,}; merge repeated edges first, "
                "or raise PBPCE_MAX_EDGES",
                field="graph",
            )


def known_duplicates(rule: Any) -> Duplicates:
    if rule not in get_args(Duplicates):
        raise InvalidInputError(
            f"duplicates is {show(rule)}; use 'max' or 'sum'", field="duplicates"
        )
    return "sum" if rule == "sum" else "max"
