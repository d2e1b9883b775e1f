"""What each variable's use of the rows is worth, by the duals of a linear relaxation.

Charged these tolls, a search weighs a variable's gain against the room that it takes, as a
knapsack is packed by value for weight. Without them it favours whatever is large.
"""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array, vstack

from pbpce.numerics.arrays import Floats
from pbpce.solver.classical.programs.terrain import Terrain, fields_at

_MAX_TERMS = 30_000
_MAX_PIVOTS = 1_000
"""Together they keep the relaxation to a fraction of a second."""


def tolls_at(terrain: Terrain, spins: Floats) -> Floats:
    """The tolls for the objective's slope at ``spins``.

    They are zero if the rows only count variables, or the relaxation is too large or has no answer.
    """
    starts, places, values = terrain.rows
    free = np.zeros(len(spins))
    if not 0 < len(values) <= _MAX_TERMS or np.ptp(np.abs(values)) == 0 or terrain.bell[0]:
        return free
    matrix = csr_array((values, places, starts), shape=(len(terrain.low), len(spins)))
    bounds = np.concatenate([terrain.high, -terrain.low])
    scales = np.tile(terrain.scales, 2)
    closed = np.isfinite(bounds)
    sides = (vstack([matrix, -matrix], format="csr") * scales[:, np.newaxis]).tocsr()[closed]
    relaxed = linprog(
        fields_at(terrain, spins),
        sides,
        (bounds * scales)[closed],
        bounds=(0, 1),
        method="highs-ds",
        options={"maxiter": _MAX_PIVOTS},
    )
    return np.asarray(-relaxed.ineqlin.marginals @ sides) if relaxed.success else free
