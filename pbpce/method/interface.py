"""What the stage function asks of a continuation."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

from pydantic import model_validator

from pbpce.circuits.encoding import Encoding
from pbpce.method.settings import Settings
from pbpce.numerics.arrays import Floats
from pbpce.problems.problem import Problem
from pbpce.result import Record

if TYPE_CHECKING:
    from pbpce.problems.loss import Loss
    from pbpce.problems.relaxation import Relaxation


class Controls(Record):
    """What a stage trains at."""

    alpha: float
    betas: dict[int, float] = {}
    """β, for the rows whose own has grown."""
    multipliers: dict[int, float] = {}
    """The rows' Lagrange multipliers, but for those at zero."""
    convexity: float | None = None
    """γ, or None for the paper's loss, which has no such term."""
    exponent: float = 1
    """γ is shared among the nodes by their degree to this power."""
    start: int = 0

    @model_validator(mode="before")
    @classmethod
    def _by_row(cls, stored: Any) -> Any:
        """Release 0.1 knew one row."""
        if isinstance(stored, dict) and "beta" in stored:
            multiplier = stored.get("multiplier", 0)
            return stored | {"betas": {0: stored["beta"]}, "multipliers": {0: multiplier}}
        return stored


class Reading(NamedTuple):
    """What a stage measured."""

    stage: int
    alpha: float
    values: Floats
    errors: Floats
    feasible: bool
    formed: bool = False
    """Whether the signs are the outcome of a whole continuation that ran before."""


@dataclass(frozen=True)
class Continuation(Protocol):
    """Keeps no progress: each answer follows from the arguments."""

    settings: Settings
    relaxation: "Relaxation"

    normalized: ClassVar[bool]
    """Whether the relaxation should bring the loss to order 1."""

    @staticmethod
    def defaults(problem: Problem, encoding: Encoding) -> dict[str, Any]:
        """The preset's settings, for exact values and a register with that encoding."""

    def first(self, start: int) -> Controls:
        """The controls of a start's first stage."""

    def loss(self, controls: Controls, stage: int) -> "Loss":
        """What a stage minimizes."""

    def following(self, controls: Controls, loss: "Loss", stage: int, values: Floats) -> Controls:
        """The controls for the stage after ``stage``, from the ``values`` that it trained to."""

    def done(self, reading: Reading) -> bool:
        """Whether the start has its answer."""
