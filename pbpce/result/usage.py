"""What a job uses of its backend, and what that costs."""

from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, model_validator

from pbpce.result.record import Record
from pbpce.spec import Mode, Training

if TYPE_CHECKING:
    pass


class Usage(Record):
    """What was asked of the Estimator. A circuit across many chains counts once."""

    estimator_jobs: int = 0
    circuits: int = 0
    shots: int = 0
    qpu_seconds: float = 0
    resource_units: float | None = Field(None, description="IBM's own units, where it gives them.")

    def __add__(self, other: Self) -> "Usage":
        units = [each.resource_units for each in (self, other) if each.resource_units is not None]
        return Usage(
            estimator_jobs=self.estimator_jobs + other.estimator_jobs,
            circuits=self.circuits + other.circuits,
            shots=self.shots + other.shots,
            qpu_seconds=self.qpu_seconds + other.qpu_seconds,
            resource_units=sum(units) if units else None,
        )

    def __mul__(self, times: int) -> "Usage":
        return Usage(**{name: value * times for name, value in self if value is not None})


class CircuitSize(Record):
    """The transpiled circuit, as it runs: one copy of the ansatz on each chain."""

    backend: str = Field(description="The backend it was transpiled for, with the device named.")
    physical_qubits: list[int] = Field(description="The qubits of all chains, end to end.")
    chains: list[list[int]] = Field([], description="The physical qubits of each chain, in order.")
    depth: int
    two_qubit_gates: int
    parameters: int

    @model_validator(mode="before")
    @classmethod
    def _one_chain(cls, stored: Any) -> Any:
        known = isinstance(stored, dict) and "physical_qubits" in stored
        return {"chains": [stored["physical_qubits"]]} | stored if known else stored


class Price(Usage):
    """What a job uses, and what that costs."""

    cost: float = Field(description="US dollars; for fake devices, what the real one would cost.")


class Alternative(Record):
    """The same job with another training, or in another mode."""

    training: Training
    mode: Mode
    likely_cost: float
    cost: float = Field(description="In the worst case.")


class Estimate(Record):
    """The most that a job would use, and what it is likely to, worked out before anything runs."""

    backend: str
    registers: int = 1
    qubits: int = Field(description="Over all registers.")
    chains: int = 1
    layers: int
    parameters: int
    estimator_jobs: int
    circuits: int
    shots: int
    qpu_seconds: float
    cost: float = Field(description="US dollars; for fake devices, what the real one would cost.")
    likely: Price | None = Field(None, description="What a typical run of this job uses.")
    likely_cost: float | None = Field(None, description="The cost of that typical run.")
    alternatives: list[Alternative] = Field([], description="On a device, the other ways to run.")
    price_per_minute: float
    max_qpu_seconds: float | None = Field(description="The cap that a hardware job would get.")
    notices: list[str] = []
