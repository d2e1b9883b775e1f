"""Training on the Estimator in one job a stage. The circuit is never modelled."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.errors import OutOfTimeError
from pbpce.solver.continuation.interface import Continuation
from pbpce.solver.stage import first_state
from pbpce.solver.state import State
from pbpce.solver.margins import *
from pbpce.solver.training.interface import Job, Step, Trainer
from pbpce.solver.training.optimizers import trust_region_step
from pbpce.solver.training.probes import Tangent, shifted

if TYPE_CHECKING:
    from pbpce.solver.training.workbench import Workbench

K = dict(radius=0.7, late=0.42, rounds=1, convex=10, ppv=1.8, a0=0.9, growth=1.15, shots=128, centre=8, extra=14, hold=0, iters=60, readout=4, gamma=1, first=0.7, minlayers=2)


@dataclass(frozen=True)
class Linearized(Trainer):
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
        return {"shots": K["shots"], "repeats": repeats, "readout_shots": K["shots"] * repeats * K["readout"],
                "alpha0": K["a0"] * 2 ** ((s.qubits - 1) / 2) / s.signal}

    def begin(self, continuation: Continuation, bench: "Workbench", start: int) -> State:
        return first_state(continuation, start)

    def step(self, continuation: Continuation, bench: "Workbench", state: State) -> Step:
        settings, estimator = self.settings, bench.estimator
        assert estimator
        stage, controls = state.stage + 1, state.controls
        theta, loss = np.array(state.proposal or state.theta), continuation.loss(controls, stage)
        measured = estimator.measure(shifted(theta, settings.sharing))
        tangent = Tangent.of(measured.values, settings.sharing)
        late = stage >= settings.convex_stages
        radius = K["late"] if late else K["radius"] if stage > 1 else K["first"]
        problem = bench.relaxation.problem
        values = tangent.values
        if K["hold"] and late and problem.feasible(values < 0):
            loss = bench.relaxation.hold(loss, np.where(values < 0, -1., 1.), K["hold"] * settings.signal * widest_margin(settings.encoding.size))
        for round_ in range(K["rounds"] if late else 1):
            if round_:
                if problem.feasible(forecast < 0):
                    break
                kept = {"alpha": controls.alpha, "convexity": controls.convexity}
                controls = continuation.following(controls, loss, stage, forecast).model_copy(update=kept)
                loss = continuation.loss(controls, stage)
            steps = trust_region_step(tangent, bench.objective(loss), radius, K["iters"])
            forecast = tangent.after(steps)
        proposal = measured.thetas[0] + steps.ravel()
        following = continuation.following(controls, loss, stage, values if K.get("meas") else forecast)
        return Step(loss, measured, following, carried={"proposal": proposal.tolist()})

    def jobs(self, *, likely: bool) -> Counter[Job]:
        s = self.settings
        return Counter({Job(2 * s.ansatz.num_parameters + 1, s.shots): s.convex_stages + 3 if likely else s.max_stages})

    def memory(self) -> int:
        return 0
