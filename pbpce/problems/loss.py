"""The relaxed loss of a stage, as a function of the correlators.

With t = tanh(α⟨Π⟩), the paper's loss is

    Σ_{i<j} ½ d_ij (1 − t_i t_j)  +  β (Σ t_i − (n − 2c))²  +  η (mean t_i²)².

Here the objective has a linear part too, and the budget is any number of rows. Each is an interval
of weighted sums, with its own β and Lagrange multiplier. Three terms can be added that vanish on a
valid answer: a convexity ¼ Σ D_i (t_i² − 1), the doubt that fractions leave in a row's sum, and
walls that hold α⟨Π⟩ within bounds.
"""

from math import copysign, factorial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbpce.numerics.arrays import Bools, Floats
from pbpce.numerics.compiled import compiled, inlined

_SERIES = tuple(1 / factorial(power) for power in range(10, 0, -1))


class Loss(NamedTuple):
    """All in units of ``Relaxation.scale``, and negated where the value is to be maximized."""

    edge_starts: NDArray[np.uint64]
    neighbours: NDArray[np.uint32]
    weights: Floats
    """With the two fields above, the weight matrix in CSR form."""
    linear: Floats
    constant: float
    convexity: Floats

    term_starts: NDArray[np.uint64]
    variables: NDArray[np.uint32]
    coefficients: Floats
    """With the two fields above, the rows in CSR form."""
    low: Floats
    high: Floats
    """The bounds on each row's Σ coefficients·t."""
    conflicts: Bools
    """The rows that only forbid two variables to both take their coefficients' signs."""
    betas: Floats
    shifts: Floats
    """Each row's Lagrange multiplier over 2β."""
    doubts: Floats
    """From 0 to 1: how far each row's penalty sees through fractions."""

    eta: float
    alpha: float
    wall: float
    """The α|⟨Π⟩| that a held variable is pushed out to, and a tethered one back to."""
    tether: float
    """The stiffness that keeps every variable off the far plateau of tanh."""
    holds: Floats
    """The stiffness that holds each variable, signed by its side; 0 leaves the variable free."""

    def at(self, values: Floats) -> tuple[float, Floats]:
        """The loss at correlators ``values``, and its gradient in them."""
        return loss_and_gradient(self, values)


@inlined
def evaluate(loss: Loss, values: Floats, spins: Floats, slopes: Floats) -> float:
    """The loss at correlators ``values``. Writes t to ``spins`` and ∂loss/∂⟨Π⟩ to ``slopes``."""
    size, square = len(values), 0.0
    for node in range(size):
        spins[node] = _tanh(loss.alpha * values[node])
        square += spins[node] ** 2 / size
        slopes[node] = loss.linear[node]
    total = loss.constant + loss.eta * square**2 + _penalties(loss, spins, slopes)

    for node in range(size):
        spin, field = spins[node], 0.0
        for edge in range(loss.edge_starts[node], loss.edge_starts[node + 1]):
            field += loss.weights[edge] * spins[loss.neighbours[edge]]
        total += (loss.convexity[node] * (spin**2 - 1) - spin * field) / 4
        total += loss.linear[node] * spin
        slope = slopes[node] + (loss.convexity[node] * spin - field) / 2
        slope += 4 * loss.eta * square * spin / size

        hold, argument = loss.holds[node], loss.alpha * values[node]
        shortfall = max(loss.wall - copysign(1, hold) * argument, 0) if hold else 0
        overshoot = argument - min(max(argument, -loss.wall), loss.wall)
        total += abs(hold) * shortfall**2 + loss.tether * overshoot**2
        walls = 2 * (loss.tether * overshoot - hold * shortfall)
        slopes[node] = loss.alpha * (slope * (1 - spin**2) + walls)
    return total


@inlined
def _penalties(loss: Loss, spins: Floats, slopes: Floats) -> float:
    """Σ β·(a row's distance from its bounds)². Adds its derivative in t to ``slopes``.

    Fractions could meet a row that no signs do. So each t is also read as the mean of a random
    sign, and what that alone would add to the penalty is counted too. With a doubt of 1, the slope
    at a binary point is then exactly what a flip would change.
    """
    total = 0.0
    for row in range(len(loss.betas)):
        first, last = loss.term_starts[row], loss.term_starts[row + 1]
        low, high, beta = loss.low[row], loss.high[row], loss.betas[row]
        if loss.conflicts[row]:
            total += _conflict(loss, int(first), beta, spins, slopes)
            continue
        mean = loss.shifts[row]
        for term in range(first, last):
            mean += loss.coefficients[term] * spins[loss.variables[term]]
        excess = _excess(mean, low, high)
        total += beta * excess**2
        pull = 2 * beta * excess

        weight = beta * loss.doubts[row]
        if weight:
            for term in range(first, last):
                coefficient, variable = loss.coefficients[term], loss.variables[term]
                up, down = 1 + spins[variable], 1 - spins[variable]
                above = _excess(mean + coefficient * down, low, high)
                below = _excess(mean - coefficient * up, low, high)
                slope = up * above + down * below
                total += weight * ((up * above**2 + down * below**2) / 2 - excess**2)
                pull += weight * (slope - 2 * excess)
                slopes[variable] += weight * ((above**2 - below**2) / 2 - coefficient * slope)
        if pull:
            for term in range(first, last):
                slopes[loss.variables[term]] += pull * loss.coefficients[term]
    return total


@inlined
def _conflict(loss: Loss, term: int, beta: float, spins: Floats, slopes: Floats) -> float:
    """A product, which equals the squared distance on signs and is linear in each t."""
    one, other = loss.variables[term], loss.variables[term + 1]
    side, other_side = loss.coefficients[term], loss.coefficients[term + 1]
    near, other_near = 1 + side * spins[one], 1 + other_side * spins[other]
    slopes[one] += beta * side * other_near
    slopes[other] += beta * other_side * near
    return float(beta * near * other_near)


@inlined
def _excess(value: float, low: float, high: float) -> float:
    return value - min(max(value, low), high)


@inlined
def _tanh(x: float) -> float:
    """As exact as the C library's, but with no call or branch, so that a loop of it vectorizes.

    e^y − 1 comes from its series at y/256, and from doubling the argument eight times.
    """
    small = min(abs(x), 20.0) / -128
    decay = 0.0
    for factor in _SERIES:
        decay = (decay + factor) * small
    for _ in range(8):
        decay *= decay + 2
    return copysign(decay / (2 + decay), x)


@compiled
def loss_and_gradient(loss: Loss, values: Floats) -> tuple[float, Floats]:
    """The loss at correlators ``values``, and its derivative in each."""
    slopes = np.empty(len(values))
    return evaluate(loss, values, np.empty(len(values)), slopes), slopes
