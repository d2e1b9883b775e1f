"""The two providers that simulate in this process, and cost nothing."""

from pkgutil import resolve_name

from pbpce.limits import Limits
from pbpce.providers.devices.calibration import Calibration, of_snapshot
from pbpce.providers.devices.catalogue import FAKE_DEVICES, RETIRED, check_fake_device
from pbpce.providers.devices.prices import ibm_usage, ibm_waits
from pbpce.providers.interface import Backend, Journal
from pbpce.providers.provider import NOISE_OPTIONS, Provider, Workload
from pbpce.result import Usage
from pbpce.spec import MITIGATION, BackendSpec


class AerProvider(Provider):
    name = "aer"
    title = "Simulator"
    description = "A perfect quantum computer, simulated by Qiskit Aer. Free."
    simulated = exact = thread_safe = True
    has_devices = False
    gate_seconds = 1e-4

    def open(self, spec: BackendSpec, limits: Limits, journal: Journal) -> Backend:
        backend: Backend = resolve_name("pbpce.providers.simulation.simulated:AerBackend")()
        return backend

    def backends(self) -> list[str]:
        return [self.name]

    def for_own_ansatz(self) -> Provider:
        return _GeneralAer()


class FakeProvider(Provider):
    """IBM's devices as their snapshots describe them, with no mitigation."""

    name = "fake"
    title = "Noisy simulator"
    description = "Imitates the errors of one of IBM's devices. Free."
    default_device = "fez"
    simulated = True
    retired = RETIRED
    options = frozenset({"mode", *NOISE_OPTIONS})

    def open(self, spec: BackendSpec, limits: Limits, journal: Journal) -> Backend:
        opener = resolve_name("pbpce.providers.simulation.fake:FakeBackend")
        backend: Backend = opener(spec, limits, journal)
        return backend

    def devices(self) -> list[str]:
        return sorted(FAKE_DEVICES)

    def free_twin(self, device: str) -> str:
        return f"{self.name}:{device}"

    def qubits(self, device: str) -> int | None:
        return FAKE_DEVICES.get(device)

    def snapshot(self, spec: BackendSpec) -> Calibration:
        check_fake_device(spec.device, qubits=1)
        return of_snapshot(spec.device)

    def check(self, spec: BackendSpec, qubits: int = 1) -> None:
        super().check(spec, qubits)
        check_fake_device(spec.device, qubits)

    def usage(self, spec: BackendSpec, limits: Limits, workload: Workload) -> Usage:
        """The real device's seconds, with its price as ``device_cost``."""
        real = ibm_usage(spec.model_copy(update=MITIGATION), limits, workload)
        return real.model_copy(
            update={"cost": 0, "device_cost": real.cost, "device_seconds": real.qpu_seconds}
        )

    def waits(self, spec: BackendSpec, usage: Usage) -> int:
        """Those of the real device, like the price."""
        return ibm_waits(spec, usage)


class _GeneralAer(AerProvider):
    """pbpce's quick simulator needs a circuit on a line, so Aer's Estimators run any other."""

    def open(self, spec: BackendSpec, limits: Limits, journal: Journal) -> Backend:
        backend: Backend = resolve_name("pbpce.providers.own:OwnBackend")(None, None)
        return backend
