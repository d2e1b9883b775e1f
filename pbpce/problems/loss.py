"""The relaxed loss of a stage, as a function of the correlators.

With t = tanh(α⟨Π⟩), the paper's loss is

    Σ_{i<j} ½ d_ij (1 − t_i t_j)  +  β (Σ t_i − (n − 2c))²  +  η (mean t_i²)².

Here the objective may have a linear part and products of any degree, and the budget becomes any
number of constraints. Each bounds such a polynomial, and has its own β and Lagrange multiplier.
Three terms can be added that vanish on a valid answer: a convexity ¼ Σ D_i (t_i² − 1), the penalty
that rounding t to signs would be expected to add, and walls that hold α⟨Π⟩ within bounds.
"""

from math import copysign, factorial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbpce.numerics.arrays import Bools, Floats
from pbpce.numerics.compiled import compiled, inlined, inner

_SERIES = tuple(1 / factorial(power) for power in range(10, 0, -1))
_OBJECTIVE = 0


class Polynomials(NamedTuple):
    """Sums of products, each a weight times factors of the form ``middle + tilt·t``.

    Polynomial 0 belongs to the objective, and polynomial k + 1 to constraint k. Most are empty.
    """

    term_starts: NDArray[np.uint64]
    """By polynomial."""
    factor_starts: NDArray[np.uint64]
    weights: Floats
    """These two are by term, and the next four by factor."""
    variables: NDArray[np.uint32]
    middles: Floats
    tilts: Floats
    targets: NDArray[np.uint32]
    """Where a factor's derivative is added: at its variable, or at its constraint's entry."""


class Loss(NamedTuple):
    """All in units of ``Relaxation.scale``, and negated where the value is to be maximized."""

    edge_starts: NDArray[np.uint64]
    neighbours: NDArray[np.uint32]
    weights: Floats
    """With the two fields above, the weight matrix in CSR form."""
    linear: Floats
    constant: float
    convexity: Floats
    polynomials: Polynomials

    entry_starts: NDArray[np.uint64]
    variables: NDArray[np.uint32]
    coefficients: Floats
    """With the two fields above, the constraints in CSR form.

    For a constraint with products, each evaluation writes the gradient of its sum here.
    """
    low: Floats
    high: Floats
    """The bounds on each constraint's sum."""
    clauses: Bools
    """The constraints that only forbid all their variables to take their coefficients' signs."""
    betas: Floats
    shifts: Floats
    """Each constraint's Lagrange multiplier over 2β."""
    rounding: Floats
    """From 0 to 1: how much of the penalty that rounding would add is counted."""

    eta: float
    alpha: float
    wall: float
    """The α|⟨Π⟩| that a held variable is pushed out to, and a tethered one back to."""
    tether: float
    """The stiffness that keeps every variable off the far plateau of tanh."""
    holds: Floats
    """The stiffness that holds each variable, signed by its side; 0 leaves the variable free."""

    scratch: Floats
    """Three lines of working space for products. Two threads must not evaluate one loss at once."""

    def at(self, values: Floats) -> tuple[float, Floats]:
        """The loss at correlators ``values``, and its derivative in each."""
        return loss_and_gradient(self, values)


@inlined
def evaluate(loss: Loss, values: Floats, spins: Floats, gradient: Floats) -> float:
    """The loss at correlators ``values``. Writes t to ``spins`` and ∂loss/∂⟨Π⟩ to ``gradient``."""
    size, square = len(values), 0.0
    for node in range(size):
        spins[node] = _tanh(loss.alpha * values[node])
        square += spins[node] ** 2 / size
        gradient[node] = loss.linear[node]
    total = loss.constant + loss.eta * square**2 + _penalties(loss, spins, gradient)
    if _has_terms(loss, _OBJECTIVE):
        total += _polynomial(loss.polynomials, _OBJECTIVE, 1.0, spins, gradient, loss.scratch)

    for node in range(size):
        spin, field = spins[node], 0.0
        for edge in range(loss.edge_starts[node], loss.edge_starts[node + 1]):
            field += loss.weights[edge] * spins[loss.neighbours[edge]]
        total += (loss.convexity[node] * (spin**2 - 1) - spin * field) / 4
        total += loss.linear[node] * spin
        derivative = gradient[node] + (loss.convexity[node] * spin - field) / 2
        derivative += 4 * loss.eta * square * spin / size

        hold, argument = loss.holds[node], loss.alpha * values[node]
        shortfall = max(loss.wall - copysign(1, hold) * argument, 0) if hold else 0
        overshoot = argument - min(max(argument, -loss.wall), loss.wall)
        total += abs(hold) * shortfall**2 + loss.tether * overshoot**2
        walls = 2 * (loss.tether * overshoot - hold * shortfall)
        gradient[node] = loss.alpha * (derivative * (1 - spin**2) + walls)
    return total


