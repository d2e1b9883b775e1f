"""Our Estimator against Aer's own ``EstimatorV2``, on the same PUB."""

import numpy as np
from qiskit.primitives import BaseEstimatorV2, BindingsArray, ObservablesArray
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit_aer.primitives import EstimatorV2

from benchmarks.report import Options, duration, table
from benchmarks.trials import median_times
from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.circuits.qiskit_circuit import build_circuit
from pbpce.providers.simulation.aer import IdealSimulation
from pbpce.providers.simulation.primitive import ProbabilityEstimator

ENCODING = Encoding(size=300, qubits=9, order=4)
ANSATZES = (Ansatz(9, 2), Ansatz(9, 11))
"""A shallow circuit, and the one that a graph of 300 nodes gets."""


def run(options: Options) -> dict[str, str]:
    headers = [
        *("Gates", "Parameter sets", "Aer's EstimatorV2", "Ours, first call", "Times faster"),
        *("Ours, later calls", "Times faster", "Largest difference"),
    ]
    sizes, repeats = ((1, 8), 2) if options.quick else ((1, 128), 11)
    rows = [_compare(ansatz, sets, repeats) for ansatz in ANSATZES for sets in sizes]
    return {"estimator": table(headers, rows)}


def _compare(ansatz: Ansatz, sets: int, repeats: int) -> list[object]:
    """Both get one thread, and a PUB that is already built and checked."""
    circuit = build_circuit(ansatz)
    thetas = np.random.default_rng(0).uniform(0, 2 * np.pi, (sets, ansatz.num_parameters))
    pub = EstimatorPub(
        circuit,
        ObservablesArray([[label] for label in ENCODING.labels]),
        BindingsArray({tuple(circuit.parameters): thetas}),
        precision=0.0,
    )

    def values(estimator: BaseEstimatorV2) -> np.ndarray:
        return estimator.run([pub]).result()[0].data.evs

    aers = EstimatorV2(options={"backend_options": {"max_parallel_threads": 1}})
    ours = ProbabilityEstimator(IdealSimulation)
    difference = abs(values(ours) - values(aers)).max()
    theirs, first, later = median_times(
        [
            lambda: values(aers),
            lambda: values(ProbabilityEstimator(IdealSimulation)),
            lambda: values(ours),
        ],
        repeats,
    )
    return [
        *(ansatz.num_parameters, sets, duration(theirs), duration(first), f"{theirs / first:.1f}"),
        *(duration(later), f"{theirs / later:.1f}", f"{difference:.0e}"),
    ]
