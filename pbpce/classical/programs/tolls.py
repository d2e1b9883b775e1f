"""What each variable's use of the rows is worth, by the duals of a linear relaxation.

Charged these tolls, a search weighs a variable's gain against the room that it takes, as a
knapsack is packed by value for weight. Without them it favours whatever is large.
"""

from collections.abc import Callable

import numpy as np
import scipy
from scipy.sparse import vstack

from pbpce.classical.programs.terrain import Terrain, fields_at
from pbpce.numerics.arrays import Floats

_MAX_TERMS = 30_000
_MAX_PIVOTS = 1_000
"""Together they keep the relaxation to a fraction of a second."""


def tolls_for(terrain: Terrain) -> Callable[[Floats], Floats]:
    """The tolls at any spins. A linear objective has the same everywhere."""
    if terrain.weights.values.size:
        return lambda spins: _tolls(terrain, fields_at(terrain, spins))
    tolls = _tolls(terrain, terrain.linear)
    return lambda _: tolls


def _tolls(terrain: Terrain, fields: Floats) -> Floats:
    """The tolls where selecting each variable adds its field to the objective.

    They are zero if the rows only count variables, or the relaxation is too large or has no answer.
    """
    values = terrain.rows.values
    free = np.zeros(len(fields))
    if not 0 < len(values) <= _MAX_TERMS or np.ptp(np.abs(values)) == 0 or terrain.bell[0]:
        return free
    matrix = terrain.rows.matrix(len(fields))
    bounds = np.concatenate([terrain.high, -terrain.low])
    scales = np.tile(terrain.scales, 2)
    closed = np.isfinite(bounds)
    sides = (vstack([matrix, -matrix], format="csr") * scales[:, np.newaxis]).tocsr()[closed]
    relaxed = scipy.optimize.linprog(
        fields,
        sides,
        (bounds * scales)[closed],
        bounds=(0, 1),
        method="highs-ds",
        options={"maxiter": _MAX_PIVOTS},
    )
    return np.asarray(-relaxed.ineqlin.marginals @ sides) if relaxed.success else free
