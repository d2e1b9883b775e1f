"""Draft a plan for each shape of circuit that is open, and choose among them."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from pbpce.circuits.encoding import Encoding
from pbpce.errors import InvalidInputError
from pbpce.limits import Limits
from pbpce.method.initial import Initial, initial_from
from pbpce.problems.goals import Goal, levels, problem_after
from pbpce.providers.devices.calibration import Calibration, stand_in_for
from pbpce.runs.plan import CONTINUATIONS, Plan, trainer_for
from pbpce.runs.planning.bounds import check_plan, check_spec, layers_in_time, within_limits
from pbpce.runs.planning.economy import cheapest, fitted, quickest
from pbpce.runs.planning.resumption import resumed, with_shape_of
from pbpce.runs.planning.width import shapes
from pbpce.spec import Spec
from pbpce.training.linearized import Linearized

FIXED_ALPHA_ITERATIONS = 600
"""The tuned preset's one stage of plain PCE has the work of all."""


@dataclass(frozen=True)
class Givens:
    """What a run is given besides its spec."""

    initial: Initial | None = None
    own_circuit: Mapping[str, Any] = field(default_factory=dict)
    """The settings that the user's own ansatz fixes."""
    noisy: bool = False
    """Whether the user's own Estimator or backend draws shots."""

    @classmethod
    def starting_from(cls, initial: Any, goal: Goal) -> Self:
        """``initial`` is a result, a partition, or None."""
        return cls(None if initial is None else initial_from(initial, goal))


NOTHING = Givens()


def with_seed(spec: Spec) -> Spec:
    """The spec with a seed, drawn if it has none."""
    if spec.solver.seed is not None:
        return spec
    solver = spec.solver.model_copy(update={"seed": secrets.randbits(32)})
    return spec.model_copy(update={"solver": solver})


def make_plan(
    goal: Goal,
    spec: Spec,
    limits: Limits,
    givens: Givens = NOTHING,
    device: Calibration | None = None,
) -> Plan:
    """Fill in every default, and refuse what cannot run.

    Until the ``device`` has been asked for its errors, its snapshot stands in for it.
    """
    spec = with_shape_of(givens.initial, with_seed(spec), own=bool(givens.own_circuit))
    check_spec(spec, limits)
    backend, device = spec.backend, device or stand_in_for(spec.backend)
    noisy = givens.noisy or backend.provider != "aer" or backend.shots is not None
    choices = shapes(problem_after(goal).size, spec.solver, noisy=noisy)
    if spec.solver.alpha_rule == "fixed" and len(choices) > 1:
        # Plain PCE is the continuation's control, so it gets the circuit that that would.
        solver = spec.solver.model_copy(update={"alpha_rule": None})
        paired = make_plan(goal, spec.model_copy(update={"solver": solver}), limits, givens, device)
        choices = {paired.registers: paired.encoding}
    plans, refusals = [], []
    for registers, encoding in choices.items():
        try:
            plan = _draft(goal, spec, limits, givens, registers, encoding, noisy=noisy)
            check_plan(plan, backend, limits)
            plans.append(fitted(plan, spec, limits, device) if noisy else plan)
        except InvalidInputError as refusal:
            refusals.append(refusal)
    if not plans:
        raise refusals[0]
    return cheapest(plans, backend) if noisy else quickest(plans)


def _draft(
    goal: Goal,
    spec: Spec,
    limits: Limits,
    givens: Givens,
    registers: int,
    encoding: Encoding,
    *,
    noisy: bool,
) -> Plan:
    """The preset's defaults, then the training's, then what was asked. Shots are fitted later."""
    solver, problem = spec.solver, problem_after(goal)
    asked = solver.model_dump(exclude_none=True, exclude={"registers", "encoding"})
    defaults = CONTINUATIONS[solver.preset].defaults(problem, encoding)
    defaults |= {"shots": 1 if noisy else None, "max_seconds": limits.max_seconds}
    if solver.alpha_rule == "fixed" and solver.preset == "tuned":
        defaults["max_iterations"] = FIXED_ALPHA_ITERATIONS
    linearized = Linearized.suits(solver)
    trainer = trainer_for(solver.training, noisy=noisy, linearized=linearized)
    defaults |= trainer.adjust(defaults, asked, encoding)
    if givens.initial:
        defaults |= resumed(givens.initial, defaults, solver, encoding)
    if solver.alpha_rule == "fixed":
        original_alpha = encoding.qubits ** (encoding.order // 2)
        defaults |= {"alpha0": original_alpha, "convexity": 0, "max_stages": 1}
    shape = {name: getattr(encoding, name) for name in ("qubits", "order", "bases")}
    shape |= {"nodes": problem.size, "levels": levels(goal), "registers": registers}
    chosen = within_limits(defaults, limits) | asked | shape | dict(givens.own_circuit)
    plan = Plan(initial=givens.initial, **chosen)
    return plan.model_copy(update={"layers": solver.layers or layers_in_time(plan, spec.backend)})
