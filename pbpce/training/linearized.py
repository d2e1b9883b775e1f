"""Training on the Estimator in one job a stage. The circuit is never modelled.

A job measures the correlators at θ, and at every angle moved both ways. That gives the stage its
values, and a tangent on which the true loss is minimized for free. The next job measures the θ
that this leads to.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil, sqrt
from typing import TYPE_CHECKING, Any

import numpy as np

from pbpce.circuits.ansatz import layers_for
from pbpce.circuits.encoding import Encoding
from pbpce.method.interface import Continuation, Controls
from pbpce.method.margins import FEWEST_SHOTS, shots_to_clear, widest_margin
from pbpce.method.state import State
from pbpce.numerics.arrays import Floats
from pbpce.spec import SolverSpec
from pbpce.training.interface import ROOM_TO_STEP, Job, Step, Trainer
from pbpce.training.optimizers import trust_region_step
from pbpce.training.probes import Tangent, shifted, shifted_bytes
from pbpce.training.stage import first_state, loss_after

if TYPE_CHECKING:
    from pbpce.training.workbench import Workbench

LATE_STAGES = (2, 13)
"""How many stages follow those: typically, and at most."""
FIRST_RADIUS, RADIUS, LATE_RADIUS = 1.1, 0.9, 0.4
"""How far a register's angles may move: out of their random start, then on, and to settle."""
LATE_ROUNDS = 3
"""How often a late stage may tighten the constraints on one tangent."""
SLOPE_SHOTS = 16
"""For each shifted circuit, times √strings, over the signal squared."""
REACHED = 0.2
"""The share of the widest margin that the weakest signs reach."""


@dataclass(frozen=True)
class Linearized(Trainer):
    @staticmethod
    def suits(solver: SolverSpec) -> bool:
        """Whether the user leaves it open how to train on the Estimator."""
        return (
            solver.preset == "tuned"
            and solver.alpha_rule != "fixed"
            and solver.optimizer in (None, "trust-region")
            and solver.max_iterations in (None, 1)
        )

    @staticmethod
    def adjust(
        preset: Mapping[str, Any], asked: Mapping[str, Any], encoding: Encoding
    ) -> dict[str, Any]:
        """One step moves a wide register's strings less far, so it takes more stages.

        Where the preset goes more slowly than for a cut, so does this.
        """
        pace = preset["convex_stages"] / 10
        convex = round(pace * min(max(2 * encoding.qubits + 1, 7), 12))
        gain = preset["alpha_growth"] ** preset["convex_stages"]
        return {
            "linearized": True,
            "optimizer": "trust-region",
            "max_iterations": 1,
            "restarts": 1,
            "layers": layers_for(encoding, ROOM_TO_STEP),
            "convex_stages": convex,
            "max_stages": convex + round(pace * LATE_STAGES[1]),
            "alpha_growth": gain ** (1 / convex),
        }

    def fit(self) -> dict[str, Any]:
        settings = self.settings
        slope_shots = SLOPE_SHOTS * sqrt(settings.encoding.size) / settings.signal**2
        return {
            "shots": max(ceil(slope_shots), FEWEST_SHOTS),
            "centre_shots": ceil(shots_to_clear(settings.nodes, REACHED * self._margin)),
            "alpha0": 1.1 * settings.alpha0 / settings.signal,
        }

    def begin(self, continuation: Continuation, bench: "Workbench", start: int) -> State:
        return first_state(continuation, start)

    def step(self, continuation: Continuation, bench: "Workbench", state: State) -> Step:
        settings, stage = self.settings, state.stage + 1
        theta, loss = np.array(state.proposal or state.theta), loss_after(continuation, state)
        measured = bench.paid.measure(shifted(theta, settings), repeats=self._job(stage).repeats)
        tangent = Tangent.of(measured.values, settings)
        if stage + 1 < settings.convex_stages:
            radius = FIRST_RADIUS if stage < 2 else RADIUS
            steps = trust_region_step(tangent, bench.objective(loss), radius)
            following = continuation.following(state.controls, loss, stage, tangent.after(steps))
        else:
            steps, following = self._settle(continuation, bench, tangent, state.controls, stage)
        proposal = measured.thetas[0] + steps.ravel()
        return Step(loss, measured, following, carried={"proposal": proposal.tolist()})

    def jobs(self, *, likely: bool) -> Counter[Job]:
        most = self.settings.max_stages
        count = min(self.settings.convex_stages + LATE_STAGES[0], most) if likely else most
        return Counter(map(self._job, range(count)))

    def memory(self) -> int:
        return shifted_bytes(self.settings)

    def _settle(
        self,
        continuation: Continuation,
        bench: "Workbench",
        tangent: Tangent,
        controls: Controls,
        stage: int,
    ) -> tuple[Floats, Controls]:
        """A step to signs that the tangent says are feasible, and that stand clear of the noise."""
        relaxation, kept = bench.relaxation, controls.model_dump(include={"alpha", "convexity"})
        for _ in range(LATE_ROUNDS):
            loss = continuation.loss(controls.model_copy(update=kept), stage)
            steps = trust_region_step(tangent, bench.objective(loss), LATE_RADIUS)
            forecast = tangent.after(steps)
            controls = continuation.following(
                controls.model_copy(update=kept), loss, stage, forecast
            )
            if relaxation.problem.feasible(forecast < 0):
                held = relaxation.hold(loss, np.where(forecast < 0, -1.0, 1.0), self._margin)
                return trust_region_step(tangent, bench.objective(held), LATE_RADIUS), controls
        return steps, controls

    def _job(self, stage: int) -> Job:
        """Only a stage that may be the last needs its signs beyond doubt."""
        settings = self.settings
        repeats = (
            settings.repeats if stage >= settings.convex_stages else ceil(settings.repeats / 4)
        )
        return Job(2 * settings.angles + 1, settings.shots, repeats)

    @property
    def _margin(self) -> float:
        return self.settings.signal * widest_margin(self.settings.encoding.size)
