"""What each variable's use of the constraints costs, at the duals of a linear relaxation.

Charged these costs, a search weighs a variable's gain against the room that it takes, as a
knapsack is packed by value for weight. Without them it favours whatever is large.
"""

from collections.abc import Callable

import numpy as np
import scipy
from scipy.sparse import vstack

from pbpce.classical.programs.terrain import Terrain, tangent_at
from pbpce.numerics.arrays import Floats

_MAX_TERMS = 30_000
_MAX_PIVOTS = 1_000
"""Together they keep the relaxation to a fraction of a second."""


def dual_costs_for(terrain: Terrain) -> Callable[[Floats], Floats]:
    """The dual costs at any spins. A linear program has the same everywhere.

    Constraints with products get none, since their tangents hold for only a flip or two.
    """
    if terrain.is_curved:
        return np.zeros_like
    if terrain.weights.values.size or terrain.products.weights.size:
        return lambda spins: _dual_costs(terrain, spins)
    costs = _dual_costs(terrain, np.ones(len(terrain.linear)))
    return lambda _: costs


def _dual_costs(terrain: Terrain, spins: Floats) -> Floats:
    """Those of the linear program that is tangent to this one at ``spins``.

    They are zero if the constraints only count variables, or if the relaxation is too large or
    has no answer.
    """
    size, free = len(spins), np.zeros(len(spins))
    if not 0 < len(terrain.constraints.values) <= _MAX_TERMS or terrain.bell[0]:
        return free
    matrix = terrain.constraints.matrix(size)
    if np.ptp(np.abs(matrix.data)) == 0:
        return free
    bounds = np.concatenate([terrain.high, -terrain.low])
    scales = np.tile(terrain.scales, 2)
    closed = np.isfinite(bounds)
    sides = (vstack([matrix, -matrix], format="csr") * scales[:, np.newaxis]).tocsr()[closed]
    relaxed = scipy.optimize.linprog(
        tangent_at(terrain, spins).fields,
        sides,
        (bounds * scales)[closed],
        bounds=(0, 1),
        method="highs-ds",
        options={"maxiter": _MAX_PIVOTS},
    )
    return np.asarray(-relaxed.ineqlin.marginals @ sides) if relaxed.success else free
