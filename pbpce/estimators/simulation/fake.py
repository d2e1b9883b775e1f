"""IBM's devices as their calibration snapshots describe them."""

import warnings
from functools import cache, lru_cache

from qiskit.transpiler import Target
from qiskit_ibm_runtime import fake_provider

from pbpce.circuits.ansatz import Ansatz
from pbpce.estimators.devices.calibration import Calibration, of_snapshot
from pbpce.estimators.devices.catalogue import check_backend
from pbpce.estimators.devices.line import Line, best_line
from pbpce.estimators.devices.transpilation import transpile_for_device
from pbpce.estimators.interface import Chains, Journal, Transpiled
from pbpce.estimators.simulation.noise import DENSITY_MATRIX_QUBITS, DeviceNoise
from pbpce.estimators.simulation.simulated import SimulatedBackend
from pbpce.spec import BackendSpec


class FakeBackend(SimulatedBackend):
    """A device's gates, couplings and errors, with no mitigation."""

    def __init__(self, spec: BackendSpec, journal: Journal) -> None:
        check_backend(spec, qubits=1)
        self._spec, self._journal = spec, journal
        self._noise = _noise(spec.device, spec.coherent_error)
        super().__init__(self._noise.simulate)

    def gate_error(self, qubits: int) -> float:
        return self._line(qubits).gate_error

    def calibration(self, qubits: int) -> Calibration:
        check_backend(self._spec, qubits)
        return of_snapshot(self._spec.device)

    def transpile(self, ansatz: Ansatz, chains: Chains = ()) -> Transpiled:
        spec, chains = self._spec, chains or [self._line(ansatz.qubits).qubits]
        if ansatz.qubits > DENSITY_MATRIX_QUBITS:
            self._journal.log(
                "backend",
                f"Above {DENSITY_MATRIX_QUBITS} qubits, {spec.name} treats gate errors as white "
                "noise of the circuit's overall fidelity.",
            )
        if spec.resilience_level or spec.twirling or spec.dynamical_decoupling:
            self._journal.log(
                "backend", f"{spec.name} runs without mitigation, twirling or decoupling."
            )
        return transpile_for_device(ansatz, self._noise.target, chains, spec.name)

    def _line(self, qubits: int) -> Line:
        check_backend(self._spec, qubits)
        return _best_line(self._spec.device, qubits)


@lru_cache(maxsize=8)
def _noise(device: str, coherent_error: float) -> DeviceNoise:
    return DeviceNoise(_target(device), coherent_error)


@cache
def _target(device: str) -> Target:
    snapshot = next(
        candidate
        for candidate in vars(fake_provider).values()
        if getattr(candidate, "backend_name", None) == f"fake_{device}"
    )
    with warnings.catch_warnings(action="ignore"):  # some snapshots warn that they are not typical
        return _one_entangling_gate(snapshot().target)


def _one_entangling_gate(target: Target) -> Target:
    """Cairo has CX on some pairs and ECR on others, a mix that Qiskit cannot translate for."""
    if not ("cx" in target and "ecr" in target):
        return target
    plain = Target(qubit_properties=target.qubit_properties)
    for name in ("cx", "rz", "sx", "x", "measure"):
        plain.add_instruction(target.operation_from_name(name), target[name])
    return plain


@cache
def _best_line(device: str, qubits: int) -> Line:
    return best_line(_target(device), qubits, f"fake:{device}")
