"""A Qiskit Estimator for any ``BackendV2``, whose jobs can be taken up by another process.

Qiskit's ``BackendEstimatorV2`` sends its circuits and waits for them in one call, so a crash in
between loses what was paid for. It also decides for itself how many circuits and jobs to run,
which makes its price unknown beforehand.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.primitives import (
    BaseEstimatorV2,
    BasePrimitiveJob,
    DataBin,
    EstimatorPubLike,
    PrimitiveResult,
    PubResult,
)
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.providers import BackendV2, JobStatus, JobV1
from qiskit.providers.jobstatus import JOB_FINAL_STATES
from qiskit.transpiler.passes import BasisTranslator

from pbpce.numerics.arrays import Floats
from pbpce.providers.devices.observables import shots_for


class CountsEstimator(BaseEstimatorV2):  # type: ignore[misc]
    """Each PUB holds a column of Pauli strings that are all X, all Y or all Z.

    It takes one circuit for each parameter set, and all the PUBs of a call make one job.
    """

    def __init__(self, backend: BackendV2, seed: int | None = None) -> None:
        self._backend = backend
        seeded = seed is not None and hasattr(backend.options, "seed_simulator")
        self._options = {"seed_simulator": seed} if seeded else {}

    def run(
        self, pubs: Iterable[EstimatorPubLike], *, precision: float | None = None
    ) -> "CountsJob":
        coerced = [EstimatorPub.coerce(pub, precision) for pub in pubs]
        (shots,) = {shots_for(pub.precision) for pub in coerced}
        circuits = [circuit for pub in coerced for circuit in self._circuits(_Strings(pub))]
        return CountsJob(self._backend.run(circuits, shots=shots, **self._options), coerced)

    def _circuits(self, strings: "_Strings") -> list[QuantumCircuit]:
        circuit, bindings = strings.pub.circuit, strings.pub.parameter_values
        turn = QuantumCircuit(circuit.num_qubits)
        if strings.basis != "Z":
            (turn.h if strings.basis == "X" else turn.sx)(strings.qubits)
        native = BasisTranslator(SessionEquivalenceLibrary, None, self._backend.target)(turn)
        measured = circuit.compose(native)
        measured.add_register(bits := ClassicalRegister(len(strings.qubits), "bits"))
        measured.measure(strings.qubits, bits)
        return list(bindings.bind_all(measured).flat)


class CountsJob(BasePrimitiveJob):  # type: ignore[misc]
    """The backend's ``job`` for those PUBs, whether it was just sent or has been retrieved."""

    def __init__(self, job: JobV1, pubs: Sequence[EstimatorPub]) -> None:
        super().__init__(str(job.job_id()))
        self._job, self._pubs = job, pubs

    def result(self) -> PrimitiveResult:
        """Its metadata has the ``seconds`` that the backend reports, or None."""
        result, results, first = self._job.result(), [], 0
        for pub in self._pubs:
            strings, sets = _Strings(pub), pub.parameter_values.size
            readings = [strings.read(result.get_counts(first + row)) for row in range(sets)]
            means, errors = np.stack(readings, axis=-1)
            results.append(PubResult(DataBin(evs=means, stds=errors, shape=means.shape)))
            first += sets
        return PrimitiveResult(results, {"seconds": getattr(result, "time_taken", None)})

    def status(self) -> JobStatus:
        return self._job.status()

    def done(self) -> bool:
        return self.status() is JobStatus.DONE

    def running(self) -> bool:
        return self.status() is JobStatus.RUNNING

    def cancelled(self) -> bool:
        return self.status() is JobStatus.CANCELLED

    def in_final_state(self) -> bool:
        return self.status() in JOB_FINAL_STATES

    def cancel(self) -> None:
        self._job.cancel()


class _Strings:
    """A PUB's observables, and the qubits that are read for them."""

    def __init__(self, pub: EstimatorPub) -> None:
        self.pub = pub
        observables = pub.observables.sparse_observables_array().flat
        terms = [term for observable in observables for term in observable.to_sparse_list()]
        (self.basis,) = {letter for letters, _, _ in terms for letter in letters}
        self._supports = [qubits for _, qubits, _ in terms]
        self.qubits = sorted({qubit for support in self._supports for qubit in support})

    def read(self, counts: Mapping[str, int]) -> Floats:
        """Each string's mean, and under it the mean's standard error."""
        outcomes = (outcome.replace(" ", "").zfill(len(self.qubits))[::-1] for outcome in counts)
        bits = np.array([list(outcome) for outcome in outcomes]) == "1"
        times = np.fromiter(counts.values(), float)
        means = times @ (1 - 2 * (bits @ self._membership % 2)) / times.sum()
        return np.stack([means, np.sqrt(np.maximum(1 - means**2, 0) / times.sum())])

    @cached_property
    def _membership(self) -> Floats:
        """1 where the row's bit belongs to the column's string."""
        return np.array([np.isin(self.qubits, support) for support in self._supports], float).T
