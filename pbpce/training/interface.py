"""What the plan, the stage function and the estimate ask of a training."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import sqrt
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

from pbpce.circuits.encoding import Encoding
from pbpce.method.interface import Continuation, Controls
from pbpce.method.settings import Settings
from pbpce.method.state import State
from pbpce.providers.interface import Measurement
from pbpce.result import StopReason

if TYPE_CHECKING:
    from pbpce.problems.loss import Loss
    from pbpce.training.workbench import Workbench

ROOM_TO_STEP = 1.8
"""Parameters a variable for tuned training on the Estimator, whose few steps need more room."""
PAID_STAGES = 30
"""The default's bound where every stage of the paper's continuation costs shots."""


class Job(NamedTuple):
    """The size of one Estimator job, before it is spread over the chains."""

    sets: int
    shots: int | None
    repeats: int = 1
    """How often its first set runs."""


@dataclass(frozen=True)
class Step:
    """One stage's training."""

    loss: "Loss"
    """What was minimized."""
    measurement: Measurement
    """Its first row is the stage's θ, with its values."""
    following: Controls | None = None
    """The next stage's controls, unless they follow from those values."""
    formed: bool = False
    """See ``Reading.formed``."""
    doubt: float = sqrt(2)
    """How far, in standard errors, the readout may differ: by its noise, and by this stage's."""
    stop: StopReason | None = None
    """Why the start must end here, whatever it has measured."""
    carried: Mapping[str, Any] = field(default_factory=dict)
    """The training's own fields of the next checkpoint."""


@dataclass(frozen=True)
class Trainer(Protocol):
    """Keeps no progress: each answer follows from the arguments."""

    settings: Settings

    screens: ClassVar[bool] = False
    """Whether only the best start reaches the Estimator."""

    @staticmethod
    def adjust(
        preset: Mapping[str, Any], asked: Mapping[str, Any], encoding: Encoding
    ) -> dict[str, Any]:
        """Where this training departs from the ``preset``'s defaults, given what was ``asked``."""

    def fit(self) -> dict[str, Any]:
        """Under shot noise, the defaults that follow from the chains and their signal."""

    def begin(self, continuation: Continuation, bench: "Workbench", start: int) -> State:
        """A start before its first stage."""

    def step(self, continuation: Continuation, bench: "Workbench", state: State) -> Step:
        """Train from ``state``, and measure."""

    def jobs(self, *, likely: bool) -> Counter[Job]:
        """What one start sends to the Estimator: typically, or at the very most."""

    def memory(self) -> int:
        """About the most bytes that one start holds."""


def stages(settings: Settings, *, likely: bool) -> int:
    """How many stages a whole continuation takes: typically, or at the very most."""
    return min(2 * settings.convex_stages, settings.max_stages) if likely else settings.max_stages
