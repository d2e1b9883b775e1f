"""A Qiskit Estimator that reads every Pauli string of a basis from one probability vector."""

import math
import uuid
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import (
    BaseEstimatorV2,
    BasePrimitiveJob,
    DataBin,
    EstimatorPubLike,
    ObservablesArray,
    PrimitiveResult,
    PubResult,
)
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.providers import JobStatus

from pbpce.numerics.arrays import Floats, Ints


class Simulation(Protocol):
    """A circuit made ready to run many times."""

    sets_at_once: int
    """The most parameter sets to ask for in one call, which bounds the memory."""

    def probabilities(self, thetas: Floats) -> Floats:
        """The chance of each outcome, indexed by parameter set, basis and outcome."""


Simulator = Callable[[QuantumCircuit, Sequence[int], str], Simulation]
"""Takes a circuit, its qubits in use (lowest outcome bit first) and the bases to read."""


class ProbabilityEstimator(BaseEstimatorV2):  # type: ignore[misc]
    """An Estimator for observables that are each one string of all X, all Y or all Z.

    Precision 0 gives exact values. Any other draws ⌈1/precision²⌉ shots in each basis, so errors
    shrink near ±1 and are correlated within a basis, as on a device. The last circuit and
    observables stay prepared, so neither may be changed in place between calls.
    """

    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        self._last: _Experiment | None = None

    def run(
        self,
        pubs: Iterable[EstimatorPubLike],
        *,
        precision: float | None = None,
        seed: int | None = None,
    ) -> "FinishedJob":
        """Run in the calling thread. ``seed`` fixes the shots."""
        coerced = [EstimatorPub.coerce(pub, precision) for pub in pubs]
        rng = np.random.default_rng(seed) if any(pub.precision for pub in coerced) else None
        results = [self._experiment(pub).run(pub, rng) for pub in coerced]
        return FinishedJob(PrimitiveResult(results, metadata={"version": 2}))

    def _experiment(self, pub: EstimatorPub) -> "_Experiment":
        last = self._last
        if last is None or last.circuit is not pub.circuit or last.source is not pub.observables:
            last = self._last = _Experiment.prepare(pub, self._simulator)
        return last


class FinishedJob(BasePrimitiveJob):  # type: ignore[misc]
    """The handle of work that is already done."""

    def __init__(self, result: PrimitiveResult) -> None:
        super().__init__(uuid.uuid4().hex)
        self._result = result

    def result(self) -> PrimitiveResult:
        return self._result

    def status(self) -> JobStatus:
        return JobStatus.DONE

    def done(self) -> bool:
        return True

    def running(self) -> bool:
        return False

    def cancelled(self) -> bool:
        return False

    def in_final_state(self) -> bool:
        return True

    def cancel(self) -> bool:
        return False


@dataclass(frozen=True, eq=False)
class _Experiment:
    """A circuit and its observables, with everything that does not depend on the angles."""

    circuit: QuantumCircuit
    source: ObservablesArray
    parameters: tuple[str, ...]
    simulation: Simulation
    bases: str
    positions: Ints
    """Where each observable stands among the correlators of all bases, laid end to end."""
    coefficients: Floats

    @classmethod
    def prepare(cls, pub: EstimatorPub, simulator: Simulator) -> "_Experiment":
        circuit = pub.circuit
        qubits = qubits_in_use(circuit)
        bits = {qubit: 1 << place for place, qubit in enumerate(qubits)}
        strings = [
            _read_string(observable.to_sparse_list(), bits)
            for observable in pub.observables.sparse_observables_array().flat
        ]
        bases = "".join(sorted({basis for basis, _, _ in strings}))
        return cls(
            circuit=circuit,
            source=pub.observables,
            parameters=tuple(parameter.name for parameter in circuit.parameters),
            simulation=simulator(circuit, qubits, bases),
            bases=bases,
            positions=np.array([bases.index(b) << len(qubits) | mask for b, mask, _ in strings]),
            coefficients=np.array([coefficient for _, _, coefficient in strings]),
        )

    def run(self, pub: EstimatorPub, rng: np.random.Generator | None) -> PubResult:
        bindings = pub.parameter_values
        in_order = bindings.data.get(self.parameters)
        thetas = bindings.as_array(self.parameters) if in_order is None else in_order
        thetas = thetas.reshape(math.prod(bindings.shape), len(self.parameters))
        shots = shots_for(pub.precision) if pub.precision else 0
        step = self.simulation.sets_at_once
        chunks = (thetas[first : first + step] for first in range(0, len(thetas), step))
        means = np.concatenate([self._means(chunk, shots, rng) for chunk in chunks])
        sets = np.arange(len(thetas)).reshape(bindings.shape)
        strings = np.arange(len(self.positions)).reshape(self.source.shape)
        means, scale = means[sets, strings], self.coefficients[strings]
        variances = np.maximum(1 - means**2, 0) / shots if shots else np.zeros_like(means)
        data = DataBin(evs=scale * means, stds=abs(scale) * np.sqrt(variances), shape=pub.shape)
        metadata = {"target_precision": pub.precision or 0.0, "shots": shots, "bases": self.bases}
        return PubResult(data, metadata)

    def _means(self, thetas: Floats, shots: int, rng: np.random.Generator | None) -> Floats:
        chances = self.simulation.probabilities(thetas)
        if shots and rng:
            counts = rng.multinomial(shots, chances / chances.sum(axis=-1, keepdims=True))
            correlators = walsh_hadamard(counts.astype(np.float64)) / shots
        else:
            correlators = walsh_hadamard(chances)
        return correlators.reshape(len(thetas), -1)[:, self.positions]


def qubits_in_use(circuit: QuantumCircuit) -> list[int]:
    """Where the qubits of the circuit before transpilation went."""
    return list(
        circuit.layout.final_index_layout() if circuit.layout else range(circuit.num_qubits)
    )


def shots_for(precision: float) -> int:
    """⌈1/precision²⌉, safe from the rounding of a precision that was made from a shot count."""
    return math.ceil((1 - 1e-12) / precision**2)


def walsh_hadamard(chances: Floats) -> Floats:
    """Along the last axis, entry ``mask`` becomes the mean parity of the bits in ``mask``."""
    for _ in range(chances.shape[-1].bit_length() - 1):
        even, odd = chances[..., 0::2], chances[..., 1::2]
        chances = np.concatenate((even + odd, even - odd), axis=-1)
    return chances


def _read_string(
    terms: list[tuple[str, list[int], complex]], bits: dict[int, int]
) -> tuple[str, int, float]:
    """An observable's basis, bit mask and coefficient."""
    if len(terms) == 1:
        letters, qubits, coefficient = terms[0]
        basis = letters[:1] or "Z"
        if basis in "XYZ" and not letters.strip(basis) and bits.keys() >= set(qubits):
            return basis, sum(bits[qubit] for qubit in qubits), coefficient.real
    raise ValueError(
        f"cannot measure {terms}: give one string of all X, all Y or all Z on the qubits in use"
    )
