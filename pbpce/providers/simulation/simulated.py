"""The backends that run in this process, and cost nothing."""

from abc import ABC, abstractmethod

from qiskit.primitives import BindingsArray
from qiskit.primitives.containers.estimator_pub import EstimatorPub

from pbpce.circuits.encoding import Encoding
from pbpce.providers.devices.calibration import Calibration
from pbpce.providers.devices.observables import observables_for
from pbpce.providers.devices.transpilation import transpile_for_aer
from pbpce.providers.interface import Chains, Measurement, Request, Template, Transpiled
from pbpce.providers.simulation.aer import IdealSimulation
from pbpce.providers.simulation.primitive import ProbabilityEstimator
from pbpce.result import Usage


class SimulatedBackend(ABC):
    """Measures through a ``ProbabilityEstimator``. Any number of threads may share one."""

    def __init__(self, estimator: ProbabilityEstimator) -> None:
        self.estimator = estimator

    @abstractmethod
    def calibration(self, qubits: int) -> Calibration | None: ...

    @abstractmethod
    def transpile(self, ansatz: Template, chains: Chains) -> Transpiled: ...

    def measure(self, transpiled: Transpiled, encoding: Encoding, request: Request) -> Measurement:
        pub = EstimatorPub(
            transpiled.circuit,
            observables_for(transpiled, encoding),
            BindingsArray({transpiled.parameter_names: request.thetas}, len(request.thetas)),
            precision=request.shots**-0.5 if request.shots else 0.0,
            validate=False,  # it would look at every observable again, at every call
        )
        estimator = self._estimator_for(request)
        (result,) = estimator.run([pub], seed=request.seed, deadline=request.deadline).result()
        circuits = len(request.thetas) * len(result.metadata["bases"])
        usage = Usage(
            estimator_jobs=1, circuits=circuits, shots=circuits * result.metadata["shots"]
        )
        return Measurement(
            request.thetas, result.data.evs.T.copy(), result.data.stds.T.copy(), usage
        )

    def _estimator_for(self, request: Request) -> ProbabilityEstimator:
        return self.estimator

    def close(self) -> Usage:
        return Usage()

    def abandon(self) -> None:
        return None


class AerBackend(SimulatedBackend):
    """A perfect quantum computer: exact values, or real shot noise.

    Jobs share the Estimator, as those of a study mostly have the circuit that it holds ready.
    """

    _estimator = ProbabilityEstimator(IdealSimulation)

    def __init__(self) -> None:
        super().__init__(self._estimator)

    def calibration(self, qubits: int) -> None:
        return None

    def transpile(self, ansatz: Template, chains: Chains = ()) -> Transpiled:
        return transpile_for_aer(ansatz)
