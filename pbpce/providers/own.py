"""A user's own V2 Estimator or ``BackendV2``, and whatever runs a user's own ansatz."""

import inspect
import sys
from typing import Any

import numpy as np
from qiskit.exceptions import QiskitError
from qiskit.primitives import BackendEstimatorV2, BaseEstimatorV2
from qiskit.providers import BackendV2
from qiskit.quantum_info import SparsePauliOp
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import EstimatorV2 as AerEstimator

from pbpce.circuits.ansatz import Ansatz
from pbpce.circuits.encoding import Encoding
from pbpce.errors import BackendError, InvalidInputError
from pbpce.limits import Limits
from pbpce.providers.devices.calibration import Calibration, of_target
from pbpce.providers.devices.transpilation import transpile_for_aer, transpile_for_device
from pbpce.providers.interface import (
    Backend,
    Chains,
    Journal,
    Measurement,
    Request,
    Template,
    Transpiled,
)
from pbpce.providers.provider import NOISE_OPTIONS, Provider, Workload
from pbpce.result import Usage
from pbpce.spec import MITIGATION, BackendSpec

_NOT_ON_OWN_PARTS = {
    "max_qpu_seconds": "pbpce cannot see what they spend",
    "max_cost": "pbpce cannot see what they spend",
    **dict.fromkeys(NOISE_OPTIONS, "their noise is their own"),
    **dict.fromkeys(MITIGATION, "mitigation is set on the Estimator itself"),
}


def own_provider(spec: BackendSpec, estimator: Any, device: Any) -> tuple[Provider, BackendSpec]:
    """The provider of a user's Estimator, ``BackendV2`` or both, and the spec to run it by.

    A real ``IBMBackend`` cannot run circuits by itself. It runs as ``ibm:`` does, under its own
    account, and so has chains, a price and a cap.
    """
    for name, part, kind, wanted in (
        ("estimator", estimator, BaseEstimatorV2, "a V2 Estimator"),
        ("backend", device, BackendV2, "a name such as 'fake:fez', or a BackendV2"),
    ):
        if part is not None and not isinstance(part, kind):
            raise InvalidInputError(
                f"{name} must be {wanted}, not {type(part).__name__}", field=name
            )
    client = sys.modules.get("qiskit_ibm_runtime")  # loaded already, if the device is IBM's
    if estimator is None and client and isinstance(device, client.IBMBackend):
        from pbpce.providers.ibm.given import GivenDevice

        return GivenDevice(device), spec.model_copy(update={"name": f"ibm:{device.name}"})
    provider = OwnProvider(OwnBackend(estimator, device))
    provider.check(spec)
    return provider, spec.model_copy(update={"chains": 1})


class OwnProvider(Provider):
    """pbpce knows neither what it charges nor where it runs, which may well be this machine."""

    simulated = True
    has_devices = False
    gate_seconds = 1e-4

    def __init__(self, backend: "OwnBackend") -> None:
        self._backend, self.name, self.exact = backend, backend.name, not backend.noisy

    def open(self, spec: BackendSpec, limits: Limits, journal: Journal) -> Backend:
        return self._backend

    def check(self, spec: BackendSpec, qubits: int = 1) -> None:
        if spec.name != "aer":
            raise InvalidInputError(
                f"your own Estimator decides where it runs, so it cannot run on {spec.name}; "
                "leave backend out, or give the BackendV2 to transpile for",
                field="backend.name",
            )
        for option, reason in _NOT_ON_OWN_PARTS.items():
            if getattr(spec, option):
                raise InvalidInputError(
                    f"{option} does not apply to your own Estimator or backend, as {reason}",
                    field=f"backend.{option}",
                )
        if (spec.chains or 1) > 1:
            raise InvalidInputError(
                "your own Estimator or backend runs one chain; leave chains out",
                field="backend.chains",
            )

    def notices(self, spec: BackendSpec) -> list[str]:
        return [f"The price of {self.name} is unknown to pbpce, and no cap limits it."]

    def usage(self, spec: BackendSpec, limits: Limits, workload: Workload) -> Usage:
        return super().usage(spec, limits, workload).model_copy(update={"cost": None})


