"""What the stage function and the estimate ask of a training."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

from pbpce.estimators.interface import Measurement
from pbpce.solver.continuation.interface import Continuation
from pbpce.solver.settings import Settings
from pbpce.solver.state import State

if TYPE_CHECKING:
    from pbpce.problems.loss import Loss
    from pbpce.solver.training.workbench import Workbench


@dataclass(frozen=True)
class Step:
    """One stage's training."""

    loss: "Loss"
    """What was minimized."""
    measurement: Measurement
    """Of one θ, which is the stage's."""
    formed: bool = False
    """See ``Reading.formed``."""
    capped: bool = False
    """Whether the QPU cap cut the stage short."""
    carried: Mapping[str, Any] = field(default_factory=dict)
    """The training's own fields of the next checkpoint."""


@dataclass(frozen=True)
class Trainer(Protocol):
    """Keeps no progress: each answer follows from the arguments."""

    settings: Settings

    screens: ClassVar[bool] = False
    """Whether only the best start reaches the Estimator."""

    @staticmethod
    def adjust(preset: Mapping[str, Any], asked: Mapping[str, Any]) -> dict[str, Any]:
        """Where this training departs from the ``preset``'s defaults, given what was ``asked``."""

    def begin(self, continuation: Continuation, bench: "Workbench", start: int) -> State:
        """A start before its first stage."""

    def step(self, bench: "Workbench", loss: "Loss", state: State) -> Step:
        """Train from ``state``, and measure."""

    def batches(self) -> Counter[int]:
        """How often one stage may send the Estimator a batch of each number of parameter sets."""
