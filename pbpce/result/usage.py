"""What a job uses of its backend, and what that costs."""

from datetime import datetime
from typing import Self

from pydantic import Field, model_validator

from pbpce.compatibility import upgrade
from pbpce.result.record import Record
from pbpce.spec import Mode, Training

_COST = "US dollars; for a fake device, what the real one would cost; null if the price is unknown."


class Usage(Record):
    """What was asked of the Estimator. A circuit across many chains counts once."""

    estimator_jobs: int = 0
    circuits: int = 0
    shots: int = 0
    qpu_seconds: float = 0
    resource_units: float | None = Field(None, description="IBM's own units, where it gives them.")
    cost: float | None = Field(0, description="US dollars spent; null where the price is unknown.")
    device_cost: float | None = Field(
        None, description="For a fake device, the US dollars that the real one would have charged."
    )
    device_seconds: float | None = Field(None, description="The QPU seconds behind device_cost.")

    def __add__(self, other: Self) -> "Usage":
        return Usage(
            estimator_jobs=self.estimator_jobs + other.estimator_jobs,
            circuits=self.circuits + other.circuits,
            shots=self.shots + other.shots,
            qpu_seconds=self.qpu_seconds + other.qpu_seconds,
            resource_units=_sum_of_known(self.resource_units, other.resource_units),
            cost=None if self.cost is None or other.cost is None else self.cost + other.cost,
            device_cost=_sum_of_known(self.device_cost, other.device_cost),
            device_seconds=_sum_of_known(self.device_seconds, other.device_seconds),
        )

    def __mul__(self, times: int) -> "Usage":
        return Usage(**{name: value and value * times for name, value in self})


def _sum_of_known(first: float | None, second: float | None) -> float | None:
    return second if first is None else first + (second or 0)


class CircuitSize(Record):
    """The transpiled circuit, as it runs: one copy of the ansatz on each chain."""

    backend: str = Field(description="The backend it was transpiled for, with the device named.")
    physical_qubits: list[int] = Field(description="The qubits of all chains, end to end.")
    chains: list[list[int]] = Field([], description="The physical qubits of each chain, in order.")
    depth: int
    two_qubit_gates: int
    parameters: int
    calibrated_at: datetime | None = Field(
        None, description="The date of the calibration by which the chains were chosen."
    )

    _upgrade = model_validator(mode="before")(upgrade.circuit_size)


class Price(Usage):
    """What a job uses, and what that costs."""

    cost: float | None = Field(description=_COST)
    waits: int = Field(0, description="How often the job joins the provider's queue.")


class Alternative(Record):
    """The same job with another training, or in another mode."""

    training: Training
    mode: Mode | None = Field(description="Null where the provider has no modes.")
    likely_cost: float
    cost: float = Field(description="In the worst case.")
    waits: int = Field(0, description="How often it would join the provider's queue.")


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
    cost: float | None = Field(description=_COST)
    likely: Price | None = Field(None, description="What a typical run of this job uses.")
    likely_cost: float | None = Field(None, description="The cost of that typical run.")
    alternatives: list[Alternative] = Field([], description="On a device, the other ways to run.")
    default_modes: dict[Training, Mode] = Field(
        {}, description="The mode that each training takes if backend.mode is left out."
    )
    price_per_minute: float = Field(description="A plug-in may also charge for jobs and shots.")
    max_qpu_seconds: float | None = Field(description="The cap that a hardware job would get.")
    max_cost: float | None = Field(None, description="A paid job's cap in US dollars.")
    paid: bool = Field(False, description="Whether running it spends money.")
    mode: Mode | None = Field(None, description="The mode that is priced, where there are modes.")
    refusal: str | None = Field(None, description="Why the service would refuse it now, if so.")
    needs_approval: bool = Field(False, description="Whether it would wait for an admin.")
    notices: list[str] = []
