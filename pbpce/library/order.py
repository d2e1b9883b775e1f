"""What a call to ``solve`` or ``estimate`` asks for, read and checked."""

import hashlib
import os
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np
from pydantic_core import to_jsonable_python

from pbpce.library.parts import OwnParts
from pbpce.limits import Limits
from pbpce.problems.goals import Goal, pose_goal, problem_after
from pbpce.programs.options import FileOptions
from pbpce.programs.subjects import Subject, as_subject
from pbpce.result import Estimate
from pbpce.runs import estimate as estimating
from pbpce.runs.planning.planner import Givens
from pbpce.spec import Spec
from pbpce.wire.validation import build_spec, flat_options

READING_OPTIONS = tuple(FileOptions.model_fields)


@dataclass(frozen=True, eq=False)
class Order:
    goal: Goal
    spec: Spec
    limits: Limits
    parts: OwnParts
    givens: Givens

    @classmethod
    def read(
        cls,
        given: Any,
        /,
        *,
        limits: Limits | None = None,
        initial: Any = None,
        estimator: Any = None,
        ansatz: Any = None,
        **options: Any,
    ) -> Self:
        """From the arguments of ``solve``."""
        limits = limits or current_limits()
        reading = {name: options.pop(name) for name in READING_OPTIONS if name in options}
        device = None if isinstance(options.get("backend", ""), str) else options.pop("backend")
        spec, parts = build_spec(**options), OwnParts(estimator, device, ansatz)
        return cls.of(as_subject(given, limits=limits, **reading), spec, limits, initial, parts)

    @classmethod
    def of(
        cls,
        subject: Subject,
        spec: Spec,
        limits: Limits,
        initial: Any = None,
        parts: OwnParts | None = None,
    ) -> Self:
        goal, parts = pose_goal(subject, spec.problem), parts or OwnParts()
        givens = replace(
            Givens.starting_from(initial, goal),
            own_circuit=parts.circuit_settings,
            noisy=bool(parts.backend and parts.backend.noisy),
        )
        return cls(goal, parts.fit(spec), limits, parts, givens)

    def estimate(self) -> Estimate:
        return estimating.estimate(self.goal, self.spec, self.limits, self.givens)

    def identity(self) -> dict[str, Any]:
        """All that a checkpoint's stages follow from. The cap may be raised between two tries."""
        problem, ansatz = problem_after(self.goal), self.parts.ansatz
        form, rows, initial = problem.form, problem.constraints, self.givens.initial
        arrays = (form.pairs, form.weights, form.linear, rows.matrix.indices, rows.matrix.data)
        numbers = [np.asarray(each, float).tobytes() for each in (*arrays, rows.low, rows.high)]
        options = to_jsonable_python(flat_options(self.spec), serialize_unknown=True)
        del options["max_qpu_seconds"]
        return dict(options) | {
            "graph or program": _digest(*numbers, str(problem.labels).encode()),
            "initial": initial and _digest(initial.model_dump_json().encode()),
            "estimator": self.parts.backend and self.parts.backend.name,
            "ansatz": None if ansatz is None else dict(ansatz.count_ops()),
        }


def estimate(graph: Any, budget: Any = None, **options: Any) -> Estimate:
    """What ``solve`` would use and cost with the same arguments. Nothing is run, or spent."""
    for name in ("on_stage", "on_spent", "threads", "checkpoint"):
        options.pop(name, None)
    return Order.read(graph, budget=budget, **options).estimate()


def current_limits() -> Limits:
    """Those of the ``PBPCE_*`` variables. Parsing them anew would be a tenth of a small solve."""
    return _limits_for(tuple((k, os.environ[k]) for k in os.environ if k[:6].upper() == "PBPCE_"))


@lru_cache(maxsize=1)
def _limits_for(variables: tuple[tuple[str, str], ...]) -> Limits:
    return Limits()


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()
