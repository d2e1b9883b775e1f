"""What a search gives back."""

from typing import NamedTuple

from pbpce.problems.goals import Choice


class Found(NamedTuple):
    answers: list[Choice]
    """Best first, and never empty. The first is infeasible only if nothing feasible was found."""
    exhaustive: bool = False
    """Whether every choice was tried, which proves that the first is optimal."""
