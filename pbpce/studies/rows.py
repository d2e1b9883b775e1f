"""A study's table has a row for each job."""

from typing import Any, Self

from pydantic import Field

from pbpce.jobs import Status
from pbpce.providers.devices.prices import job_seconds
from pbpce.result import Record, Result, StopReason
from pbpce.spec import BackendSpec


class Figures(Record):
    """What a table tells of a result. All are null until there is one."""

    value: float | None = Field(None, description="The answer's, after any refinement.")
    feasible: bool | None = None
    circuit_value: float | None = Field(None, description="At the circuit's own signs.")
    circuit_feasible: bool | None = None
    annealing_value: float | None = Field(None, description="The classical reference.")
    random_value: float | None = Field(None, description="The mean over feasible choices.")
    gain: float | None = Field(
        None, description="The circuit's value, if feasible, where chance is 0 and annealing 1."
    )
    ratio: float | None = Field(
        None, description="The circuit's value, if feasible, over annealing's."
    )
    binarization: float | None = None
    alpha: float | None = Field(None, description="The final α.")
    stages: int | None = None
    stop_reason: StopReason | None = None
    seed: int | None = None
    circuits: int | None = None
    shots: int | None = None
    qpu_seconds: float | None = Field(None, description="Also set if it spent without a result.")
    cost: float | None = Field(
        None, description="US dollars; for fake devices, what the real one would cost."
    )

    @classmethod
    def of(cls, result: Result, price_per_minute: float, **more: Any) -> Self:
        circuit, reference = result.circuit, result.reference
        chance, annealed = reference.random_value, reference.annealing_value
        gain = ratio = None
        if circuit.feasible and annealed is not None:
            ratio = circuit.value / annealed if annealed > 0 else None
            if chance is not None and abs(chance - annealed) > 1e-9 * abs(chance):
                gain = (chance - circuit.value) / (chance - annealed)
        return cls(
            **result.model_dump(
                include={"value", "feasible", "alpha", "stages", "stop_reason", "seed"}
            ),
            **result.usage.model_dump(include={"circuits", "shots"}),
            qpu_seconds=result.usage.qpu_seconds,
            cost=_priced_seconds(result) * price_per_minute / 60,
            circuit_value=circuit.value,
            circuit_feasible=circuit.feasible,
            binarization=circuit.binarization,
            annealing_value=annealed,
            random_value=chance,
            gain=gain,
            ratio=ratio,
            **more,
        )


class Row(Figures):
    """One job of a study. A control's row follows its run's."""

    job_id: str | None = Field(None, description="Null where no service ran it.")
    settings: dict[str, Any] = Field(description="The varied values.")
    control: bool = Field(False, description="Whether it is plain PCE at its run's final α.")
    status: Status
    error: str | None = Field(None, description="Why it failed.")


NO_RUN = "its run has no result, and so no final α"
"""Why a control was not run."""


def spending(qpu_seconds: float, price_per_minute: float) -> dict[str, Any]:
    return {"qpu_seconds": qpu_seconds, "cost": qpu_seconds * price_per_minute / 60}


def _priced_seconds(result: Result) -> float:
    """What hardware charged, or what the real device would for a fake one's jobs."""
    usage, name = result.usage, result.transpiled.backend
    if not name.startswith("fake:"):
        return usage.qpu_seconds
    device, jobs = BackendSpec(name=name, mode=result.settings["mode"]), usage.estimator_jobs
    circuits = round(usage.circuits / jobs)
    return jobs * job_seconds(device, circuits, round(usage.shots / (jobs * circuits)))
