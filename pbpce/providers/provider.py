"""What a provider says of itself, so that nothing else needs to know its name. Loads no Qiskit."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from math import inf
from typing import NamedTuple

from pydantic import Field

from pbpce.errors import InvalidInputError
from pbpce.limits import Limits
from pbpce.providers.devices.calibration import Calibration
from pbpce.providers.interface import Backend, Cap, Journal, Wait
from pbpce.result import Record, Usage
from pbpce.spec import MITIGATION, BackendSpec

NOISE_OPTIONS = ("coherent_error", "drift")
SHOT_SECONDS = 350e-6
"""A superconducting device's usual shot, by which time is estimated where nothing else is known."""


@dataclass(frozen=True)
class Price:
    """What a provider charges, in US dollars."""

    per_job: float = 0
    per_shot: float = 0
    per_second: float = 0

    def __post_init__(self) -> None:
        if not all(isinstance(rate, int | float) and 0 <= rate < inf for rate in astuple(self)):
            raise InvalidInputError(f"every rate of {self} must be a finite number, 0 or more")

    def of(self, jobs: int, shots: int, seconds: float) -> float:
        return self.per_job * jobs + self.per_shot * shots + self.per_second * seconds


class Workload(NamedTuple):
    """The size of one measurement. It runs a circuit for each parameter set and basis."""

    sets: int
    bases: int
    shots: int
    """For each circuit; 0 for exact values."""
    angles: int = 1
    """In one parameter set, over all chains."""

    @property
    def circuits(self) -> int:
        return self.sets * self.bases


class DeviceInfo(Record):
    name: str = Field(description="The part of a backend's name after the colon.")
    qubits: int | None = None
    retired: bool = Field(False, description="Whether its vendor has taken it out of service.")


class ProviderInfo(Record):
    """What a provider is, and what it takes."""

    name: str = Field(description="The part of a backend's name before the colon.")
    title: str
    description: str = ""
    paid: bool = Field(description="Whether its jobs spend money, and so need a confirmation.")
    simulated: bool = Field(description="Whether it is known to be a simulator.")
    exact: bool = Field(description="Whether it gives exact values unless shots are asked for.")
    has_devices: bool = Field(description="Whether it has devices, with chains of qubits.")
    devices: list[DeviceInfo] = Field([], description="Those known without asking the vendor.")
    default_device: str | None = None
    options: list[str] = Field([], description="The options of `backend` that have an effect here.")


