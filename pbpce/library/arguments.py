"""From the arguments of ``solve`` or ``estimate`` to a task, loading Qiskit only if needed."""

import os
from functools import lru_cache
from typing import Any

from pbpce.limits import Limits
from pbpce.programs.options import FileOptions
from pbpce.programs.subjects import as_subject
from pbpce.result import Estimate
from pbpce.runs import estimate as estimating
from pbpce.runs.task import Task
from pbpce.wire.validation import build_spec

READING_OPTIONS = tuple(FileOptions.model_fields)


def read_task(
    given: Any,
    /,
    *,
    limits: Limits | None = None,
    initial: Any = None,
    estimator: Any = None,
    **options: Any,
) -> Task:
    limits, provider, circuit = limits or current_limits(), None, None
    reading = {name: options.pop(name) for name in READING_OPTIONS if name in options}
    device = None if isinstance(options.get("backend", ""), str) else options.pop("backend")
    if not isinstance(options.get("ansatz"), str | None):
        from pbpce.circuits import own

        circuit = own.checked(options["ansatz"])
        options["ansatz"] = own.to_text(circuit, limits.max_ansatz_bytes)
        options["training"] = options.get("training") or "estimator"
    spec = build_spec(**options)
    if estimator is not None or device is not None:
        from pbpce.providers.own import own_provider

        provider, backend = own_provider(spec.backend, estimator, device)
        spec = spec.model_copy(update={"backend": backend})
    subject = as_subject(given, limits=limits, **reading)
    return Task.of(subject, spec, limits, initial, provider, circuit)


def estimate(graph: Any, budget: Any = None, **options: Any) -> Estimate:
    """What ``solve`` would use and cost with the same arguments. Nothing is run, or spent."""
    for name in ("on_stage", "on_spent", "threads", "checkpoint"):
        options.pop(name, None)
    return estimating.estimate(read_task(graph, budget=budget, **options))


def current_limits() -> Limits:
    """Those of the ``PBPCE_*`` variables. Parsing them anew would be a tenth of a small solve."""
    return _limits_for(tuple((k, os.environ[k]) for k in os.environ if k[:6].upper() == "PBPCE_"))


@lru_cache(maxsize=1)
def _limits_for(variables: tuple[tuple[str, str], ...]) -> Limits:
    return Limits()
