"""A plan as a result shows it: flat, and under the names of the options."""

from typing import Any

from pydantic_core import to_jsonable_python

from pbpce.method.plan import Plan
from pbpce.spec import Spec
from pbpce.spec.solver import CIRCUIT_OPTIONS, OWN, name_of

_INTERNAL = ("own_gates", "max_evaluations")


def settings_of(plan: Plan, spec: Spec) -> dict[str, Any]:
    """Every option with nothing left open, and what was derived from them."""
    settings = spec.problem.model_dump() | spec.backend.model_dump(exclude={"name"})
    settings |= {"backend": spec.backend.name} | vars(spec.solver)
    for group in (plan.shape, plan.sampling, plan.continuation, plan.optimization):
        settings |= {name: value for name, value in vars(group).items() if name not in _INTERNAL}
    settings |= {
        name: getattr(plan, name) for name in ("levels", "seed", "restarts", "max_seconds")
    }
    settings |= {
        "linearized": plan.training == "linearized",
        "widens": plan.training == "confirmed",
    }
    if plan.training == "no-circuit":
        settings |= dict.fromkeys(CIRCUIT_OPTIONS)
    elif plan.initial and plan.initial.theta:
        settings["encoding"] = plan.initial.shape["encoding"]
    named = {name: OWN + name_of(value) for name, value in settings.items() if callable(value)}
    return dict(to_jsonable_python(settings | named, serialize_unknown=True))
