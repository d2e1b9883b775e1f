"""One job's connection to IBM: the instance that it spends on, and its device."""

import time
from contextlib import suppress
from functools import partial

from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime import IBMBackend
from qiskit_ibm_runtime.accounts import Account

from pbpce.errors import BackendError
from pbpce.providers.devices.calibration import Calibration
from pbpce.providers.devices.catalogue import timing_of
from pbpce.providers.ibm.client import SPENT_QUOTA, Client
from pbpce.providers.ibm.device import calibrate, timing
from pbpce.providers.ibm.instances import NAME_ONE, Instance, is_named, none_permitted, permitted
from pbpce.providers.ibm.ledger import Ledger
from pbpce.providers.ibm.settings import IbmSettings
from pbpce.providers.ibm.transport import Service
from pbpce.providers.interface import Journal

LEAST_BUSY = "least-busy"
_LISTINGS = 3
"""How often to ask for a plan: to the client, a failing catalogue looks like an archived plan."""
_AS_QUOTED = 1.25
"""A device is as quoted if neither its loading nor its shots take longer than this factor."""


class Connection(Client):
    def __init__(
        self, ledger: Ledger, journal: Journal, settings: IbmSettings, account: Account | None
    ) -> None:
        super().__init__(journal, settings, account)
        self._ledger = ledger
        self._service: Service | None = None
        self._device: IBMBackend | None = None
        self._calibration: Calibration | None = None
        self._calibrated_at = 0.0

    @property
    def service(self) -> Service:
        return self._service or self._connect(qubits=0)

    def device(self, qubits: int = 0) -> IBMBackend:
        """The job's device. The least busy one is chosen once, and kept for good."""
        if self._service is None:
            self._connect(qubits)
        if self._device is None:
            raise BackendError(_no_device(self._ledger.choice.device, qubits, self.account))
        return self._device

    def calibration(self, qubits: int = 0) -> Calibration:
        """The device's errors, read again once they are old. That also renews its ``target``."""
        stale = time.time() - self._calibrated_at >= self.settings.calibration_seconds
        if self._calibration is None or stale:
            read = partial(calibrate, self.device(qubits))
            self._calibration = self.patiently("read the device's calibration", read)
            self._calibrated_at = time.time()
        return self._calibration

    def mock(self) -> IBMBackend | None:
        """The device's twin for free dry runs, which only some plans have."""
        name = f"mock_{self.device().name.partition('_')[2]}"

        def find() -> IBMBackend | None:
            with suppress(QiskitBackendNotFoundError):
                return self.service.backend(name)
            return None

        return self.patiently("look for a mock device", find)

    def check_quota(self) -> None:
        """IBM would take the job and leave it waiting."""
        quota = self.patiently("read the quota", self.service.api.cloud_usage)
        if quota.get("usage_limit_reached"):
            raise BackendError(f"{SPENT_QUOTA}, then resume the job")

    def _connect(self, qubits: int) -> Service:
        """Sign in to the first of the job's instances that has its device, or else to the last."""
        choice, address = self._ledger.choice, self.scrub(self.settings.api_url or "")
        if address and address != choice.address:
            choice.address = address
            self._journal.log("backend", f"Runtime requests go to {address}, as the operator set.")
        for instance in self._instances():
            service, device = self.patiently("sign in", partial(self._sign_in, instance, qubits))
            if device is not None:
                self._record(instance, device)
                break
        self._service, self._device = service, device
        return service

    def _instances(self) -> list[Instance]:
        """The one that holds the job's unfinished work, or else those that it may spend on."""
        for _ in range(_LISTINGS):
            known = self.instances()
            if allowed := permitted(self.account, known):
                break
            if all(each.pricing_type != "unknown" for each in known):
                break
            self.pause(self.settings.backoff_seconds)
        if self._ledger.unfinished:
            holder = self._ledger.choice.instance
            # Release 0.1.0 did not record its instance, and took a paid one if no free one fitted.
            allowed = [each for each in known if each.fingerprint == holder] or allowed + known
        if not allowed:
            raise none_permitted(self.account, known)
        return allowed

    def _sign_in(self, instance: Instance, qubits: int) -> tuple[Service, IBMBackend | None]:
        service, device = self.service_of(instance), None
        name = self._ledger.choice.device
        for candidate in dict.fromkeys([name] if name == LEAST_BUSY else [_full_name(name), name]):
            with suppress(QiskitBackendNotFoundError):
                if candidate == LEAST_BUSY:
                    device = service.least_busy(qubits, filters=_as_quoted)
                else:
                    device = service.backend(candidate)
                break
        # The client takes an instance whose list of devices failed for one that has none.
        if (fault := self._transport.fault) and (fault.passing or fault.status == 401):
            raise fault
        return service, device

    def _record(self, instance: Instance, backend: IBMBackend) -> None:
        choice, device = self._ledger.choice, backend.name
        if choice.instance is None and not _as_quoted(backend, choice.device):
            slower = f"{device} is slower than the estimate supposed, so the job will cost more."
            self._journal.log("warning", f"{slower} Its cap still holds.")
        if choice.instance != instance.fingerprint:
            self._journal.log("instance", self.scrub(f"Using the instance {instance}."))
        if choice.device == LEAST_BUSY:
            self._journal.log("backend", f"The least busy device is {device}.")
        if (choice.instance, choice.device) != (instance.fingerprint, device):
            choice.instance, choice.device = instance.fingerprint, device
            self._ledger.save(choice)


def _as_quoted(device: IBMBackend, asked: str = LEAST_BUSY) -> bool:
    """Whether the device costs about what the estimate for the name ``asked`` supposed."""
    real, quoted = timing(device), timing_of(asked)
    return real.loading <= _AS_QUOTED * quoted.loading and real.shot() <= _AS_QUOTED * quoted.shot()


def _full_name(device: str) -> str:
    return device if "_" in device else f"ibm_{device}"


def _no_device(name: str, qubits: int, account: Account) -> str:
    if name == LEAST_BUSY:
        cause = f"with {qubits} qubits online at the quoted price, which is a Heron's"
    else:
        cause = (
            f"named {name}: the name is wrong, the device is retired, or another instance has it"
        )
    if is_named(account):
        return f"this instance at IBM has no device {cause}. Try another device or instance"
    return f"no free instance at IBM has a device {cause}. {NAME_ONE}"
