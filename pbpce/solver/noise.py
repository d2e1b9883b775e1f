"""Reading a noisy device: what it does to the model's values, and when a sign is certain."""

import numpy as np

from pbpce.errors import CapReachedError
from pbpce.estimators.interface import Measurement
from pbpce.numerics.arrays import Floats
from pbpce.solver.plan import LEAST_SHRINKAGE, READOUT_ROUNDS
from pbpce.solver.probes import EstimatorProbe
from pbpce.solver.schedule import clear
from pbpce.solver.state import Controls, State


def calibrate(controls: Controls, exact: Floats, values: Floats, errors: Floats) -> Controls:
    """Fit measured ``values`` as shrinkage·``exact`` + offsets.

    Depolarizing errors shrink all strings alike, and coherent errors shift each one. Only the
    share of the surprise that shot noise cannot explain goes into the offsets.
    """
    shrinkage = max(float((exact * values).sum() / ((exact**2).sum() or 1)), LEAST_SHRINKAGE)
    offsets = np.array(controls.offsets or 0.0)
    surprise = values - shrinkage * exact - offsets
    real = max(1 - (errors**2).mean() / ((surprise**2).mean() or 1), 0)
    offsets = offsets + real * surprise
    return controls.model_copy(update={"shrinkage": shrinkage, "offsets": offsets.tolist()})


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