@inlined
def _penalties(loss: Loss, spins: Floats, gradient: Floats) -> float:
    """Σ β·(a constraint's distance from its bounds)². Adds its derivative in t to ``gradient``.

    Fractions could meet a constraint that no signs do. So each t is also read as the mean of a
    random sign, and what rounding that one variable would add to the penalty is counted too. When
    it is counted in full, the gradient at a binary point is exactly what a flip would change.
    """
    total, polynomials, scratch = 0.0, loss.polynomials, loss.scratch
    for constraint in range(len(loss.betas)):
        first, last = loss.entry_starts[constraint], loss.entry_starts[constraint + 1]
        low, high, beta = loss.low[constraint], loss.high[constraint], loss.betas[constraint]
        curved = _has_terms(loss, constraint + 1)
        if loss.clauses[constraint]:
            if curved:
                total += _polynomial(polynomials, constraint + 1, beta, spins, gradient, scratch)
            else:
                total += _conflict(loss, int(first), beta, spins, gradient)
            continue
        mean = loss.shifts[constraint]
        if curved:
            mean += _linearize(loss, constraint, spins)
        for entry in range(first, last):
            mean += loss.coefficients[entry] * spins[loss.variables[entry]]
        excess = _excess(mean, low, high)
        total += beta * excess**2
        by_sum = 2 * beta * excess

        weight = beta * loss.rounding[constraint]
        if weight:
            for entry in range(first, last):
                coefficient, variable = loss.coefficients[entry], loss.variables[entry]
                up, down = 1 + spins[variable], 1 - spins[variable]
                above = _excess(mean + coefficient * down, low, high)
                below = _excess(mean - coefficient * up, low, high)
                rounded = up * above + down * below
                total += weight * ((up * above**2 + down * below**2) / 2 - excess**2)
                by_sum += weight * (rounded - 2 * excess)
                gradient[variable] += weight * ((above**2 - below**2) / 2 - coefficient * rounded)
            if curved:
                _add_curvature(loss, constraint, mean, weight, spins, gradient)
        if by_sum:
            for entry in range(first, last):
                gradient[loss.variables[entry]] += by_sum * loss.coefficients[entry]
    return total


@inlined
def _conflict(loss: Loss, entry: int, beta: float, spins: Floats, gradient: Floats) -> float:
    """A clause of two, as a product. That equals the squared distance on signs."""
    one, other = loss.variables[entry], loss.variables[entry + 1]
    side, other_side = loss.coefficients[entry], loss.coefficients[entry + 1]
    near, other_near = 1 + side * spins[one], 1 + other_side * spins[other]
    gradient[one] += beta * side * other_near
    gradient[other] += beta * other_side * near
    return float(beta * near * other_near)


@inlined
def _has_terms(loss: Loss, polynomial: int) -> bool:
    starts = loss.polynomials.term_starts
    return bool(starts[polynomial] < starts[polynomial + 1])


