"""Training on a classical model: of the circuit, or of no circuit at all."""

from collections import Counter
from dataclasses import dataclass, replace
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from pbpce.method.loop import Step
from pbpce.method.plan import Optimization, Place, Plan
from pbpce.method.schedule import StageLoss
from pbpce.method.state import Correction, State
from pbpce.numerics.arrays import Floats
from pbpce.result.stage import Source
from pbpce.spec import SolverSpec
from pbpce.training.interface import Job, OnEstimator, Training, step_of
from pbpce.training.optimizers import optimizer_for

if TYPE_CHECKING:
    from pbpce.training.model import ModelProbe, Models

ITERATIONS = {"trust-region": 10, "spsa": 200, "nelder-mead": 300, "cobyla": 300}
"""In a stage, for the optimizers that the presets' own figures do not suit."""
SINGLE_PRECISION_ALPHA = 1e4
"""Single precision does for L-BFGS until α magnifies its rounding."""
FREE_SPREAD = 0.7
"""The standard deviation of α times a free number at first, as of α⟨Π⟩ in a random state."""
MOST_ARGUMENT = 2.0
"""The most that α times a free number may be when a stage begins."""


@dataclass(frozen=True)
class OnModel(Training):
    """The model trains θ and gives the values too. This is how restarts are screened."""

    models: "Models"

    @classmethod
    def adjusted(cls, preset: Plan, solver: SolverSpec) -> Plan:
        optimizer = solver.optimizer or preset.optimization.optimizer
        usual = preset.optimization.max_iterations
        iterations = ITERATIONS.get(optimizer, usual) if isinstance(optimizer, str) else usual
        return replace(preset, optimization=Optimization(optimizer, iterations))

    @classmethod
    def memory(cls, plan: Plan) -> int:
        return optimizer_for(plan.optimization).memory(plan.shape)

    @property
    def source(self) -> Source:
        return "model"

    def train(self, loss: StageLoss, checkpoint: State) -> Step:
        model, theta = self._minimize(loss, checkpoint, self.plan.optimization)
        values = model.ideal(theta)
        return Step(theta, values, np.zeros(len(values)))

    def _minimize(
        self, loss: StageLoss, checkpoint: State, optimization: Optimization
    ) -> tuple["ModelProbe", Floats]:
        """The model, as the checkpoint corrects it, and the θ that minimizes the loss on it."""
        theta, memory = np.array(checkpoint.theta), checkpoint.memory
        compiled = optimization.optimizer == "lbfgs" and not loss.own and self.models.compiled
        model = self.models.probe(
            self.clock,
            memory if isinstance(memory, Correction) else None,
            single=compiled and checkpoint.controls.alpha < SINGLE_PRECISION_ALPHA,
        )
        if compiled:
            return model, model.descend(loss.terms, theta, optimization.max_iterations)
        rng = self.plan.random(Place.TRAINING, checkpoint.start, checkpoint.stage + 1)
        return model, optimizer_for(optimization).minimize(
            model, self.clock.timed(loss), theta, rng
        )


@dataclass(frozen=True)
class Modelled(OnModel, OnEstimator):
    """The model trains θ, and the Estimator measures every stage, since exact values are free."""

    @property
    def source(self) -> Source:
        return "estimator"

    def train(self, loss: StageLoss, checkpoint: State) -> Step:
        _, theta = self._minimize(loss, checkpoint, self.plan.optimization)
        return step_of(self.estimator.measure(theta[None]))


@dataclass(frozen=True)
class NoCircuit(OnModel):
    """The control: the same loss and schedule, with a free number in place of each ⟨Π⟩."""

    @classmethod
    def adjusted(cls, preset: Plan, solver: SolverSpec) -> Plan:
        """There is a parameter for every variable, which is too many for the paper's SLSQP."""
        free = preset.with_shape(qubits=0, order=0, layers=0, pattern="none", own_angles=1)
        return super().adjusted(free.with_optimization(optimizer="lbfgs"), solver)

    @classmethod
    def jobs(cls, plan: Plan, *, likely: bool) -> Counter[Job]:
        return Counter()

    @property
    def source(self) -> Source:
        return "no-circuit"

    def train(self, loss: StageLoss, checkpoint: State) -> Step:
        """A circuit bounds its correlators, which keeps them off the far plateau of tanh.

        Free numbers could stay there for good, so a stage begins with them drawn back, unless its
        loss does that itself. Under the paper's stiff penalty, that would undo the last stage.
        """
        drawn_back = self.schedule.normalized and not loss.terms.tether
        most = MOST_ARGUMENT / checkpoint.controls.alpha if drawn_back else inf
        theta = [min(max(number, -most), most) for number in checkpoint.theta]
        return super().train(loss, checkpoint.model_copy(update={"theta": theta}))

    def _first_theta(self, rng: np.random.Generator) -> Floats:
        plan = self.plan
        return rng.normal(0, FREE_SPREAD / plan.continuation.alpha0, plan.shape.nodes)
