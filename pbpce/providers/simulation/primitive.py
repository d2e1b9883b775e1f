"""A Qiskit Estimator that reads every Pauli string of a basis from one probability vector."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import count, pairwise
from typing import NamedTuple, Protocol

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterExpression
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
from scipy.linalg import hadamard

from pbpce.errors import OutOfTimeError
from pbpce.numerics.arrays import Floats, Ints
from pbpce.providers.devices.observables import qubits_in_use, shots_for
from pbpce.providers.simulation.pairs import Operation, operations

_hadamard = cache(hadamard)


class Simulation(Protocol):
    """A circuit made ready to run many times."""

    sets_at_once: int
    """The most parameter sets to ask for in one call, which bounds the memory."""

    def probabilities(self, thetas: Floats) -> Floats:
        """The chance of each outcome, indexed by parameter set, basis and outcome."""


Simulator = Callable[[Sequence[Operation], Sequence[int], str], Simulation]
"""Takes gates on qubits 0, 1, ..., the physical qubits that those are, and the bases to read."""


class _String(NamedTuple):
    basis: str
    qubits: list[int]
    coefficient: float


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
        deadline: float = math.inf,
    ) -> "FinishedJob":
        """Run in the calling thread. ``seed`` fixes the shots, and ``deadline`` is monotonic."""
        coerced = [EstimatorPub.coerce(pub, precision) for pub in pubs]
        rng = np.random.default_rng(seed) if any(pub.precision for pub in coerced) else None
        results = [self._experiment(pub).run(pub, rng, deadline) for pub in coerced]
        return FinishedJob(PrimitiveResult(results, metadata={"version": 2}))

    def _experiment(self, pub: EstimatorPub) -> "_Experiment":
        last = self._last
        if not (last and last.source is pub.observables and _alike(last.circuit, pub.circuit)):
            last = _Experiment.prepare(pub, self._simulator)
        elif last.circuit is not pub.circuit:  # so that the next call compares no gates
            last = replace(last, circuit=pub.circuit)
        self._last = last
        return last


class FinishedJob(BasePrimitiveJob):  # type: ignore[misc]
    """The handle of work that is already done."""

    _numbers = count()

    def __init__(self, result: PrimitiveResult) -> None:
        super().__init__(str(next(self._numbers)))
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
class _Part:
    """Qubits that share no gate and no string with the others, and so are simulated alone."""

    simulation: Simulation
    strings: list[int]
    """The observables that lie on it."""
    positions: Ints
    """Where each stands among the correlators of all bases, laid end to end."""

    def means(
        self, thetas: Floats, shots: int, rng: np.random.Generator | None, deadline: float
    ) -> Floats:
        step, chunks = self.simulation.sets_at_once, []
        for first in range(0, len(thetas), step):
            if time.monotonic() > deadline:
                raise OutOfTimeError("the time limit passed in the middle of a batch")
            chances = self.simulation.probabilities(thetas[first : first + step])
            if shots and rng:
                counts = rng.multinomial(shots, chances / chances.sum(axis=-1, keepdims=True))
                correlators = walsh_hadamard(counts.astype(np.float64)) / shots
            else:
                correlators = walsh_hadamard(chances)
            chunks.append(correlators.reshape(len(chances), -1)[:, self.positions])
        return np.concatenate(chunks)


@dataclass(frozen=True, eq=False)
class _Experiment:
    """A circuit and its observables, with everything that does not depend on the angles."""

    circuit: QuantumCircuit
    source: ObservablesArray
    parameters: tuple[str, ...]
    expressions: list[ParameterExpression]
    parts: list[_Part]
    bases: str
    coefficients: Floats

    @classmethod
    def prepare(cls, pub: EstimatorPub, simulator: Simulator) -> "_Experiment":
        in_use, (gates, expressions) = qubits_in_use(pub.circuit), operations(pub.circuit)
        strings = [
            _read_string(observable.to_sparse_list(), set(in_use))
            for observable in pub.observables.sparse_observables_array().flat
        ]
        bases = "".join(sorted({string.basis for string in strings}))
        parts = []
        for qubits in _connected(in_use, [*gates, *strings]):
            places = {qubit: place for place, qubit in enumerate(qubits)}
            own_gates = [
                Operation(name, [places[qubit] for qubit in targets], angles, column)
                for name, targets, angles, column in gates
                if targets[0] in places
            ]
            positions = {
                index: bases.index(basis) << len(qubits) | sum(1 << places[q] for q in support)
                for index, (basis, support, _) in enumerate(strings)
                if (support or in_use)[0] in places
            }
            simulation = simulator(own_gates, qubits, bases)
            parts.append(_Part(simulation, list(positions), np.fromiter(positions.values(), int)))
        parameters = tuple(parameter.name for parameter in pub.circuit.parameters)
        coefficients = np.array([string.coefficient for string in strings])
        return cls(
            pub.circuit, pub.observables, parameters, expressions, parts, bases, coefficients
        )

    def run(self, pub: EstimatorPub, rng: np.random.Generator | None, deadline: float) -> PubResult:
        bindings = pub.parameter_values
        in_order = bindings.data.get(self.parameters)
        thetas = bindings.as_array(self.parameters) if in_order is None else in_order
        thetas = thetas.reshape(math.prod(bindings.shape), len(self.parameters))
        if self.expressions:
            thetas = np.hstack([thetas, self._evaluated(thetas)])
        shots = shots_for(pub.precision) if pub.precision else 0
        means = np.empty((len(thetas), len(self.coefficients)))
        for part in self.parts:
            means[:, part.strings] = part.means(thetas, shots, rng, deadline)
        places = _broadcast(bindings.shape, self.source.shape)
        evs = (means * self.coefficients).take(places)
        stds = np.zeros(places.shape)
        if shots:
            variances = np.maximum(1 - means**2, 0) / shots
            stds = (abs(self.coefficients) * np.sqrt(variances)).take(places)
        data = DataBin(evs=evs, stds=stds, shape=places.shape)
        metadata = {"target_precision": pub.precision or 0.0, "shots": shots, "bases": self.bases}
        return PubResult(data, metadata)

    def _evaluated(self, thetas: Floats) -> Floats:
        parameters = list(self.circuit.parameters)
        sets = (dict(zip(parameters, theta, strict=True)) for theta in thetas.tolist())
        return np.array([[angle.bind_all(each) for angle in self.expressions] for each in sets])


@lru_cache(maxsize=16)
def _broadcast(sets: tuple[int, ...], strings: tuple[int, ...]) -> Ints:
    """Where each of a PUB's values stands in a flattened table of sets by strings."""
    rows, columns = (np.arange(math.prod(shape)).reshape(shape) for shape in (sets, strings))
    return np.asarray(rows * columns.size + columns)


