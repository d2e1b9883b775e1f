"""The paper's experiment: a run of PB-PCE, and then plain PCE at that run's final α."""

from typing import Any, NamedTuple

from pbpce.library.solving import solve
from pbpce.reproduction.published import PUBLISHED, complete_graph
from pbpce.spec.solver import LossScale
from pbpce.studies.rows import Row


class Trial(NamedTuple):
    nodes: int
    budget: int
    seed: int
    loss_scale: LossScale | None = None

    @property
    def options(self) -> dict[str, Any]:
        """Those of ``pbpce.solve``, on ``complete_graph(nodes)``."""
        return {
            "budget": self.budget,
            "seed": self.seed,
            "preset": "paper",
            "alpha_rule": PUBLISHED[self.nodes].alpha_rule,
            "loss_scale": self.loss_scale,
            "refine": False,
        }


def trials(nodes: int, runs: int, seed: int = 0, scale: LossScale | None = None) -> list[Trial]:
    """Each has a seed of its own. The budgets are spread evenly over the paper's, 2 to n/2."""
    budgets = nodes // 2 - 1
    return [
        Trial(nodes, 2 + budgets * (2 * run + 1) // (2 * runs), seed + run, scale)
        for run in range(runs)
    ]


def run_pair(trial: Trial) -> list[Row]:
    """The run's row, and its control's."""
    graph, settings = complete_graph(trial.nodes), trial._asdict()
    run = solve(graph, **trial.options)
    fixed: dict[str, Any] = {"alpha_rule": "fixed", "alpha0": run.alpha, "no_circuit_restarts": 0}
    plain = solve(graph, **trial.options | fixed)
    return [
        Row.of(result, 0, status="succeeded", settings=settings, control=result is plain)
        for result in (run, plain)
    ]
