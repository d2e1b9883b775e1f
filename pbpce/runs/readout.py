"""The final readout of a run with shots."""

from collections import Counter

import numpy as np

from pbpce.errors import CapReachedError
from pbpce.method.margins import clear
from pbpce.method.plan import Plan
from pbpce.method.state import State
from pbpce.numerics.arrays import Floats
from pbpce.providers.interface import Measurement
from pbpce.training.interface import Job
from pbpce.training.probes import EstimatorProbe

READOUT_ROUNDS = 2
"""The most jobs of the readout."""


def readout_rounds(plan: Plan) -> int:
    """Exact values need no second look, and nor do those that no training has picked."""
    return READOUT_ROUNDS if plan.sampling.shots and plan.training != "untrained" else 0


def readout_jobs(plan: Plan, *, likely: bool) -> Counter[Job]:
    rounds = min(readout_rounds(plan), 1) if likely else readout_rounds(plan)
    return Counter({Job(1, _shots(plan)): rounds})


def read_out(estimator: EstimatorProbe, state: State) -> State:
    """The state with fresh values and standard errors, from more shots while any sign is unclear.

    The stage that stopped a run was picked for looking good, so its own values are biased.
    """
    rounds: list[Measurement] = []
    shots = _shots(estimator.plan)
    while len(rounds) < READOUT_ROUNDS and not (rounds and clear(*_pooled(rounds))):
        try:
            rounds.append(estimator.measure(np.array([state.theta]), shots))
        except CapReachedError:
            if not rounds:
                raise
            break
    values, errors = _pooled(rounds)
    return state.model_copy(update={"values": values.tolist(), "errors": errors.tolist()})


def _shots(plan: Plan) -> int | None:
    return plan.sampling.shots and plan.sampling.shots * plan.repeats


def _pooled(rounds: list[Measurement]) -> tuple[Floats, Floats]:
    values = np.mean([each.values[0] for each in rounds], axis=0)
    variances = np.mean([each.errors[0] ** 2 for each in rounds], axis=0)
    return values, np.sqrt(variances / len(rounds))
