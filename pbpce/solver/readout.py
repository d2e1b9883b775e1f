"""The final readout of a run with shots."""

import numpy as np

from pbpce.errors import CapReachedError
from pbpce.estimators.interface import Measurement
from pbpce.numerics.arrays import Floats
from pbpce.solver.margins import clear
from pbpce.solver.state import State
from pbpce.solver.training.probes import EstimatorProbe

READOUT_ROUNDS = 2
"""The most jobs of the readout, each with the shots of a stage."""


def read_out(estimator: EstimatorProbe, state: State) -> State:
    """The state with fresh values and standard errors, from more shots while any sign is in doubt.

    The stage that stopped a run was picked for looking good, so its own values are biased.
    """
    rounds: list[Measurement] = []
    while len(rounds) < READOUT_ROUNDS and not (rounds and clear(*_pooled(rounds))):
        try:
            rounds.append(estimator.measure(np.array([state.theta])))
        except CapReachedError:
            if not rounds:
                raise
            break
    values, errors = _pooled(rounds)
    return state.model_copy(update={"values": values.tolist(), "errors": errors.tolist()})


def _pooled(rounds: list[Measurement]) -> tuple[Floats, Floats]:
    values = np.mean([each.values[0] for each in rounds], axis=0)
    variances = np.mean([each.errors[0] ** 2 for each in rounds], axis=0)
    return values, np.sqrt(variances / len(rounds))
