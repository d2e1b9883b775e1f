"""Where a run starts, if not at random: at an earlier run's circuit, or at a known partition."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from pydantic_core import to_json

from pbpce.errors import InvalidInputError
from pbpce.numerics.arrays import Bools
from pbpce.problems.goals import Goal
from pbpce.problems.pins import find_labels
from pbpce.problems.problem import Problem
from pbpce.result import Record, Result

SHAPE = ("registers", "qubits", "order", "encoding", "layers", "pattern")
"""The settings without which θ means nothing."""


class Initial(Record):
    """Either θ, with the circuit and the α that it belongs to, or sides."""

    theta: list[float] = []
    shape: dict[str, Any] = {}
    alpha: float = 1
    stages_to_go: int = 0
    """How many of that run's convex stages it never reached."""
    sides: list[float] = []
    """Each variable's spin."""


def initial_from(given: Any, goal: Goal) -> Initial:
    """From a ``Result``; or from the selected labels, a flag for each label, or a mask."""
    if not isinstance(goal, Problem):
        raise _refusal("a cut into parts trains afresh at each level, so it takes no initial run")
    if isinstance(given, Result):
        return _from_result(given, goal)
    return Initial(sides=np.where(_selection(given, goal), -1.0, 1.0).tolist())


def _from_result(result: Result, problem: Problem) -> Initial:
    values, settings = np.array(result.circuit.values), result.settings
    if not result.theta or result.parts:
        why = "has a θ for its last level only" if result.theta else "holds no θ"
        raise _refusal(f"the initial result {why}; start from its selected labels instead")
    if len(values) != problem.size:
        raise _refusal(
            f"the initial circuit carries {len(values):,} variables, and this problem has "
            f"{problem.size:,}"
        )
    # As JSON, since the result may have come over REST.
    ours, theirs = problem.labels_of(values < 0), result.circuit.selected
    if to_json(ours, serialize_unknown=True) != to_json(theirs, serialize_unknown=True):
        raise _refusal("the initial run had other labels, or had them in another order")
    cut_short = result.stop_reason in ("max_stages", "max_seconds", "qpu_cap")
    reached = (result.circuit.stage or 0) + 1
    return Initial(
        theta=result.theta,
        shape={name: settings[name] for name in SHAPE},
        alpha=result.alpha,
        stages_to_go=max(settings["convex_stages"] - reached, 0) if cut_short else 0,
    )


def _selection(given: Any, problem: Problem) -> Bools:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise _refusal(
            f"initial cannot be a {type(given).__name__}; give a result, or the selected labels"
        )
    if hasattr(given, "items"):  # a dict, or a pandas Series
        return _mask(_flagged(dict(given.items())), problem)
    items = given.tolist() if isinstance(given, np.ndarray) else list(given)
    if len(items) == problem.size and all(isinstance(i, int) and i in (0, 1) for i in items):
        return np.array(items, dtype=bool)
    return _mask(items, problem)


def _flagged(flags: Mapping[Any, Any]) -> list[Any]:
    if odd := [flag for flag in flags.values() if flag not in (0, 1)]:
        raise _refusal(f"an initial partition marks each label 0 or 1, not {odd[0]!r}")
    return [label for label, flag in flags.items() if flag]


def _mask(labels: list[Any], problem: Problem) -> Bools:
    selected = np.zeros(problem.size, dtype=bool)
    selected[find_labels(problem.subject, labels, "initial")] = True
    return selected


def _refusal(message: str) -> InvalidInputError:
    return InvalidInputError(message, field="initial")