class Provider(ABC):
    """A source of backends. The defaults describe free hardware of which nothing more is known."""

    name: str = ""
    """A plug-in is given that of its entry point."""
    title: str = ""
    description: str = ""
    default_device: str | None = None
    price: Price | None = None
    simulated: bool = False
    exact: bool = False
    """Whether it gives exact values unless shots are asked for."""
    has_devices: bool = True
    thread_safe: bool = False
    """Whether several restarts may measure on one of its backends at once."""
    retired: frozenset[str] = frozenset()
    """Those of its ``devices`` that are out of service."""
    options: frozenset[str] = frozenset()
    """Which it acts on, of ``mode``, the options of mitigation, and those of noise."""
    gate_seconds: float = 8e-4
    """About what it takes to build and transpile one gate of the ansatz."""

    @abstractmethod
    def open(self, spec: BackendSpec, limits: Limits, journal: Journal) -> Backend:
        """The backend that ``spec`` names. Opening it spends nothing."""

    @property
    def paid(self) -> bool:
        return self.price is not None

    def describe(self) -> ProviderInfo:
        options = {"shots", *self.options}
        options |= {"chains"} if self.has_devices else set()
        options |= {"max_cost", "max_qpu_seconds"} if self.paid else set()
        return ProviderInfo(
            name=self.name,
            title=self.title or self.name,
            description=self.description,
            paid=self.paid,
            simulated=self.simulated,
            exact=self.exact,
            has_devices=self.has_devices,
            devices=[
                DeviceInfo(name=name, qubits=self.qubits(name), retired=name in self.retired)
                for name in self.devices()
            ],
            default_device=self.default_device,
            options=sorted(options),
        )

    def devices(self) -> list[str]:
        """Those that are known without asking the vendor. There may be others."""
        return []

    def backends(self) -> list[str]:
        """The names that this process can serve. ``NAME:`` stands for unlisted devices."""
        return [f"{self.name}:{device}" for device in self.devices() or [""]]

    def free_twin(self, device: str) -> str:
        """The backend that comes closest to that device and runs on this machine for nothing."""
        return "aer"

    def canonical(self, device: str) -> str:
        """One name for a device that has several."""
        return device

    def qubits(self, device: str) -> int | None:
        """The device's width, if that is known without asking anybody."""
        return None

    def snapshot(self, spec: BackendSpec) -> Calibration | None:
        """The errors to plan by until the backend is opened; None to plan for one perfect chain."""
        return None

    def for_own_ansatz(self) -> "Provider":
        """The provider that runs a user's own circuit in place of pbpce's ansatz."""
        return self

    def check(self, spec: BackendSpec, qubits: int = 1) -> None:
        """Refuse options that cannot be honoured, and a device that is known not to fit."""
        for option in NOISE_OPTIONS:
            if getattr(spec, option) and option not in self.options:
                raise InvalidInputError(
                    f"only a fake device can be given a {option.replace('_', ' ')}, and "
                    f"{spec.name} is none; leave it out, or choose a backend such as fake:fez",
                    field=f"backend.{option}",
                )

    def notices(self, spec: BackendSpec) -> list[str]:
        """What was asked for and has no effect."""
        asked = [name for name in MITIGATION if getattr(spec, name) and name not in self.options]
        notice = f"{spec.name} ignores {' and '.join(asked)}: error mitigation runs only at IBM."
        return [notice] if asked else []

    def resolved(self, spec: BackendSpec, *, on_estimator: bool) -> BackendSpec:
        """The spec with the mode that is taken where it was left out.

        Training on the Estimator sends a job for each stage, so it takes a session, which is queued
        only once. Any other job takes a batch, which costs several times less.
        """
        if spec.mode or "mode" not in self.options:
            return spec
        return spec.model_copy(update={"mode": "session" if on_estimator else "batch"})

    def price_of(self, device: str) -> Price:
        return self.price or Price()

    def usage(self, spec: BackendSpec, limits: Limits, workload: Workload) -> Usage:
        """What one measurement is expected to use, and to cost."""
        price, shots = self.price_of(spec.device), workload.circuits * workload.shots
        seconds = shots * SHOT_SECONDS if self.paid else 0
        return Usage(
            estimator_jobs=1,
            circuits=workload.circuits,
            shots=shots,
            qpu_seconds=seconds,
            cost=price.of(1, shots, seconds),
        )

    def rate(self, limits: Limits) -> float | None:
        """Dollars a QPU second, where nothing but time is billed."""
        price = self.price
        return price.per_second if price and not (price.per_job or price.per_shot) else None

    def waits(self, spec: BackendSpec, usage: Usage) -> int:
        """How often a run with that usage joins the provider's queue."""
        return usage.estimator_jobs if self.paid else 0

    def cap(self, spec: BackendSpec, limits: Limits) -> Cap | None:
        """None where nothing is paid. A cap in dollars lifts the default one in seconds."""
        if not self.paid:
            return None
        seconds = spec.max_qpu_seconds or (inf if spec.max_cost else limits.default_qpu_seconds)
        return Cap(
            min(seconds, limits.max_qpu_seconds),
            min(spec.max_cost or limits.default_cost, limits.max_cost),
        )

    def needs_device_alone(self, spec: BackendSpec) -> bool:
        """Whether the job reserves its device, so that no other should run beside it."""
        return False

    def poll(self, waits: Sequence[Wait]) -> list[Wait | None]:
        """Each wait as it stands now, or None where its run should be taken up again."""
        return [None] * len(waits)
