"""How far a run has come, for progress bars. Imports neither Qiskit nor Numba."""

from collections.abc import Iterable

from pbpce.result import Stage
from pbpce.runs.plan import Plan

_STAGES_SHARE = 0.95
"""The rest is for the readout, refinement and the reference."""


def progress(plan: Plan, stages: Iterable[Stage]) -> float:
    """A guess from 0 to 1, which no further stage lowers. Starts may run side by side."""
    shares: dict[int, float] = {}
    for stage in stages:
        guess = 0.9 * max(stage.binarization, stage.stage / plan.max_stages)
        shares[stage.start] = 1 if stage.stop_reason else max(guess, shares.get(stage.start, 0))
    return _STAGES_SHARE * min(sum(shares.values()) / (plan.starts * plan.levels), 1)
