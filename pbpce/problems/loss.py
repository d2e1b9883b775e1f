"""The relaxed loss of a stage, as a function of the correlators.

With t = tanh(α⟨Π⟩), the paper's loss is

    Σ_{i<j} ½ d_ij (1 − t_i t_j)  +  β (Σ t_i − (n − 2c))²  +  η (mean t_i²)².

Here the budget is an interval of cost-weighted sums and may carry a Lagrange multiplier, and two
terms can be added that vanish on a valid answer: a convexity ¼ Σ D_i (t_i² − 1), and walls that
hold α⟨Π⟩ within bounds.
"""

from math import copysign, expm1
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbpce.numerics.arrays import Floats
from pbpce.numerics.compiled import compiled, inner


class Loss(NamedTuple):
    """All in units of ``Relaxation.scale``, and negated where the cut is to be maximized."""

    row_starts: NDArray[np.uint64]
    neighbours: NDArray[np.uint32]
    weights: Floats
    """With the two fields above, the weight matrix in CSR form."""
    constant: float
    """Half of the total weight."""
    convexity: Floats
    costs: Floats
    low: float
    high: float
    """The budget, as bounds on Σ costs·t."""
    beta: float
    shift: float
    """The Lagrange multiplier over 2β."""
    eta: float
    alpha: float
    wall: float
    """The α|⟨Π⟩| that a held variable is pushed out to, and a tethered one back to."""
    tether: float
    """The stiffness that keeps every variable off the far plateau of tanh."""
    holds: Floats
    """The stiffness that holds each variable, signed by its side; 0 leaves the variable free."""


@inner
def evaluate(loss: Loss, values: Floats, spins: Floats, slopes: Floats) -> float:
    """The loss at correlators ``values``. Writes t to ``spins`` and ∂loss/∂⟨Π⟩ to ``slopes``."""
    size, square, weighted = len(values), 0.0, loss.shift
    for node in range(size):
        spins[node] = _tanh(loss.alpha * values[node])
        square += spins[node] ** 2 / size
        weighted += loss.costs[node] * spins[node]
    excess = weighted - min(max(weighted, loss.low), loss.high)
    total = loss.constant + loss.beta * excess**2 + loss.eta * square**2

    for node in range(size):
        spin, field = spins[node], 0.0
        for edge in range(loss.row_starts[node], loss.row_starts[node + 1]):
            field += loss.weights[edge] * spins[loss.neighbours[edge]]
        total += (loss.convexity[node] * (spin**2 - 1) - spin * field) / 4
        slope = (loss.convexity[node] * spin - field) / 2
        slope += 2 * loss.beta * excess * loss.costs[node] + 4 * loss.eta * square * spin / size

        hold, argument = loss.holds[node], loss.alpha * values[node]
        shortfall = max(loss.wall - copysign(1, hold) * argument, 0) if hold else 0
        overshoot = argument - min(max(argument, -loss.wall), loss.wall)
        total += abs(hold) * shortfall**2 + loss.tether * overshoot**2
        walls = 2 * (loss.tether * overshoot - hold * shortfall)
        slopes[node] = loss.alpha * (slope * (1 - spin**2) + walls)
    return total


@inner
def _tanh(x: float) -> float:
    """Twice as fast as the C library's, and as exact."""
    decay = expm1(-2 * abs(x))
    return copysign(decay / (2 + decay), x)


@compiled
def loss_and_slopes(loss: Loss, values: Floats) -> tuple[float, Floats]:
    """The loss at correlators ``values``, and its derivative in each."""
    slopes = np.empty(len(values))
    return evaluate(loss, values, np.empty(len(values)), slopes), slopes
