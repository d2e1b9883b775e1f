"""What a reader is told besides the text."""

from dataclasses import dataclass

from pbpce.limits import Limits

UNWEIGHTED = "none"
"""As the name of the weight, this gives every edge the weight 1."""


@dataclass(frozen=True)
class Context:
    limits: Limits
    weight: str | None = None
    """The column or attribute that holds the weights, if the user named one."""
