"""IBM's devices as their calibration snapshots describe them."""

import warnings
from dataclasses import replace
from functools import cache, lru_cache

from qiskit.providers import BackendV2
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import fake_provider

from pbpce.circuits.encoding import Encoding
from pbpce.limits import Limits
from pbpce.providers.devices.calibration import Calibration, of_snapshot
from pbpce.providers.devices.catalogue import check_fake_device
from pbpce.providers.devices.transpilation import transpile_for_device
from pbpce.providers.interface import Chains, Journal, Measurement, Request, Template, Transpiled
from pbpce.providers.provider import Workload
from pbpce.providers.simulation.noise import DENSITY_MATRIX_QUBITS, DeviceNoise
from pbpce.providers.simulation.primitive import ProbabilityEstimator
from pbpce.providers.simulation.providers import FakeProvider
from pbpce.providers.simulation.simulated import SimulatedBackend
from pbpce.spec import BackendSpec


class FakeBackend(SimulatedBackend):
    """A device's gates, couplings and errors, with no mitigation."""

    def __init__(self, spec: BackendSpec, limits: Limits, journal: Journal) -> None:
        check_fake_device(spec.device, qubits=1)
        self._spec, self._limits, self._journal = spec, limits, journal
        self._noise = _noise(spec.device, spec.coherent_error)
        super().__init__(ProbabilityEstimator(self._noise.simulate))

    def calibration(self, qubits: int) -> Calibration:
        check_fake_device(self._spec.device, qubits)
        return of_snapshot(self._spec.device)

    def transpile(self, ansatz: Template, chains: Chains = ()) -> Transpiled:
        transpiled = transpile_for_device(ansatz, self._noise.target, chains, self._spec.name)
        if len(transpiled.size.chains[0]) > DENSITY_MATRIX_QUBITS:
            self._journal.log(
                "backend",
                f"Above {DENSITY_MATRIX_QUBITS} qubits, {self._spec.name} treats gate errors as "
                "white noise of the circuit's overall fidelity.",
            )
        for notice in FakeProvider().notices(self._spec):
            self._journal.log("backend", notice)
        return transpiled

    def measure(self, transpiled: Transpiled, encoding: Encoding, request: Request) -> Measurement:
        measurement = super().measure(transpiled, encoding, request)
        if not request.shots:
            return measurement
        sets = len(request.thetas)
        bases, angles = measurement.usage.circuits // sets, transpiled.size.parameters
        workload = Workload(sets, bases, request.shots, angles)
        return replace(measurement, usage=FakeProvider().usage(self._spec, self._limits, workload))


def aer_simulator(spec: BackendSpec) -> AerSimulator:
    """The same device as Aer itself simulates it: slowly, but for any circuit."""
    check_fake_device(spec.device, qubits=1)
    simulator = AerSimulator.from_backend(_snapshot(spec.device))
    simulator.name = spec.name
    return simulator


@lru_cache(maxsize=8)
def _noise(device: str, coherent_error: float) -> DeviceNoise:
    return DeviceNoise(_target(device), coherent_error)


@cache
def _target(device: str) -> Target:
    return _one_entangling_gate(_snapshot(device).target)


def _snapshot(device: str) -> BackendV2:
    snapshot = next(
        candidate
        for candidate in vars(fake_provider).values()
        if getattr(candidate, "backend_name", None) == f"fake_{device}"
    )
    with warnings.catch_warnings(action="ignore"):  # some snapshots warn that they are not typical
        return snapshot()


def _one_entangling_gate(target: Target) -> Target:
    """Cairo has CX on some pairs and ECR on others, a mix that Qiskit cannot translate for."""
    if not ("cx" in target and "ecr" in target):
        return target
    plain = Target(qubit_properties=target.qubit_properties)
    for name in ("cx", "rz", "sx", "x", "measure"):
        plain.add_instruction(target.operation_from_name(name), target[name])
    return plain
