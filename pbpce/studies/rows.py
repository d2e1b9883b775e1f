"""A study's table has a row for each job."""

from typing import Any, Self

from pydantic import Field

from pbpce.jobs import Status
from pbpce.result import Record, Reference, Result, StopReason


class Figures(Record):
    """What a table tells of a result. All are null until there is one."""

    value: float | None = Field(None, description="The answer's, after any refinement.")
    feasible: bool | None = None
    cut: float | None = Field(None, description="The answer's cut, without the cost of its moves.")
    moved: int | None = Field(None, description="How many nodes leave their current part.")
    current_value: float | None = Field(None, description="The cut of today's assignment.")
    bound: float | None = Field(None, description="A value that no feasible answer beats.")
    gap: float | None = Field(None, description="The answer's relative distance from the bound.")
    circuit_value: float | None = Field(None, description="At the circuit's own signs.")
    circuit_feasible: bool | None = None
    no_circuit_value: float | None = Field(
        None, description="What the same training gives without a circuit, if that is feasible."
    )
    annealing_value: float | None = Field(None, description="The classical reference.")
    random_value: float | None = Field(None, description="The mean over feasible choices.")
    gain: float | None = Field(
        None, description="The circuit's value, if feasible, where chance is 0 and annealing 1."
    )
    no_circuit_gain: float | None = Field(None, description="The same, of no_circuit_value.")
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
        circuit, reference, usage = result.circuit, result.reference, result.usage
        own, annealed = circuit.value if circuit.feasible else None, reference.annealing_value
        answer = {"value", "feasible", "cut", "gap", "alpha", "stages", "stop_reason", "seed"}
        references = {"no_circuit_value", "annealing_value", "random_value", "current_value"}
        cost = usage.device_cost or usage.cost
        return cls(
            **result.model_dump(include=answer),
            **reference.model_dump(include={*references, "bound"}),
            **usage.model_dump(include={"circuits", "shots", "qpu_seconds"}),
            moved=None if result.moved is None else len(result.moved),
            cost=usage.qpu_seconds * price_per_minute / 60 if cost == 0 else cost,
            circuit_value=circuit.value,
            circuit_feasible=circuit.feasible,
            binarization=circuit.binarization,
            gain=_gain(own, reference),
            no_circuit_gain=_gain(reference.no_circuit_value, reference),
            ratio=own / annealed if own is not None and annealed and annealed > 0 else None,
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


def _gain(value: float | None, reference: Reference) -> float | None:
    """Where ``value`` lies, with chance at 0 and annealing at 1."""
    chance, annealed = reference.random_value, reference.annealing_value
    if value is None or chance is None or annealed is None:
        return None
    apart = abs(chance - annealed) > 1e-9 * abs(chance)
    return (chance - value) / (chance - annealed) if apart else None