class OwnBackend:
    """Runs plain PUBs on one chain, through Qiskit's public interfaces alone.

    The circuit is transpiled for ``device``, or else for the one that ``estimator`` names. With no
    Estimator, Qiskit's own serves the device, and Aer's serves where there is neither.
    """

    def __init__(self, estimator: BaseEstimatorV2 | None, device: BackendV2 | None) -> None:
        self._estimator = estimator
        self._device = _device_of(estimator) if device is None else device
        parts = [type(estimator).__name__] if estimator else []
        parts += [self._device.name] if self._device else []
        self.name = " on ".join(parts) or "aer"

    @property
    def noisy(self) -> bool:
        """Whether values carry shot noise even if no shots are asked for."""
        holders = (self._estimator, getattr(self._estimator, "options", None))
        precisions = [getattr(holder, "default_precision", None) for holder in holders]
        if self._estimator is not None:  # Braket's has its default in the signature alone
            argument = inspect.signature(self._estimator.run).parameters.get("precision")
            precisions.append(argument and argument.default)
        return self._device is not None or any(isinstance(p, float) and p > 0 for p in precisions)

    def calibration(self, qubits: int) -> Calibration | None:
        if self._device is None:
            return None
        target = self._device.target
        if target.num_qubits is not None and qubits > target.num_qubits:
            raise InvalidInputError(
                f"the circuit needs {qubits} qubits and {self._device.name} has "
                f"{target.num_qubits}; choose a larger backend, or more registers",
                field="backend",
            )
        device = of_target(target, self._device.name) if target.build_coupling_map() else None
        return device if device and any(device.links.values()) else None

    def transpile(self, ansatz: Template, chains: Chains = ()) -> Transpiled:
        if self._device is None:
            return transpile_for_aer(ansatz, self.name)
        chains = chains if isinstance(ansatz, Ansatz) else ()  # one copy may use the whole device
        return transpile_for_device(ansatz, self._device.target, chains, self.name)

    def measure(self, transpiled: Transpiled, encoding: Encoding, request: Request) -> Measurement:
        circuit, (chain,) = transpiled.circuit, transpiled.size.chains
        strings = [SparsePauliOp(label) for label in encoding.labels]
        column = [[string.apply_layout(chain, circuit.num_qubits)] for string in strings]
        # A hair wider, or an Estimator that rounds 1/precision² up would draw one shot more.
        precision = {"precision": (1 + 1e-12) * request.shots**-0.5} if request.shots else {}
        try:
            job = self._runner(request).run([(circuit, column, request.thetas)], **precision)
            (result,) = job.result()
            values = np.array(result.data.evs, float).T
            stds = np.array(getattr(result.data, "stds", None), float).T
        except (QiskitError, ValueError, TypeError, AttributeError) as error:
            raise BackendError(f"{self.name} could not run the circuit: {error}") from error
        if values.shape != (len(request.thetas), encoding.size) or not np.isfinite(values).all():
            raise BackendError(f"{self.name} did not give a finite value for every observable")
        errors = np.broadcast_to(np.nan_to_num(stds), values.shape)
        if request.shots and not errors.any():  # some Estimators report none of their noise
            errors = np.full_like(values, request.shots**-0.5)
        circuits = len(request.thetas) * min(len(encoding.bases), encoding.size)
        shots = circuits * (request.shots or 0)
        cost = 0 if self._estimator is None and self._device is None else None
        usage = Usage(estimator_jobs=1, circuits=circuits, shots=shots, cost=cost)
        return Measurement(request.thetas, values.copy(), errors.copy(), usage)

    def close(self) -> Usage:
        return Usage()

    def abandon(self) -> None:
        return None

    def _runner(self, request: Request) -> BaseEstimatorV2:
        if self._estimator is not None:
            return self._estimator
        if self._device is None and not request.shots:
            return AerEstimator()
        device = self._device or AerSimulator()
        return BackendEstimatorV2(backend=device, options={"seed_simulator": request.seed})


def _device_of(estimator: Any) -> BackendV2 | None:
    """Qiskit's Estimator has its backend as a property, and IBM's as a method."""
    device = getattr(estimator, "backend", None)
    device = device() if callable(device) else device
    return device if isinstance(device, BackendV2) else None
