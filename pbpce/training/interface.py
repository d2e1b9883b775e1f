"""What all trainings have in common.

Before a run, the planner asks the class what it changes in a plan and what jobs it will send. The
API does so too, so no training imports compiled code: it is handed its model, if it uses one.
"""

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pbpce.method.loop import Step
from pbpce.method.margins import ample_shots
from pbpce.method.plan import Place, Plan
from pbpce.method.schedule import Schedule, StageLoss
from pbpce.method.state import State
from pbpce.numerics.arrays import Floats
from pbpce.result import StopReason
from pbpce.result.stage import Source
from pbpce.spec import SolverSpec
from pbpce.training.probes import Clock, EstimatorProbe

if TYPE_CHECKING:
    from pbpce.providers.interface import Measurement

ROOM_TO_STEP = 1.8
"""Parameters a variable for tuned training on the Estimator, whose few steps need more room."""
PAID_STAGES = 30
"""The default's bound where every stage of the paper's schedule costs shots."""


class Job(NamedTuple):
    """The size of one Estimator job, before it is spread over the chains."""

    sets: int
    shots: int | None
    repeats: int = 1
    """How often its first set runs."""


@dataclass(frozen=True)
class Training(ABC):
    """One restart's training. It keeps no progress: each step follows from the checkpoint."""

    schedule: Schedule
    clock: Clock

    @classmethod
    @abstractmethod
    def adjusted(cls, preset: Plan, solver: SolverSpec) -> Plan:
        """The preset's plan, with the defaults in which this training departs from it."""

    @classmethod
    def with_shots(cls, plan: Plan) -> Plan:
        """The plan with the shots that it needs, given its chains and their signal."""
        shots = ample_shots(plan.shape.encoding.size, plan.chains_a_register)
        return plan.with_sampling(shots=shots)

    @classmethod
    def jobs(cls, plan: Plan, *, likely: bool) -> Counter[Job]:
        """What one restart sends to the Estimator: typically, or at the very most."""
        return Counter({Job(1, plan.sampling.shots): stages(plan, likely=likely)})

    @classmethod
    @abstractmethod
    def memory(cls, plan: Plan) -> int:
        """About the most bytes that one restart holds."""

    @abstractmethod
    def train(self, loss: StageLoss, checkpoint: State) -> Step:
        """Lower the loss from the checkpoint's θ, and measure."""

    @property
    def plan(self) -> Plan:
        return self.schedule.plan

    @property
    def source(self) -> Source:
        return "estimator"

    def begin(self, restart: int) -> State:
        """A restart before its first stage."""
        plan, controls = self.plan, self.schedule.first(restart)
        given = plan.initial and plan.initial.theta
        return State(
            level=restart // plan.restarts,
            start=restart,
            stage=-1,
            alpha=controls.alpha,
            theta=given or self._first_theta(plan.random(Place.ANGLES, restart)).tolist(),
            values=[],
            loss=0,
            binarization=0,
            value=0,
            cut=None,
            feasible=False,
            controls=controls,
        )

    def interruption(self) -> StopReason | None:
        return "max_seconds" if self.clock.overdue else None

    def _first_theta(self, rng: np.random.Generator) -> Floats:
        return rng.uniform(0, 2 * np.pi, self.plan.shape.num_parameters)


@dataclass(frozen=True)
class OnEstimator(Training):
    """A training whose stages the Estimator measures."""

    estimator: EstimatorProbe


def step_of(measured: "Measurement") -> Step:
    """The step that ends at a measurement's first set of angles."""
    return Step(measured.thetas[0], measured.values[0], measured.errors[0])


def stages(plan: Plan, *, likely: bool) -> int:
    """How many stages a whole continuation takes: typically, or at the very most."""
    most = plan.continuation.max_stages
    return min(2 * plan.continuation.convex_stages, most) if likely else most
