"""IBM's quantum computers, through the Runtime Estimator."""

import hashlib
import threading

import numpy as np

from pbpce.circuits.encoding import Encoding
from pbpce.errors import InvalidInputError, JobCancelledError
from pbpce.limits import Limits
from pbpce.providers.devices.calibration import Calibration, of_target
from pbpce.providers.devices.prices import MAX_EXECUTIONS, qpu_cap, sets_in_a_job
from pbpce.providers.devices.transpilation import transpile_for_device
from pbpce.providers.ibm.connection import Connection
from pbpce.providers.ibm.jobs import Jobs
from pbpce.providers.ibm.ledger import Ledger, Submission
from pbpce.providers.ibm.prepared import Prepared, bases_in_use
from pbpce.providers.ibm.program import Program, pack, unpack
from pbpce.providers.ibm.sessions import Sessions
from pbpce.providers.ibm.settings import IbmSettings
from pbpce.providers.interface import Chains, Journal, Measurement, Request, Template, Transpiled
from pbpce.result import Usage
from pbpce.spec import BackendSpec


class IbmBackend:
    """One job's use of one device. Any process that has the journal can carry it on."""

    def __init__(self, spec: BackendSpec, limits: Limits, journal: Journal) -> None:
        self._spec, self._journal = spec, journal
        self._ledger = Ledger(spec, journal)
        self._connection = Connection(self._ledger, journal, IbmSettings())
        self._sessions = Sessions(self._connection, self._ledger, journal)
        cap = qpu_cap(spec, limits)
        self._jobs = Jobs(self._connection, self._sessions, self._ledger, journal, cap)
        self._calibration: Calibration | None = None
        self._prepared: dict[tuple[Transpiled, Encoding], Prepared] = {}
        self._one_at_a_time = threading.Lock()

    def calibration(self, qubits: int) -> Calibration:
        if self._calibration is None:
            self._calibration = of_target(self._connection.device(qubits).target, self._name)
        return self._calibration

    def transpile(self, ansatz: Template, chains: Chains) -> Transpiled:
        if self._spec.mode != "session":
            self._journal.log("mode", f"Using {self._spec.mode} mode, as asked.")
        target = self._connection.device(len(chains[0])).target
        return transpile_for_device(ansatz, target, chains, self._name)

    def measure(self, transpiled: Transpiled, encoding: Encoding, request: Request) -> Measurement:
        with self._one_at_a_time:
            try:
                programs = self._programs(transpiled, encoding, request)
                done = [self._jobs.run(p, programs[i + 1 :]) for i, p in enumerate(programs)]
            except JobCancelledError:
                self._jobs.withdraw()
                raise
            return self._measurement(programs, done)

    def close(self) -> Usage:
        """A job that IBM has already taken is left to finish, for a successor to collect."""
        if self._ledger.sessions or self._ledger.submissions:
            self._sessions.close()
            with self._connection.winding_down("The last charges are not known"):
                self._sessions.refresh()
                self._jobs.settle()
            self._ledger.report()
        return self._ledger.unreported.usage

    def abandon(self) -> None:
        self._jobs.withdraw()
        self.close()

    @property
    def _name(self) -> str:
        return f"ibm:{self._ledger.choice.device}"

    def _programs(
        self, transpiled: Transpiled, encoding: Encoding, request: Request
    ) -> list[Program]:
        """The request, in pieces that IBM accepts."""
        bases, angles, shots = bases_in_use(encoding), transpiled.size.parameters, request.shots
        if not shots or not (step := sets_in_a_job(self._spec, len(bases), shots, angles)):
            raise InvalidInputError(
                f"IBM cannot run {shots} shots a circuit: a job takes from 1 to "
                f"{MAX_EXECUTIONS:,} in all",
                field="backend.shots",
            )
        prepared, name = self._prepare(transpiled, encoding), _digest(request)
        pinned = self._ledger.pin(name, pack(request.thetas), step)
        thetas, step = unpack(pinned.data), min(step, pinned.most_sets)
        return [
            Program(f"{name}-{first // step}", prepared, thetas[first : first + step], shots)
            for first in range(0, len(thetas), step)
        ]

    def _prepare(self, transpiled: Transpiled, encoding: Encoding) -> Prepared:
        if (key := (transpiled, encoding)) not in self._prepared:
            device = self._connection.device(encoding.qubits)
            self._prepared[key] = Prepared(self._spec, device, transpiled, encoding)
        return self._prepared[key]

    def _measurement(self, programs: list[Program], done: list[Submission]) -> Measurement:
        readings = [unpack(self._ledger.readings[entry.name].data) for entry in done]
        values, errors = np.concatenate(readings, axis=1)
        usage = self._ledger.charge(programs[0].name).usage + Usage(
            estimator_jobs=len(programs),
            circuits=sum(program.circuits for program in programs),
            shots=sum(program.circuits * program.shots for program in programs),
        )
        jobs = tuple(entry.id for entry in done if entry.id)
        sessions = tuple(dict.fromkeys(entry.session for entry in done if entry.session))
        thetas = np.concatenate([program.thetas for program in programs])
        return Measurement(thetas, values, errors, usage, jobs, sessions)


def _digest(request: Request) -> str:
    """A measurement's name, short enough for one of IBM's tags."""
    identity = f"{request.key} {request.shots} {len(request.thetas)}"
    return hashlib.sha256(identity.encode()).hexdigest()[:16]
