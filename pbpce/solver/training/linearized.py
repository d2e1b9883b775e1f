"""Training on the Estimator in one job a stage. The circuit is never modelled.

A job measures the correlators at θ, and at every angle moved both ways. That gives the stage its
values, and a tangent on which the true loss is minimized for free. The next job measures the θ
that this leads to.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.solver.continuation.interface import Continuation
from pbpce.solver.stage import first_state, loss_after
from pbpce.solver.state import State
from pbpce.solver.training.interface import Job, Step, Trainer
from pbpce.solver.training.optimizers import trust_region_step
from pbpce.solver.training.probes import Tangent, shifted, shifted_bytes
from pbpce.spec import SolverSpec

if TYPE_CHECKING:
    from pbpce.solver.training.workbench import Workbench

K = dict(  # noqa: C408
    radius=0.7,
    late=0.42,
    rounds=1,
    convex=10,
    ppv=1.8,
    a0=0.9,
    growth=1.15,
    shots=128,
    centre=8,
    extra=14,
    hold=0,
    iters=60,
    readout=4,
    gamma=1,
    first=0.7,
    minlayers=2,
)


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
        layer = Ansatz(encoding.qubits, 1).num_parameters
        return {
            "linearized": True,
            "optimizer": "trust-region",
            "max_iterations": 1,
            "restarts": 1,
            "layers": max(ceil(K["ppv"] * encoding.size / layer), K["minlayers"]),
            "convex_stages": K["convex"],
            "convexity": K["gamma"],
            "max_stages": K["convex"] + K["extra"],
            "alpha_growth": K["growth"],
        }

    def fit(self) -> dict[str, Any]:
        s = self.settings
        repeats = ceil(K["centre"] / s.homes)
        shots = (
            ceil(K["shots"] * max(s.encoding.size / 18, 1) * (0.8 / s.signal) ** 2)
            if s.qubits > 4
            else K["shots"]
        )
        return {
            "shots": shots,
            "repeats": repeats,
            "readout_shots": shots * repeats * K["readout"],
            "alpha0": K["a0"] * 2 ** ((s.qubits - 1) / 2) / s.signal,
        }

    def begin(self, continuation: Continuation, bench: "Workbench", start: int) -> State:
        return first_state(continuation, start)

    def step(self, continuation: Continuation, bench: "Workbench", state: State) -> Step:
        settings = self.settings
        stage, controls = state.stage + 1, state.controls
        theta, loss = np.array(state.proposal or state.theta), loss_after(continuation, state)
        measured = bench.paid.measure(shifted(theta, settings))
        tangent = Tangent.of(measured.values, settings)
        late = stage >= settings.convex_stages
        radius = K["late"] if late else K["radius"]
        steps = trust_region_step(tangent, bench.objective(loss), radius, K["iters"])
        proposal = measured.thetas[0] + steps.ravel()
        following = continuation.following(controls, loss, stage, tangent.after(steps))
        return Step(loss, measured, following, carried={"proposal": proposal.tolist()})

    def jobs(self, *, likely: bool) -> Counter[Job]:
        s = self.settings
        return Counter(
            {
                Job(2 * s.angles + 1, s.shots): min(s.convex_stages + 3, s.max_stages)
                if likely
                else s.max_stages
            }
        )

    def memory(self) -> int:
        return shifted_bytes(self.settings)
