"""One job's use of a vendor's device. Any process that has the journal can carry it on."""

import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import groupby, product

import numpy as np
from qiskit.primitives import BindingsArray, ObservablesArray, PrimitiveResult
from qiskit.primitives.containers.estimator_pub import EstimatorPub

from pbpce.circuits.encoding import Encoding
from pbpce.errors import BackendError, InvalidInputError, JobCancelledError
from pbpce.limits import Limits
from pbpce.numerics.arrays import Floats, Ints
from pbpce.providers.devices.calibration import Calibration
from pbpce.providers.devices.health import (
    ChainWatch,
    angles_without,
    readings_with,
    without_chains,
)
from pbpce.providers.devices.observables import observables_for
from pbpce.providers.devices.transpilation import check_isa, transpile_for_device
from pbpce.providers.generic.jobs import Jobs, Piece
from pbpce.providers.generic.provider import QiskitProvider
from pbpce.providers.interface import Chains, Journal, Measurement, Request, Template, Transpiled
from pbpce.providers.records import Entry, digest, pack, unpack
from pbpce.result import Usage
from pbpce.spec import BackendSpec


class Asked(Entry):
    """A measurement as it was first asked for, which a replay on another processor must keep to."""

    kind = "vendor/measurement"
    angles: str
    circuits_in_a_job: int | None
    idle_chains: list[int]
    """Those that had gone bad before it was sent, and were left out."""
    bad_chains: list[int] = []
    usage: Usage | None = None
    """Set once it is complete."""


class GenericBackend:
    def __init__(
        self, provider: QiskitProvider, spec: BackendSpec, limits: Limits, journal: Journal
    ) -> None:
        self._provider, self._spec, self._journal = provider, spec, journal
        self._device = partial(provider.device, spec.device)
        price, cap = provider.price_of(spec.device), provider.cap(spec, limits)
        self._jobs = Jobs(self._device, price, cap, journal)
        self._asked = Asked.read_all(journal.recall())
        self._watch = ChainWatch(journal)
        self._one_at_a_time = threading.Lock()

    def calibration(self, qubits: int) -> Calibration | None:
        self._device().check_width(qubits)
        return self._device().calibration(self._spec)

    def transpile(self, ansatz: Template, chains: Chains) -> Transpiled:
        target = self._device().backend.target
        transpiled = transpile_for_device(ansatz, target, chains, self._spec.name)
        self._bad_chains(transpiled)  # notes how good they are now
        return transpiled

    def measure(self, transpiled: Transpiled, encoding: Encoding, request: Request) -> Measurement:
        if not request.shots:
            raise InvalidInputError(f"{self._spec.name} needs shots", field="backend.shots")
        with self._one_at_a_time:
            self._jobs.waiter.reset()
            asked, chains = self._as_first_asked(transpiled, request), len(transpiled.size.chains)
            thetas, idle = unpack(asked.angles), frozenset(asked.idle_chains)
            sound = without_chains(transpiled, idle), angles_without(thetas, chains, idle)
            pieces = list(_pieces(asked, *sound, encoding, request.shots, request.seed))
            try:
                done = self._jobs.run(pieces)
            except JobCancelledError:
                self._jobs.withdraw()
                raise
            if asked.usage is None:
                shots = sum(piece.shots for piece in pieces)
                asked.usage = self._unreported() + Usage(
                    estimator_jobs=len(pieces), circuits=shots // request.shots, shots=shots
                )
                asked.bad_chains = sorted(self._bad_by_now(transpiled, idle))
                asked.write_to(self._journal)
            readings = np.sum([unpack(entry.readings) for entry in done], axis=0)
            values, errors = readings_with(readings, chains, idle)
            return Measurement(
                thetas,
                values,
                errors,
                asked.usage,
                provider_jobs=tuple(entry.id for entry in done if entry.id),
                waited=self._jobs.waiter.seconds,
                bad_chains=frozenset(asked.bad_chains),
            )

    def close(self) -> Usage:
        """A job that the vendor has already taken is left to finish, for a successor to collect."""
        return self._unreported()

    def abandon(self) -> None:
        self._jobs.withdraw()

    def _as_first_asked(self, transpiled: Transpiled, request: Request) -> Asked:
        if (name := digest(request)) not in self._asked:
            bad = self._bad_chains(transpiled)
            device = self._device()
            check_isa(without_chains(transpiled, bad).circuit, device.backend.target, device.name)
            self._asked[name] = Asked(
                name=name,
                angles=pack(request.thetas),
                circuits_in_a_job=self._provider.circuits_in_a_job(self._spec.device),
                idle_chains=sorted(bad),
            )
            self._asked[name].write_to(self._journal)
        return self._asked[name]

    def _bad_chains(self, transpiled: Transpiled) -> frozenset[int]:
        errors = self._device().calibration(self._spec)
        return self._watch.bad_chains(transpiled, errors) if errors else frozenset()

    def _bad_by_now(self, transpiled: Transpiled, idle: frozenset[int]) -> frozenset[int]:
        """A chain may also have gone bad while the jobs were queued."""
        with suppress(BackendError):  # what was paid for is kept, with or without a calibration
            if len(bad := idle | self._bad_chains(transpiled)) < len(transpiled.size.chains):
                return bad
        return idle

    def _unreported(self) -> Usage:
        """What has been charged, and no measurement has answered for."""
        told = [each.usage for each in self._asked.values() if each.usage]
        seconds = self._jobs.seconds - sum(usage.qpu_seconds for usage in told)
        cost = self._jobs.cost - sum(usage.cost or 0 for usage in told)
        return Usage(qpu_seconds=max(0, round(seconds, 9)), cost=max(0, round(cost, 9)))


def _pieces(
    asked: Asked, transpiled: Transpiled, thetas: Floats, encoding: Encoding, shots: int, seed: int
) -> Iterator[Piece]:
    """A circuit for each basis and parameter set, in as many jobs as the vendor needs."""
    observables = observables_for(transpiled, encoding)
    letters = np.tile([basis for _, basis in encoding.strings], len(transpiled.size.chains))
    columns = {basis: np.flatnonzero(letters == basis) for basis in dict.fromkeys(letters)}
    circuits = list(product(columns, range(len(thetas))))
    step = asked.circuits_in_a_job or len(circuits)
    for number, first in enumerate(range(0, len(circuits), step)):
        chosen = circuits[first : first + step]
        places = [
            ([row for _, row in group], columns[basis])
            for basis, group in groupby(chosen, key=lambda circuit: circuit[0])
        ]
        pubs = [
            EstimatorPub(
                transpiled.circuit,
                ObservablesArray(
                    observables.sparse_observables_array()[strings], copy=False, validate=False
                ),
                BindingsArray({transpiled.parameter_names: thetas[rows]}, len(rows)),
                precision=shots**-0.5,
                validate=False,
            )
            for rows, strings in places
        ]
        read = partial(_readings, places, (len(thetas), len(letters)))
        yield Piece(f"{asked.name}-{number}", pubs, len(chosen) * shots, seed + number, read)


def _readings(
    places: list[tuple[list[int], Ints]], shape: tuple[int, int], result: PrimitiveResult
) -> Floats:
    """The whole measurement's values and errors, stacked, with 0 where other jobs have them."""
    readings = np.zeros((2, *shape))
    for (rows, strings), pub in zip(places, result, strict=True):
        readings[:, np.array(rows)[:, np.newaxis], strings] = pub.data.evs.T, pub.data.stds.T
    return readings