def _alike(one: QuantumCircuit, other: QuantumCircuit) -> bool:
    return one is other or (one.layout is other.layout and one.data == other.data)


def _connected(qubits: list[int], ties: Iterable[Operation | _String]) -> list[list[int]]:
    """The qubits, in their order, cut wherever no gate and no string reaches across."""
    places = {qubit: place for place, qubit in enumerate(qubits)}
    bridged = set[int]()
    for support in {tuple(tie.qubits) for tie in ties if len(tie.qubits) > 1}:
        span = [places[qubit] for qubit in support]
        bridged.update(range(min(span) + 1, max(span) + 1))
    cuts = [place for place in range(len(qubits) + 1) if place not in bridged]
    return [qubits[first:stop] for first, stop in pairwise(cuts)]


def walsh_hadamard(chances: Floats) -> Floats:
    """Along the last axis, entry ``mask`` becomes the mean parity of the bits in ``mask``."""
    shape, done = chances.shape, 1
    while done < shape[-1]:
        size = min(shape[-1] // done, 32)  # five bits at a time
        signs, digits = _hadamard(size, float), chances.reshape(-1, size, done)
        chances = signs @ digits if done > 1 else digits[..., 0] @ signs
        done *= size
    return chances.reshape(shape)


def _read_string(terms: list[tuple[str, list[int], complex]], in_use: set[int]) -> _String:
    if len(terms) == 1:
        letters, qubits, coefficient = terms[0]
        basis = letters[:1] or "Z"
        if basis in "XYZ" and not letters.strip(basis) and in_use >= set(qubits):
            return _String(basis, qubits, coefficient.real)
    raise ValueError(
        f"cannot measure {terms}: give one string of all X, all Y or all Z on the qubits in use"
    )
