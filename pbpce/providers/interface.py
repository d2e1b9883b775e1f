"""What the solver needs of a backend, and what a backend needs of whoever runs the job."""

import hashlib
import logging
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

from pydantic import Field

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.numerics.arrays import Floats
from pbpce.providers.devices.calibration import Calibration
from pbpce.result import CircuitSize, Record, Usage

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

logger = logging.getLogger(__name__)

Template: TypeAlias = "Ansatz | QuantumCircuit"
"""pbpce's ansatz, or a user's own."""
Chains = Sequence[Sequence[int]]
"""The physical qubits of each chain, in order."""
_DATED = "%H:%M %Z on %Y-%m-%d"
ROUNDING = 1e-9
"""By how many seconds or dollars a sum may pass a cap, as an error of floating point."""


@dataclass(frozen=True, eq=False)
class Transpiled:
    """A job's one transpiled circuit. Its QPY and ``size`` are all that a resumed job needs."""

    circuit: "QuantumCircuit"
    size: CircuitSize

    @cached_property
    def parameter_names(self) -> tuple[str, ...]:
        """In the order of the columns of ``Request.thetas``."""
        return tuple(parameter.name for parameter in self.circuit.parameters)

    @cached_property
    def fingerprint(self) -> str:
        """The same for the same gates on the same chains, in any job and after any loading."""
        places = {qubit: place for place, qubit in enumerate(self.circuit.qubits)}
        gates = [
            (gate.name, [places[qubit] for qubit in gate.qubits], [*map(str, gate.params)])
            for gate in self.circuit.data
        ]
        whole = (gates, self.parameter_names, self.size.chains)
        return hashlib.sha256(repr(whole).encode()).hexdigest()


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
    """Every one of the provider's ids: a large request is split, and a session may end midway."""
    provider_sessions: tuple[str, ...] = ()
    waited: float = 0
    """The seconds that this call spent in the provider's queue, which count toward no limit."""
    bad_chains: frozenset[int] = frozenset()
    """The chains, by position, that had gone bad when it ran; never all, and the same on replay."""


class Cap(NamedTuple):
    """The most that a job may spend in all. Both limits hold."""

    qpu_seconds: float
    cost: float


class Wait(Record):
    """A measurement that is in a provider's queue."""

    backend: str = Field(description="With the device named.")
    jobs: list[str] = Field(description="The provider's ids; none before it has been accepted.")
    since: datetime
    expected: datetime | None = Field(None, description="The provider's estimate of the start.")
    until: datetime | None = Field(None, description="When to stop waiting.")
    urgent: bool = Field(False, description="Whether a session bills from the moment it starts.")
    account: str | None = Field(None, description="Tells the provider where to look. No secret.")

    @property
    def reason(self) -> str:
        """A sentence for the job's owner."""
        if not self.jobs:
            return f"A measurement waits until the rate limit of {self.backend} lets it be sent."
        jobs = f" (job {self.jobs[0]})" if len(self.jobs) == 1 else ""
        form = "%H:%M %Z" if self.expected and self.expected.date() == self.since.date() else _DATED
        start = f" It is expected to start at {self.expected:{form}}." if self.expected else ""
        return f"A measurement is in the queue of {self.backend}{jobs}.{start}"


class Suspended(BaseException):
    """The run should give up its process until ``Provider.poll`` says that ``wait`` is over.

    Replayed from its last checkpoint, it then finds the measurement through its journal. This is no
    ``Exception``, so that neither a retry loop nor a user's optimizer swallows it.
    """

    def __init__(self, wait: Wait) -> None:
        super().__init__(wait)
        self.wait = wait


class Backend(Protocol):
    """Somewhere to run a circuit. Nothing is spent before the first ``measure``."""

    def calibration(self, qubits: int) -> Calibration | None:
        """The errors of a device with at least that many qubits; None for a simulator."""

    def transpile(self, ansatz: Template, chains: Chains) -> Transpiled:
        """One circuit, with a copy of the ansatz on each chain. A simulator is given none."""

    def measure(self, transpiled: Transpiled, encoding: Encoding, request: Request) -> Measurement:
        """Raises ``Suspended``, ``BackendError``, or the error of a cap, cancel or deadline."""

    def close(self) -> Usage:
        """Stop all spending. Return what was charged beyond what the measurements reported.

        After ``Suspended``, it leaves open whatever the run will go on in.
        """

    def abandon(self) -> None:
        """End whatever an earlier process left running for a job that will not go on."""


class Siblings(Protocol):
    """What the jobs of one study have in common, such as a batch."""

    def agree(self, key: str, proposal: str | None = None) -> str | None:
        """The value that was first proposed for ``key``, by any of them. It never changes."""

    def finished(self) -> bool:
        """Whether all the study's other paid jobs have ended."""


class Journal(Protocol):
    """A job's durable memory, and its line to the outside."""

    @property
    def job_id(self) -> str: ...

    @property
    def siblings(self) -> Siblings | None:
        """None for a job outside a study."""

    def recall(self) -> Mapping[str, Mapping[str, Any]]:
        """Every record written for this job, by this process or an earlier one."""

    def remember(self, key: str, record: Mapping[str, Any]) -> None:
        """Store a JSON record, in place of any with that key, before returning."""

    def authorize(self, qpu_seconds: float, cost: float) -> Cap | None:
        """Raise, unless a submission may go ahead that should use so many seconds and dollars.

        Return the totals that the job may reach, if anything but its own cap limits them.
        """

    def spent(self, qpu_seconds: float, cost: float) -> None:
        """Note the job's total QPU seconds and dollars, whether or not a stage came of them."""

    def may_sleep(self, wait: Wait) -> bool:
        """Whether the backend should raise ``Suspended``, instead of waiting in this process."""

    def waiting(self, wait: Wait | None) -> None:
        """Note what this process waits for, or with None that the wait is over."""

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
    cost: float = 0
    sleeps: bool = False
    siblings: Siblings | None = None

    def recall(self) -> Mapping[str, Mapping[str, Any]]:
        return self.records

    def remember(self, key: str, record: Mapping[str, Any]) -> None:
        self.records[key] = record

    def authorize(self, qpu_seconds: float, cost: float) -> Cap | None:
        return None

    def spent(self, qpu_seconds: float, cost: float = 0) -> None:
        self.qpu_seconds, self.cost = qpu_seconds, cost

    def may_sleep(self, wait: Wait) -> bool:
        return self.sleeps

    def waiting(self, wait: Wait | None) -> None:
        if wait:
            logger.warning("waiting since %s: %s", f"{wait.since.astimezone():%H:%M}", wait.reason)

    def log(self, kind: str, message: str) -> None:
        self.events.append((kind, message))
        logger.info("%s: %s", kind, message)

    def cancelled(self) -> bool:
        return False
