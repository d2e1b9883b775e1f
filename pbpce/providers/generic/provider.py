"""Any vendor's ``BackendV2`` as a provider. Loads no Qiskit until a device is needed."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple
from math import ceil
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from pbpce.errors import BackendError, InvalidInputError
from pbpce.limits import Limits
from pbpce.providers.devices.calibration import Calibration
from pbpce.providers.interface import Backend, Journal, Wait
from pbpce.providers.provider import Price, Provider, Workload
from pbpce.result import Usage
from pbpce.spec import BackendSpec

if TYPE_CHECKING:
    from qiskit.providers import BackendV2

    from pbpce.providers.generic.device import Device


class QiskitProvider(Provider):
    """The devices that ``get_backend`` gives by name. With a price, it is paid.

    ``price`` may also map each device's name to its own price, and then no others are offered.
    ``max_circuits`` limits the circuits in one job, for a backend that does not state its limit.
    Where a backend has ``retrieve_job``, a run sleeps while its jobs are queued, and collects them
    after a crash.
    """

    refresh_seconds: float = 600
    """The age at which a device is fetched again, and with it its calibration."""

    def __init__(
        self,
        get_backend: Callable[[str], "BackendV2"],
        price: Price | Mapping[str, Price] | None = None,
        *,
        title: str = "",
        max_circuits: int | None = None,
    ) -> None:
        self.get_backend, self.title, self.max_circuits = get_backend, title, max_circuits
        self._prices = dict(price) if isinstance(price, Mapping) else {}
        if isinstance(price, Mapping):
            price = Price(*map(max, zip(*map(astuple, price.values()), strict=True)))
        if not (price is None or isinstance(price, Price)):
            raise InvalidInputError(f"price must be a pbpce.Price, not {type(price).__name__}")
        self.price = price
        self._fetched: dict[str, tuple[float, Device | BackendError]] = {}

    def open(self, spec: BackendSpec, limits: Limits, journal: Journal) -> Backend:
        opener = resolve_name("pbpce.providers.generic.backend:GenericBackend")
        backend: Backend = opener(self, spec, limits, journal)
        return backend

    def device(self, name: str) -> "Device":
        """Raises ``InvalidInputError`` for an unknown one, and ``BackendError`` at a fault."""
        if isinstance(known := self._recent(name), BackendError | None):
            self.price_of(name)
            fetch = resolve_name("pbpce.providers.generic.device:fetch")
            try:
                known = fetch(self.get_backend, self.name, name)
            except BackendError as fault:
                self._fetched[name] = time.monotonic(), fault
                raise
            self._fetched[name] = time.monotonic(), known
        return known

    def devices(self) -> list[str]:
        return list(self._prices)

    def price_of(self, device: str) -> Price:
        if self._prices and device not in self._prices:
            raise InvalidInputError(
                f"{self.name} has no device {device!r}; choose one of {', '.join(self._prices)}",
                field="backend.name",
            )
        return self._prices.get(device) or super().price_of(device)

    def rate(self, limits: Limits) -> float | None:
        return None if self._prices else super().rate(limits)

    def snapshot(self, spec: BackendSpec) -> Calibration | None:
        device = self._for_planning(spec.device)
        return None if isinstance(device, BackendError) else device.calibration(spec)

    def check(self, spec: BackendSpec, qubits: int = 1) -> None:
        super().check(spec, qubits)
        if not isinstance(device := self._for_planning(spec.device), BackendError):
            device.check_width(qubits)

    def notices(self, spec: BackendSpec) -> list[str]:
        notices = super().notices(spec)
        if isinstance(fault := self._for_planning(spec.device), BackendError):
            notices.append(f"This estimate supposes one perfect chain of qubits, because {fault}")
        return notices

    def circuits_in_a_job(self, device: str) -> int | None:
        known = self._for_planning(device)
        own = None if isinstance(known, BackendError) else known.backend.max_circuits
        return min(filter(None, [own, self.max_circuits]), default=None)

    def usage(self, spec: BackendSpec, limits: Limits, workload: Workload) -> Usage:
        usage = super().usage(spec, limits, workload)
        jobs = ceil(usage.circuits / (self.circuits_in_a_job(spec.device) or usage.circuits))
        cost = self.price_of(spec.device).of(jobs, usage.shots, usage.qpu_seconds)
        return usage.model_copy(update={"estimator_jobs": jobs, "cost": cost})

    def poll(self, waits: Sequence[Wait]) -> list[Wait | None]:
        return [
            wait if self.device(wait.backend.partition(":")[2]).any_pending(wait.jobs) else None
            for wait in waits
        ]

    def _for_planning(self, name: str) -> "Device | BackendError":
        """An estimate is made without a vendor that cannot be reached, and asks it only once."""
        try:
            return self._recent(name) or self.device(name)
        except BackendError as fault:
            return fault

    def _recent(self, name: str) -> "Device | BackendError | None":
        fetched_at, known = self._fetched.get(name, (0, None))
        return known if time.monotonic() - fetched_at < self.refresh_seconds else None
