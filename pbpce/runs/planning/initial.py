"""Where a run starts, if not at random: at an earlier run's circuit, or at a known partition."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from pydantic import ValidationError
from pydantic_core import to_json

from pbpce.errors import InvalidInputError
from pbpce.method.margins import widest_margin
from pbpce.method.plan import Initial, Plan
from pbpce.numerics.arrays import Bools, Ints
from pbpce.problems.current import PartReader
from pbpce.problems.goals import Goal
from pbpce.problems.parts import Partition, Sides
from pbpce.problems.pins import NOWHERE, find_labels, search_labels
from pbpce.problems.problem import Problem
from pbpce.problems.programs import IntegerProblem
from pbpce.programs.program import Program
from pbpce.result import Result
from pbpce.spec import ProblemSpec, SolverSpec, Spec

SHAPE = ("registers", "qubits", "order", "encoding", "layers", "pattern")
"""The settings without which θ means nothing."""
GENTLE_CONVEXITY = 0.1
"""Enough to let single variables change sides, and too little to forget the rest."""
HELD_STAGES = 5
"""The stages in which training on the Estimator takes up a given partition. A model needs one."""
FIRM = 1.5
"""α⟨Π⟩ at the widest margin, once it has."""


def initial_from(given: Any, goal: Goal) -> Initial:
    """From a ``Result``; or from the selected labels, or values by label or in order.

    A job in parts takes any of the forms of ``current``.
    """
    if isinstance(given, Initial):
        return given
    if isinstance(goal, Partition) and not isinstance(goal, Sides):
        return _from_parts(given, goal)
    problem = goal.problem_after()
    if isinstance(given, Result):
        return _from_result(given, problem)
    return Initial(sides=np.where(_selection(given, problem), -1.0, 1.0).tolist())


def with_shape_of(initial: Initial | None, spec: Spec, *, own: bool) -> Spec:
    """The spec, asking for the initial run's circuit. ``own`` says that an ansatz was given."""
    solver = spec.solver
    if not (initial and initial.theta):
        if solver.training == "none":
            raise InvalidInputError(
                "training 'none' only measures an earlier run's circuit; give that run as initial "
                "(initial_job over REST), or choose another training",
                field="solver.training",
            )
        return spec
    if solver.training == "no-circuit":
        raise _refusal("the no-circuit control has no use for θ; give it the selected labels")
    if own != (initial.shape["pattern"] == "own"):
        had = "pbpce's ansatz; leave ansatz out" if own else "an ansatz of its own; give that again"
        raise _refusal(f"the initial run had {had}")
    shape = {name: value for name, value in initial.shape.items() if name != "pattern"}
    for name, value in shape.items():
        asked = getattr(solver, name)
        if asked not in (value, "auto", SolverSpec.model_fields[name].default):
            raise InvalidInputError(
                f"the initial run's circuit has {name} {value}, not {asked}; leave {name} out",
                field=f"solver.{name}",
            )
    return spec.model_copy(update={"solver": solver.model_copy(update=shape)})


def resumed(plan: Plan) -> Plan:
    """Skip what is done of the continuation, whose first stages forget where they began."""
    initial, usual = plan.initial, plan.continuation
    if initial is None:
        return plan
    if initial.sides:
        held = HELD_STAGES if plan.training in ("linearized", "measured") else 1
        alpha = FIRM / widest_margin(plan.shape.encoding.size)
        plan = plan.with_continuation(held_stages=held, alpha0=alpha)
        to_go, share = held + 2, GENTLE_CONVEXITY
    else:
        plan = plan.with_shape(pattern=initial.shape["pattern"])
        plan = plan.with_continuation(alpha0=initial.alpha)
        done = 1 - min(initial.stages_to_go / usual.convex_stages, 1)
        to_go, share = max(initial.stages_to_go, 1), max(1 - done**2, GENTLE_CONVEXITY)
    plan = plan.with_continuation(convexity=share * usual.convexity, convex_stages=to_go)
    return replace(plan, restarts=1)


def _from_parts(given: Any, partition: Partition) -> Initial:
    """Each level is led toward the given parts. A result's θ belongs to its last level only."""
    try:
        assignment = ProblemSpec(current=given).current
    except ValidationError:
        raise _refusal(
            "with parts, initial is a result, a list of labels for each part, or each label's part"
        ) from None
    assert assignment is not None
    parts = PartReader(partition.graph, partition.count, "initial").read(assignment)
    spins: list[Ints] = []
    for _ in range(partition.levels):
        spins.append(partition.groups_after([each < 0 for each in spins]).toward(parts))
    return Initial(sides=np.ravel(spins).tolist())


def _from_result(result: Result, problem: Problem) -> Initial:
    values, settings = np.array(result.circuit.values), result.settings
    if settings.get("training") == "no-circuit":  # it has signs to hand on, and no circuit
        return initial_from(result.circuit.assignment or result.circuit.selected, problem)
    if not result.theta or result.parts:
        why = "has a θ for its last level only" if result.theta else "holds no θ"
        raise _refusal(f"the initial result {why}; start from its selected labels instead")
    if len(values) != problem.size:
        raise _refusal(
            f"the initial circuit carries {len(values):,} variables, and this problem has "
            f"{problem.size:,}"
        )
    # As JSON, since the result may have come over REST.
    ours: Any
    theirs: Any
    ours, theirs = problem.labels_of(values < 0), result.circuit.selected
    if isinstance(problem, IntegerProblem):  # Other bounds would give its bits other weights.
        ours, theirs = problem.assignment(values < 0), result.circuit.assignment
    if to_json(ours, serialize_unknown=True) != to_json(theirs, serialize_unknown=True):
        raise _refusal("the initial run had other labels or bounds, or had them in another order")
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
    subject, count = problem.subject, len(problem.labels)
    lower, upper = np.zeros(count, np.int64), np.ones(count, np.int64)
    if isinstance(subject, Program) and subject.integers:
        lower, upper = np.minimum(subject.lower, lower), np.maximum(subject.upper, upper)
    values = np.zeros(count, np.int64)
    for place, value in _values(given, problem, int(lower.min()), int(upper.max())):
        least, most = int(lower[place]), int(upper[place])
        is_number = isinstance(value, Real | np.bool_)
        if not (is_number and least <= value <= most and value == int(value)):
            allowed = "0 or 1" if (least, most) == (0, 1) else "a whole number within its bounds"
            raise _refusal(f"initial must give {problem.labels[place]!r} {allowed}, not {value!r}")
        values[place] = int(value)
    return problem.selection_of(values)


def _values(given: Any, problem: Problem, least: int, most: int) -> Iterable[tuple[int, Any]]:
    """Places and their values. A label that is merely listed is 1."""
    if hasattr(given, "items"):  # a dict, or a pandas Series
        named = {label: value for label, value in given.items() if value != 0}
    else:
        items = given.tolist() if isinstance(given, np.ndarray) else list(given)
        in_order = all(isinstance(item, int) and least <= item <= most for item in items)
        if in_order and len(items) == len(problem.labels):
            return enumerate(items)
        are_pairs = all(isinstance(item, list | tuple) and len(item) == 2 for item in items)
        if not (are_pairs and NOWHERE in search_labels(problem.subject, items)):
            return ((place, 1) for place in find_labels(problem.subject, items, "initial"))
        labels, values = zip(*items, strict=True)  # a result's assignment
        return zip(find_labels(problem.subject, labels, "initial"), values, strict=True)
    return zip(find_labels(problem.subject, list(named), "initial"), named.values(), strict=True)


def _refusal(message: str) -> InvalidInputError:
    return InvalidInputError(message, field="initial")
