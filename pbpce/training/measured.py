"""Training on the Estimator alone, by an optimizer that asks it for each value or gradient."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from pbpce.circuits.ansatz import layers_for
from pbpce.errors import CapReachedError
from pbpce.method.loop import Step
from pbpce.method.margins import ample_shots
from pbpce.method.plan import Optimization, Place, Plan
from pbpce.method.schedule import StageLoss
from pbpce.method.state import State
from pbpce.spec import SolverSpec
from pbpce.training.interface import PAID_STAGES, ROOM_TO_STEP, Job, OnEstimator, stages, step_of
from pbpce.training.optimizers import optimizer_for
from pbpce.training.probes import shifted_bytes

ITERATIONS = {"trust-region": 1, "spsa": 20, "nelder-mead": 300, "cobyla": 300}
"""In a stage, for the optimizers that the presets' own figures do not suit."""


@dataclass(frozen=True)
class Measured(OnEstimator):
    @classmethod
    def adjusted(cls, preset: Plan, solver: SolverSpec) -> Plan:
        shape, continuation = preset.shape, preset.continuation
        optimizer = solver.optimizer or preset.optimization.optimizer
        if continuation.preset == "tuned":
            optimizer = solver.optimizer or "trust-region"
            shape = replace(shape, layers=layers_for(shape.encoding, ROOM_TO_STEP))
            growth = min(continuation.alpha_growth, 1.15)  # for stages of only one step each
            continuation = replace(
                continuation, convex_stages=7, max_stages=20, alpha_growth=growth
            )
        elif preset.sampling.shots:
            continuation = replace(continuation, max_stages=PAID_STAGES)
        usual = preset.optimization.max_iterations
        iterations = ITERATIONS.get(optimizer, usual) if isinstance(optimizer, str) else usual
        optimization = Optimization(optimizer, iterations)
        return replace(
            preset, shape=shape, continuation=continuation, optimization=optimization, restarts=1
        )

    @classmethod
    def with_shots(cls, plan: Plan) -> Plan:
        """Chains share out a batch, so each set of angles needs all its shots on one."""
        shots = ample_shots(plan.shape.encoding.size)
        return plan.with_sampling(shots=shots)

    @classmethod
    def jobs(cls, plan: Plan, *, likely: bool) -> Counter[Job]:
        batches = optimizer_for(plan.optimization).batches(plan.shape.angles)
        batches[1] += 1
        count = stages(plan, likely=likely)
        return Counter({Job(sets, plan.sampling.shots): count * n for sets, n in batches.items()})

    @classmethod
    def memory(cls, plan: Plan) -> int:
        shape, optimizer = plan.shape, optimizer_for(plan.optimization)
        shifts = 2 * shape.angles + 1 in optimizer.batches(shape.angles)
        return max(optimizer.memory(shape), shifted_bytes(shape) if shifts else 0)

    def train(self, loss: StageLoss, checkpoint: State) -> Step:
        optimizer, estimator = optimizer_for(self.plan.optimization), self.estimator
        rng = self.plan.random(Place.TRAINING, checkpoint.start, checkpoint.stage + 1)
        theta = np.array(checkpoint.theta)
        try:
            theta = optimizer.minimize(estimator, self.clock.timed(loss), theta, rng)
            return step_of(estimator.measure(theta[None]))
        except CapReachedError:
            if estimator.latest is None:
                raise
            return replace(step_of(estimator.latest), stop="qpu_cap")  # what was paid for counts


@dataclass(frozen=True)
class Untrained(OnEstimator):
    """No training: an earlier run's circuit is measured once, as it is."""

    @classmethod
    def adjusted(cls, preset: Plan, solver: SolverSpec) -> Plan:
        return preset.with_continuation(max_stages=1)

    @classmethod
    def jobs(cls, plan: Plan, *, likely: bool) -> Counter[Job]:
        return Counter([Job(1, plan.sampling.shots)])

    @classmethod
    def memory(cls, plan: Plan) -> int:
        return 0

    def train(self, loss: StageLoss, checkpoint: State) -> Step:
        measured = self.estimator.measure(np.array([checkpoint.theta]))
        return replace(step_of(measured), stop="measured")
