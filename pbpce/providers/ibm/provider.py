"""What is known of IBM without loading its client."""

from collections.abc import Sequence
from pkgutil import resolve_name

from pbpce.limits import Limits
from pbpce.providers.devices.calibration import Calibration, of_snapshot
from pbpce.providers.devices.catalogue import FAKE_DEVICES, retirement
from pbpce.providers.devices.prices import ibm_cap, ibm_usage, ibm_waits
from pbpce.providers.ibm.settings import has_credentials
from pbpce.providers.interface import Backend, Cap, Journal, Wait
from pbpce.providers.provider import Provider, Workload
from pbpce.result import Usage
from pbpce.spec import MITIGATION, BackendSpec


class IbmProvider(Provider):
    """IBM's quantum computers, at the operator's price for a QPU minute."""

    name = "ibm"
    title = "IBM hardware"
    description = "A real quantum computer. It has a queue, and costs money."
    default_device = "least-busy"
    options = frozenset({"mode", *MITIGATION})

    @property
    def paid(self) -> bool:
        return True

    def open(self, spec: BackendSpec, limits: Limits, journal: Journal) -> Backend:
        opener = resolve_name("pbpce.providers.ibm.backend:IbmBackend")
        backend: Backend = opener(spec, limits, journal)
        return backend

    def backends(self) -> list[str]:
        """``least-busy`` stands for all devices, since only IBM can say which there are today."""
        return [f"{self.name}:least-busy"] if has_credentials() else []

    def canonical(self, device: str) -> str:
        return device.removeprefix("ibm_")

    def qubits(self, device: str) -> int | None:
        return FAKE_DEVICES.get(self.canonical(device))

    def snapshot(self, spec: BackendSpec) -> Calibration:
        return of_snapshot(self._likeness(spec.device))

    def free_twin(self, device: str) -> str:
        return f"fake:{self._likeness(device)}"

    def notices(self, spec: BackendSpec) -> list[str]:
        return retirement(self.canonical(spec.device))

    def usage(self, spec: BackendSpec, limits: Limits, workload: Workload) -> Usage:
        return ibm_usage(spec, limits, workload)

    def rate(self, limits: Limits) -> float:
        return limits.price_per_minute / 60

    def waits(self, spec: BackendSpec, usage: Usage) -> int:
        return ibm_waits(spec, usage)

    def cap(self, spec: BackendSpec, limits: Limits) -> Cap:
        return ibm_cap(spec, limits)

    def needs_device_alone(self, spec: BackendSpec) -> bool:
        return spec.mode == "session"

    def poll(self, waits: Sequence[Wait]) -> list[Wait | None]:
        standing: list[Wait | None] = resolve_name("pbpce.providers.ibm.polling:poll")(waits)
        return standing

    def _likeness(self, device: str) -> str:
        """The device's own snapshot, or else that of a typical Heron."""
        return known if (known := self.canonical(device)) in FAKE_DEVICES else "fez"
