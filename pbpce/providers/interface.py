"""What the solver needs of a backend, and what a backend needs of whoever runs the job."""

import logging
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.numerics.arrays import Floats
from pbpce.providers.devices.calibration import Calibration
from pbpce.result import CircuitSize, Usage

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

logger = logging.getLogger(__name__)

Template: TypeAlias = "Ansatz | QuantumCircuit"
"""pbpce's ansatz, or a user's own."""
Chains = Sequence[Sequence[int]]
"""The physical qubits of each chain, in order."""


@dataclass(frozen=True, eq=False)
class Transpiled:
    """A job's one transpiled circuit. Its QPY and ``size`` are all that a resumed job needs."""

    circuit: "QuantumCircuit"
    size: CircuitSize

    @cached_property
    def parameter_names(self) -> tuple[str, ...]:
        """In the order of the columns of ``Request.thetas``."""
        return tuple(parameter.name for parameter in self.circuit.parameters)


@dataclass(frozen=True, eq=False)
class Request:
    """One Estimator job: every string on every chain, at each row of ``thetas``."""

    key: str
    """Unique in the job and the same after a crash, so that paid work can be found again."""
    thetas: Floats
    """A row for each execution of the chip, with the angles of one chain after another."""
    shots: int | None
    """For each row and basis. None asks for exact values, which only Aer has."""
    seed: int
    deadline: float = inf
    """The ``time.monotonic()`` at which a simulator gives up. Paid work is always finished."""


@dataclass(frozen=True, eq=False)
class Measurement:
    """⟨Π⟩ and its standard error: a row for each parameter set, a column for each string."""

    thetas: Floats
    """The angles that were measured: those asked for, or those first sent under the same key."""
    values: Floats
    errors: Floats
    usage: Usage
    provider_jobs: tuple[str, ...] = ()
    """Every one of IBM's ids: a large batch is split, and a session may end midway."""
    provider_sessions: tuple[str, ...] = ()


class Backend(Protocol):
    """Somewhere to run a circuit. Nothing is spent before the first ``measure``."""

    def calibration(self, qubits: int) -> Calibration | None:
        """The errors of a device with at least that many qubits; None for a simulator."""

    def transpile(self, ansatz: Template, chains: Chains) -> Transpiled:
        """One circuit, with a copy of the ansatz on each chain. A simulator is given none."""

    def measure(self, transpiled: Transpiled, encoding: Encoding, request: Request) -> Measurement:
        """Raises ``BackendError``, or the error of a cap, a cancel or a deadline."""

    def close(self) -> Usage:
        """Stop all spending. Return what was charged beyond what the measurements reported."""

    def abandon(self) -> None:
        """End whatever an earlier process left running for a job that will not go on."""


class Journal(Protocol):
    """A job's durable memory, and its line to the outside."""

    @property
    def job_id(self) -> str: ...

    def recall(self) -> Mapping[str, Mapping[str, Any]]:
        """Every record written for this job, by this process or an earlier one."""

    def remember(self, key: str, record: Mapping[str, Any]) -> None:
        """Store a JSON record, in place of any with that key, before returning."""

    def spent(self, qpu_seconds: float) -> None:
        """Note the job's total QPU seconds so far, whether or not a stage came of them."""

    def log(self, kind: str, message: str) -> None:
        """Tell the job's owner something."""

    def cancelled(self) -> bool:
        """Whether the owner has asked the job to stop."""


@dataclass
class MemoryJournal:
    """The journal of a library call, which lives as long as the call."""

    job_id: str = field(default_factory=lambda: uuid.uuid4().hex)
    records: dict[str, Mapping[str, Any]] = field(default_factory=dict)
    events: list[tuple[str, str]] = field(default_factory=list)
    qpu_seconds: float = 0

    def recall(self) -> Mapping[str, Mapping[str, Any]]:
        return self.records

    def remember(self, key: str, record: Mapping[str, Any]) -> None:
        self.records[key] = record

    def spent(self, qpu_seconds: float) -> None:
        self.qpu_seconds = qpu_seconds

    def log(self, kind: str, message: str) -> None:
        self.events.append((kind, message))
        logger.info("%s: %s", kind, message)

    def cancelled(self) -> bool:
        return False
