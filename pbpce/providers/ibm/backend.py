"""IBM's quantum computers, through the Runtime Estimator."""

import threading
from functools import cache, partial

import numpy as np
from qiskit_ibm_runtime.accounts import Account

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.errors import InvalidInputError, JobCancelledError
from pbpce.limits import Limits
from pbpce.providers.devices.calibration import Calibration
from pbpce.providers.devices.health import ChainWatch
from pbpce.providers.devices.prices import MAX_EXECUTIONS, executions, ibm_cap, sets_in_a_job
from pbpce.providers.devices.storage import Recent
from pbpce.providers.devices.transpilation import transpile_for_device
from pbpce.providers.ibm.connection import Connection
from pbpce.providers.ibm.jobs import Jobs
from pbpce.providers.ibm.ledger import Ledger, Submission
from pbpce.providers.ibm.pieces import Circuit, Piece
from pbpce.providers.ibm.sessions import Sessions
from pbpce.providers.ibm.settings import IbmSettings
from pbpce.providers.ibm.spending import Spending
from pbpce.providers.interface import Chains, Journal, Measurement, Request, Template, Transpiled
from pbpce.providers.records import digest, pack, unpack
from pbpce.result import Usage
from pbpce.spec import BackendSpec

_transpiled = Recent[Transpiled]()
"""The jobs of a study mostly have the same circuit."""


class IbmBackend:
    """One job's use of one device. Any process that has the journal can carry it on."""

    def __init__(
        self,
        spec: BackendSpec,
        limits: Limits,
        journal: Journal,
        account: Account | None = None,
        settings: IbmSettings | None = None,
    ) -> None:
        self._spec, self._journal = spec, journal
        self._ledger = ledger = Ledger(spec, limits, journal)
        self._connection = Connection(ledger, journal, settings or IbmSettings(), account)
        self._sessions = Sessions(self._connection, ledger, journal)
        cap = ibm_cap(spec, limits).qpu_seconds
        self._spending = Spending(self._connection, self._sessions, ledger, journal, cap)
        self._jobs = Jobs(self._connection, self._sessions, self._spending, ledger, journal)
        self._watch = ChainWatch(journal)
        self._circuit = cache(partial(Circuit, spec, self._connection, self._watch))
        self._one_at_a_time = threading.Lock()

    def calibration(self, qubits: int) -> Calibration:
        return self._connection.calibration(qubits)

    def transpile(self, ansatz: Template, chains: Chains) -> Transpiled:
        if (mode := self._ledger.choice.mode) != "session":
            self._journal.log("mode", f"Using {mode} mode.")
        errors = self.calibration(len(chains[0]))
        target = self._connection.device().target
        make = partial(transpile_for_device, ansatz, target, chains, errors.name, errors.date)
        key = (ansatz, errors, *map(tuple, chains))
        transpiled = _transpiled.get(key, make) if isinstance(ansatz, Ansatz) else make()
        self._watch.bad_chains(transpiled, errors)  # notes how good they are now
        return transpiled

    def measure(self, transpiled: Transpiled, encoding: Encoding, request: Request) -> Measurement:
        with self._one_at_a_time:
            self._jobs.waiter.reset()
            try:
                pieces = self._pieces(transpiled, encoding, request)
                done = [self._jobs.run(p, pieces[i + 1 :]) for i, p in enumerate(pieces)]
            except JobCancelledError:
                self._jobs.withdraw()
                raise
            return self._measurement(pieces, done)

    def close(self) -> Usage:
        """A job that IBM has already taken is left to finish, for a successor to collect."""
        ledger = self._ledger
        if (ledger.sessions or ledger.submissions) and not self._jobs.waiter.asleep:
            self._sessions.close()
            with self._connection.winding_down("The last charges are not known"):
                self._sessions.refresh()
                self._spending.settle()
            ledger.report()
        return ledger.usage(ledger.unreported)

    def abandon(self) -> None:
        self._jobs.waiter.reset()
        self._jobs.withdraw()
        self.close()

    def _pieces(self, transpiled: Transpiled, encoding: Encoding, request: Request) -> list[Piece]:
        """The request, in pieces that IBM accepts."""
        circuit = self._circuit(transpiled, encoding)
        bases, angles, shots = circuit.bases, transpiled.size.parameters, request.shots
        if not shots or not (step := sets_in_a_job(self._spec, len(bases), shots, angles)):
            raise InvalidInputError(
                f"IBM cannot run {shots} shots a circuit: a job takes from 1 to "
                f"{MAX_EXECUTIONS:,} in all",
                field="backend.shots",
            )
        name = digest(request)
        pinned = self._ledger.pin(name, pack(request.thetas), step)
        thetas, step = unpack(pinned.data), min(step, pinned.most_sets)
        return [
            Piece(f"{name}-{first // step}", circuit, thetas[first : first + step], shots)
            for first in range(0, len(thetas), step)
        ]

    def _measurement(self, pieces: list[Piece], done: list[Submission]) -> Measurement:
        ledger, readings = self._ledger, [self._ledger.readings[entry.name] for entry in done]
        values, errors = np.concatenate([unpack(each.data) for each in readings], axis=1)
        usage = ledger.usage(ledger.charge(pieces[0].name)) + Usage(
            estimator_jobs=len(pieces),
            circuits=sum(piece.circuits for piece in pieces),
            shots=sum(executions(self._spec, each.circuits, each.shots) for each in pieces),
        )
        bad = frozenset(chain for each in readings for chain in each.bad_chains)
        return Measurement(
            np.concatenate([piece.thetas for piece in pieces]),
            values,
            errors,
            usage,
            provider_jobs=tuple(entry.id for entry in done if entry.id),
            provider_sessions=tuple(dict.fromkeys(each.session for each in done if each.session)),
            waited=self._jobs.waiter.seconds,
            bad_chains=bad if len(bad) < pieces[0].circuit.chains else frozenset(),
        )
