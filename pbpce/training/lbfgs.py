"""L-BFGS on the compiled model, compiled together with it.

A value and gradient of a narrow circuit costs less than one turn of SciPy's Python loop, and that
loop would hold the GIL against the other restarts.
"""

import time
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from pbpce.circuits.model import Space, backward, forward
from pbpce.numerics.arrays import Floats
from pbpce.numerics.compiled import compiled, inlined, inner, whole_seconds
from pbpce.problems.loss import Loss, evaluate

MEMORY = 10
MAX_BACKTRACKS = 12
SUFFICIENT_DECREASE = 1e-4
FIRST_STEP = 0.3
"""The length of the first step, times α: about how far it moves α⟨Π⟩."""
TOLERANCE = 5e-5
"""A stage has converged once an iteration gains less than this."""


class Memory(NamedTuple):
    """The latest steps and the changes of gradient over them, in a ring."""

    steps: Floats
    changes: Floats
    curvatures: Floats
    shares: Floats


class Scratch(NamedTuple):
    values: Floats
    spins: Floats
    by_value: Floats
    """The gradient of the loss in ⟨Π⟩."""
    trial: Floats
    direction: Floats
    gradient: Floats
    next_gradient: Floats


def minimize(
    space: Space,
    loss: Loss,
    theta: Floats,
    iterations: int,
    shrinkage: float,
    offsets: Floats,
    seconds: float = inf,
) -> Floats:
    """Minimize the loss of ``shrinkage``·⟨Π⟩ + ``offsets`` from ``theta``, within ``seconds``."""
    theta = theta.copy()
    if seconds <= 0:
        return theta
    memory = Memory(*np.empty((2, MEMORY, len(theta))), *np.empty((2, MEMORY)))
    scratch = Scratch(*np.empty((3, len(offsets))), *np.empty((4, len(theta))))
    until = time.time() + seconds
    _descend(space, loss, theta, iterations, until, float(shrinkage), offsets, memory, scratch)
    return theta


@compiled
def _descend(
    space: Space,
    loss: Loss,
    theta: Floats,
    iterations: int,
    until: float,
    shrinkage: float,
    offsets: Floats,
    memory: Memory,
    scratch: Scratch,
) -> None:
    _, _, by_value, trial, direction, gradient, next_gradient = scratch
    value = _loss_at(space, loss, theta, shrinkage, offsets, scratch)
    backward(space, by_value, gradient)
    reach = FIRST_STEP / (loss.alpha * sqrt(_dot(gradient, gradient)) + 1e-300)
    count = 0

    for iteration in range(iterations):
        _search_direction(memory, count, reach, gradient, direction)
        slope, length = _dot(gradient, direction), 1.0
        if not slope < 0 or whole_seconds(0) > until:
            return
        for _ in range(MAX_BACKTRACKS):
            for j in range(len(theta)):
                trial[j] = theta[j] + length * direction[j]
            gain = value - _loss_at(space, loss, trial, shrinkage, offsets, scratch)
            if gain >= -SUFFICIENT_DECREASE * length * slope:
                break
            # The minimum of the parabola through what is known, within safe bounds.
            length *= min(max(slope * length / (2 * (gain + slope * length)), 0.1), 0.5)
        else:
            return

        backward(space, by_value, next_gradient)
        curvature = length * (_dot(next_gradient, direction) - slope)
        if curvature > 0:
            slot = count % MEMORY
            for j in range(len(theta)):
                memory.steps[slot, j] = trial[j] - theta[j]
                memory.changes[slot, j] = next_gradient[j] - gradient[j]
            memory.curvatures[slot] = curvature
            reach = curvature / _dot(memory.changes[slot], memory.changes[slot])
            count += 1
        else:  # concave ground says nothing of a minimum, except that it lies further on
            reach *= 2
        for j in range(len(theta)):
            theta[j], gradient[j] = trial[j], next_gradient[j]
        value -= gain
        if gain < TOLERANCE and iteration >= MEMORY // 2:
            return


@inlined
def _loss_at(
    space: Space, loss: Loss, theta: Floats, shrinkage: float, offsets: Floats, scratch: Scratch
) -> float:
    """The loss at ``theta``. Leaves its gradient in the model's own ⟨Π⟩, ready for ``backward``."""
    values, by_value = scratch.values, scratch.by_value
    forward(space, theta, values)
    for i in range(len(values)):
        values[i] = shrinkage * values[i] + offsets[i]
    value = evaluate(loss, values, scratch.spins, by_value)
    for i in range(len(values)):
        by_value[i] *= shrinkage
    return value


@inlined
def _search_direction(
    memory: Memory, count: int, reach: float, gradient: Floats, direction: Floats
) -> None:
    """The two-loop recursion, on an inverse Hessian that starts as ``reach`` times the identity."""
    steps, changes, curvatures, shares = memory
    oldest = max(count - MEMORY, 0)
    for j in range(len(direction)):
        direction[j] = -gradient[j]
    for age in range(count - 1, oldest - 1, -1):
        slot = age % MEMORY
        shares[slot] = _dot(steps[slot], direction) / curvatures[slot]
        _add(direction, -shares[slot], changes[slot])
    for j in range(len(direction)):
        direction[j] *= reach
    for age in range(oldest, count):
        slot = age % MEMORY
        _add(
            direction, shares[slot] - _dot(changes[slot], direction) / curvatures[slot], steps[slot]
        )


@inlined
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for j in range(len(left)):
        total += left[j] * right[j]
    return total


@inner
def _add(target: Floats, factor: float, vector: Floats) -> None:
    for j in range(len(target)):
        target[j] += factor * vector[j]
