"""How an initial circuit or partition changes a plan."""

from collections.abc import Mapping
from typing import Any

from pbpce.circuits.encoding import Encoding
from pbpce.errors import InvalidInputError
from pbpce.method.initial import Initial
from pbpce.method.margins import widest_margin
from pbpce.spec import SolverSpec, Spec

GENTLE_CONVEXITY = 0.1
"""Enough to let single variables change sides, and too little to forget the rest."""
HELD_STAGES = {"assisted": 1, "estimator": 5}
"""The stages in which a circuit takes up a given partition."""
FIRM = 1.5
"""α⟨Π⟩ at the widest margin, once it has."""


def with_shape_of(initial: Initial | None, spec: Spec, *, own: bool) -> Spec:
    """The spec, asking for the initial run's circuit. ``own`` says that an ansatz was given."""
    if not (initial and initial.theta):
        if spec.solver.training == "none":
            raise InvalidInputError(
                "training 'none' only measures an earlier run's circuit; give that run as initial "
                "(initial_job over REST), or choose another training",
                field="solver.training",
            )
        return spec
    if own != (initial.shape["pattern"] == "own"):
        had = "pbpce's ansatz; leave ansatz out" if own else "an ansatz of its own; give that again"
        raise InvalidInputError(f"the initial run had {had}", field="initial")
    shape = {name: value for name, value in initial.shape.items() if name != "pattern"}
    for name, value in shape.items():
        asked = getattr(spec.solver, name)
        if asked not in (value, "auto", SolverSpec.model_fields[name].default):
            raise InvalidInputError(
                f"the initial run's circuit has {name} {value}, not {asked}; leave {name} out",
                field=f"solver.{name}",
            )
    return spec.model_copy(update={"solver": spec.solver.model_copy(update=shape)})


def resumed(
    initial: Initial, defaults: Mapping[str, Any], solver: SolverSpec, encoding: Encoding
) -> dict[str, Any]:
    """Skip what is done of the continuation, whose first stages forget where they began."""
    if initial.sides:
        held = HELD_STAGES[solver.training]
        changes = {"held_stages": held, "alpha0": FIRM / widest_margin(encoding.size)}
        to_go, share = held + 2, GENTLE_CONVEXITY
    else:
        changes = {"pattern": initial.shape["pattern"], "alpha0": initial.alpha}
        to_go = max(initial.stages_to_go, 1)
        done = 1 - min(initial.stages_to_go / defaults["convex_stages"], 1)
        share = max(1 - done**2, GENTLE_CONVEXITY)
    convexity = share * defaults["convexity"]
    return changes | {"restarts": 1, "convexity": convexity, "convex_stages": to_go}
