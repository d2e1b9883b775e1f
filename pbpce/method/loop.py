"""Algorithm 1 of Padín-Martínez et al.: train at one α, raise α, and go on from the same θ.

Everything that varies is passed in. The problem judges signs, the schedule gives each stage's loss
and α, and the training finds θ. The library, the worker and the no-circuit control all run this.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import sqrt
from typing import Protocol

import numpy as np

from pbpce.graphs.graph import Graph
from pbpce.method.schedule import Reading, Schedule, StageLoss
from pbpce.method.state import Controls, Memory, State
from pbpce.numerics.arrays import Floats
from pbpce.problems.problem import Problem
from pbpce.result import Stage, StopReason
from pbpce.result.stage import Source


def progressive_binarization(
    problem: Problem, schedule: Schedule, training: "Training", checkpoint: State
) -> Iterator[State]:
    """Yield each stage that follows ``checkpoint``. Any of them can be passed back to resume."""
    while checkpoint.stop_reason is None:
        stage, controls = checkpoint.stage + 1, checkpoint.controls

        # Minimize the loss at this α, from the last θ, and measure every ⟨Π⟩ at the new one.
        loss = schedule.loss(controls, stage)
        step = training.train(loss, checkpoint)

        # The signs are the answer so far. Stop if every |tanh(α⟨Π⟩)| has reached M, or raise α.
        selected = step.values < 0
        value, feasible = problem.value(selected), problem.feasible(selected)
        reading = Reading(stage, controls.alpha, step.values, step.noise, feasible, step.formed)
        stop = step.stop or training.interruption() or schedule.stop(reading)
        following = step.following or schedule.following(controls, loss, stage, step.values)

        checkpoint = State(
            level=checkpoint.level,
            start=checkpoint.start,
            stage=stage,
            source=training.source,
            alpha=controls.alpha,
            theta=step.theta.tolist(),
            values=step.values.tolist(),
            errors=step.errors.tolist() if step.errors.any() else [],
            loss=schedule.reported(step.loss or loss, step.values),
            binarization=binarization(controls.alpha, step.values),
            value=value,
            cut=value if isinstance(problem.subject, Graph) else None,
            feasible=feasible,
            stop_reason=stop,
            controls=following,
            memory=step.memory,
            screening=step.screening,
        )
        yield checkpoint


def binarization(alpha: float, values: Floats) -> float:
    """The paper's metric: the share of variables with |t| over 0.9."""
    return np.count_nonzero(np.abs(np.tanh(alpha * values)) > 0.9) / len(values)


class Training(Protocol):
    """What the loop asks of a training. ``pbpce.training`` has them all."""

    @property
    def source(self) -> Source:
        """What gives its values."""

    def train(self, loss: StageLoss, checkpoint: State) -> "Step":
        """Lower the loss from the checkpoint's θ, and measure."""

    def interruption(self) -> StopReason | None:
        """The limit that has been reached meanwhile, if any."""


@dataclass(frozen=True)
class Step:
    """What one stage's training came to: θ, and ⟨Π⟩ there with its standard errors."""

    theta: Floats
    values: Floats
    errors: Floats
    loss: StageLoss | None = None
    """What was minimized, if the training added to the schedule's loss."""
    following: Controls | None = None
    """The next stage's controls, if the training needed them to choose its next θ."""
    formed: bool = False
    """See ``Reading.formed``."""
    noise_factor: float = sqrt(2)
    """The final readout differs from these values by their noise and by its own."""
    stop: StopReason | None = None
    """Why the restart must end here, whatever it has measured."""
    memory: Memory = None
    screening: list[Stage] = field(default_factory=list)

    @property
    def noise(self) -> Floats:
        return self.noise_factor * self.errors
