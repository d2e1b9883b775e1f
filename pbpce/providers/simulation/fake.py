"""IBM's devices as their calibration snapshots describe them."""

import warnings
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
from qiskit.providers import BackendV2
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import fake_provider

from pbpce.circuits.encoding import Encoding
from pbpce.limits import Limits
from pbpce.numerics.arrays import Floats
from pbpce.providers.devices.calibration import Calibration, misreads_in_snapshot, of_snapshot
from pbpce.providers.devices.catalogue import check_fake_device
from pbpce.providers.devices.health import fidelities, gone_bad
from pbpce.providers.devices.transpilation import transpile_for_device
from pbpce.providers.interface import Chains, Journal, Measurement, Request, Template, Transpiled
from pbpce.providers.own import OwnBackend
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
        name, date = self._spec.name, of_snapshot(self._spec.device).date
        transpiled = transpile_for_device(ansatz, self._noise.target, chains, name, date)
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
        if transpiled.circuit.layout.final_layout is None:
            measurement = super().measure(transpiled, encoding, request)
        else:  # release 0.2 routed a user's ansatz off its line, which only Aer can simulate
            simulator = AerSimulator.from_backend(_snapshot(self._spec.device))
            measurement = OwnBackend(None, simulator).measure(transpiled, encoding, request)
        usage, sets = measurement.usage, len(request.thetas)
        if request.shots:
            angles = transpiled.size.parameters
            workload = Workload(sets, usage.circuits // sets, request.shots, angles)
            real = FakeProvider().usage(self._spec, self._limits, workload)
            usage = real.model_copy(update={"qpu_seconds": 0})
        return replace(measurement, usage=usage, bad_chains=self._bad_chains(transpiled, request))

    def misreads(self, request: Request) -> Floats | None:
        """The readout errors during that job, if they have drifted from the snapshot's."""
        if not self._spec.drift:
            return None
        usual, rng = self._noise.misreads, np.random.default_rng([request.seed, 1])
        factors = rng.lognormal(0, self._spec.drift, (len(usual), 1))
        return np.minimum(usual * factors, np.maximum(usual, 0.5))

    def _estimator_for(self, request: Request) -> ProbabilityEstimator:
        if (misreads := self.misreads(request)) is None:
            return self.estimator
        return ProbabilityEstimator(self._noise.with_misreads(misreads).simulate)

    def _bad_chains(self, transpiled: Transpiled, request: Request) -> frozenset[int]:
        """As a real device's calibration would show them."""
        if (misreads := self.misreads(request)) is None:
            return frozenset()
        first = of_snapshot(self._spec.device)
        now = replace(first, readouts={qubit: misreads[qubit].mean() for qubit in first.readouts})
        return gone_bad(fidelities(transpiled, first), fidelities(transpiled, now))


@lru_cache(maxsize=8)
def _noise(device: str, coherent_error: float) -> DeviceNoise:
    return DeviceNoise(_target(device), misreads_in_snapshot(device), coherent_error)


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