@inner
def _polynomial(
    polynomials: Polynomials, index: int, times: float, spins: Floats, out: Floats, scratch: Floats
) -> float:
    """``times`` a polynomial. Adds the derivatives of that to ``out``, at the factors' targets.

    A factor's derivative is the product of those before it and those after it, so a term of any
    degree costs one pass each way, and no division.
    """
    term_starts, factor_starts, weights, variables, middles, tilts, targets = polynomials
    total, one = 0.0, np.uint64(1)
    for term in range(term_starts[index], term_starts[index + 1]):
        first, last = factor_starts[term], factor_starts[term + one]
        before, after = times * weights[term], 1.0
        if last - first == 2:  # Most terms are pairs, which need no loop.
            second = first + one
            left = middles[first] + tilts[first] * spins[variables[first]]
            right = middles[second] + tilts[second] * spins[variables[second]]
            out[targets[first]] += before * right * tilts[first]
            out[targets[second]] += before * left * tilts[second]
            total += before * left * right
            continue
        for factor in range(first, last):
            scratch[0, factor - first] = before
            before *= middles[factor] + tilts[factor] * spins[variables[factor]]
        total += before
        for step in range(last - first):
            factor = last - one - step
            out[targets[factor]] += scratch[0, factor - first] * after * tilts[factor]
            after *= middles[factor] + tilts[factor] * spins[variables[factor]]
    return total


@inner
def _linearize(loss: Loss, constraint: int, spins: Floats) -> float:
    """Write the tangent of a constraint's sum to its coefficients, and return its intercept."""
    first, last = loss.entry_starts[constraint], loss.entry_starts[constraint + 1]
    for entry in range(first, last):
        loss.coefficients[entry] = 0.0
    intercept = _polynomial(
        loss.polynomials, constraint + 1, 1.0, spins, loss.coefficients, loss.scratch
    )
    for entry in range(first, last):
        intercept -= loss.coefficients[entry] * spins[loss.variables[entry]]
    return intercept


@inner
def _add_curvature(
    loss: Loss, constraint: int, mean: float, weight: float, spins: Floats, gradient: Floats
) -> None:
    """The rounding term depends on the tangent's coefficients, and they in turn depend on t.

    That adds the sum's Hessian times a direction, which is found by carrying each partial product
    together with its rate of change in that direction.
    """
    term_starts, factor_starts, weights, variables, middles, tilts, _ = loss.polynomials
    scratch, low, high = loss.scratch, loss.low[constraint], loss.high[constraint]
    acting, one = False, np.uint64(1)
    for entry in range(loss.entry_starts[constraint], loss.entry_starts[constraint + 1]):
        coefficient, variable = loss.coefficients[entry], loss.variables[entry]
        up, down = 1 + spins[variable], 1 - spins[variable]
        above = _excess(mean + coefficient * down, low, high)
        below = _excess(mean - coefficient * up, low, high)
        scratch[2, variable] = weight * up * down * (above - below)
        acting |= above != below
    if not acting:
        return
    for term in range(term_starts[constraint + 1], term_starts[constraint + 2]):
        first, last = factor_starts[term], factor_starts[term + one]
        if last - first == 2:
            left, right = variables[first], variables[first + one]
            curvature = weights[term] * tilts[first] * tilts[first + one]
            gradient[left] += curvature * scratch[2, right]
            gradient[right] += curvature * scratch[2, left]
            continue
        before, before_rate, after, after_rate = weights[term], 0.0, 1.0, 0.0
        for factor in range(first, last):
            variable, tilt = variables[factor], tilts[factor]
            value, rate = middles[factor] + tilt * spins[variable], tilt * scratch[2, variable]
            scratch[0, factor - first], scratch[1, factor - first] = before, before_rate
            before, before_rate = before * value, before_rate * value + before * rate
        for step in range(last - first):
            factor = last - one - step
            variable, tilt = variables[factor], tilts[factor]
            value, rate = middles[factor] + tilt * spins[variable], tilt * scratch[2, variable]
            before, before_rate = scratch[0, factor - first], scratch[1, factor - first]
            gradient[variable] += tilt * (before_rate * after + before * after_rate)
            after, after_rate = after * value, after_rate * value + after * rate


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
    gradient = np.empty(len(values))
    return evaluate(loss, values, np.empty(len(values)), gradient), gradient
