"""What a plan may not exceed."""

from collections.abc import Mapping
from typing import Any

from pbpce.errors import InvalidInputError, LimitExceededError
from pbpce.limits import Limits
from pbpce.providers.devices.catalogue import check_backend
from pbpce.runs.plan import Plan
from pbpce.spec import BackendSpec, Spec

_LIMITS = {
    "solver.layers": "max_layers",
    "solver.restarts": "max_restarts",
    "solver.max_stages": "max_stages",
    "solver.max_seconds": "max_seconds",
    "backend.shots": "max_shots",
    "backend.max_qpu_seconds": "max_qpu_seconds",
}
AMPLITUDES_A_SECOND = 1e9
"""About how many amplitudes one core takes through a gate."""
GATE_SECONDS = {"aer": 1e-4, "fake": 8e-4, "ibm": 8e-4}
"""About what it takes to build and transpile one gate of the ansatz."""
OVERRUN_SECONDS = 5


def check_spec(spec: Spec, limits: Limits) -> None:
    for field, limit in _LIMITS.items():
        section, name = field.split(".")
        if (value := getattr(getattr(spec, section), name)) is not None:
            limits.check(limit, value, field=field)
    if spec.backend.coherent_error and spec.backend.provider != "fake":
        raise InvalidInputError(
            f"only a fake device can be given a coherent error, and {spec.backend.name} is none; "
            "leave it out, or choose a backend such as fake:fez",
            field="backend.coherent_error",
        )


def within_limits(defaults: Mapping[str, Any], limits: Limits) -> dict[str, Any]:
    """The defaults, lowered to the operator's limits: only what was asked for is refused."""
    names = {field.split(".")[1]: limit for field, limit in _LIMITS.items()}
    most = {name: getattr(limits, limit) for name, limit in names.items()}
    most["centre_shots"] = limits.max_shots
    return {
        name: min(value, most[name]) if value and name in most else value
        for name, value in defaults.items()
    }


def layers_in_time(plan: Plan, backend: BackendSpec) -> int:
    """The plan's layers, or fewer if even one run of so many would outlast the time limit."""
    share = max(plan.max_seconds, OVERRUN_SECONDS / 3) / _least_seconds(plan, backend)
    return plan.layers if share >= 1 else max(int(share * plan.layers), 1)


def check_plan(plan: Plan, backend: BackendSpec, limits: Limits) -> None:
    check_backend(backend, plan.qubits)
    if _simulated(plan, backend):
        limits.check("max_qubits", plan.qubits, field="solver.qubits")
    if (needed := plan.trainer.memory()) > limits.max_solver_bytes:
        raise _too_much_memory(plan, needed, limits)
    if (seconds := _least_seconds(plan, backend)) > plan.max_seconds + OVERRUN_SECONDS:
        raise InvalidInputError(
            f"one run of {plan.qubits} qubits through {plan.layers:,} layers takes about "
            f"{seconds:,.0f} s, longer than max_seconds; raise that, or use fewer",
            field="solver.max_seconds",
        )


def _simulated(plan: Plan, backend: BackendSpec) -> bool:
    return backend.provider != "ibm" or plan.training == "assisted"


def _least_seconds(plan: Plan, backend: BackendSpec) -> float:
    """Transpiling and one run of the circuit, which nothing can cut short."""
    amplitudes = plan.registers * 2**plan.qubits if _simulated(plan, backend) else 0
    return plan.angles * (GATE_SECONDS[backend.provider] + amplitudes / AMPLITUDES_A_SECOND)


def _too_much_memory(plan: Plan, needed: int, limits: Limits) -> InvalidInputError:
    return LimitExceededError(
        f"{plan.optimizer} on {plan.num_parameters:,} angles needs about "
        f"{needed / 2**30:,.1f} GiB, over the limit of {limits.max_solver_bytes / 2**30:,.1f}; use "
        "fewer layers, or lbfgs with assisted training, or raise PBPCE_MAX_SOLVER_BYTES",
        field="solver.optimizer",
    )
