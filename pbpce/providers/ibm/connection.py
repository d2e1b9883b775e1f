"""One job's connection to IBM: its account, its device, and its patience with faults."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from typing import TypeVar

from qiskit.exceptions import QiskitError
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime import IBMBackend
from qiskit_ibm_runtime.accounts import Account, AccountManager, InvalidAccountError
from requests import JSONDecodeError, RequestException

from pbpce.errors import BackendError, JobCancelledError
from pbpce.providers.ibm.device import calibrate
from pbpce.providers.ibm.instances import NAME_ONE, Instance, is_named, none_permitted, permitted
from pbpce.providers.ibm.ledger import Ledger
from pbpce.providers.ibm.settings import IbmSettings
from pbpce.providers.ibm.transport import Service, ServiceError, Transport
from pbpce.providers.interface import Journal

T = TypeVar("T")

LEAST_BUSY = "least-busy"
_LONGEST_BACKOFF = 30.0
_WINDING_DOWN_SECONDS = 20.0
_CANCEL_CHECK_SECONDS = 0.25
_LISTINGS = 3
"""How often to ask for a plan: to the client, a failing catalogue looks like an archived plan."""

_BAD_KEY = "Check QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE, or the saved account"
_SPENT_QUOTA = "The instance has used up its QPU time; raise its limit or wait for more"
_ADVICE = {401: _BAD_KEY, 403: _BAD_KEY, 409: _SPENT_QUOTA}


class Connection:
    """Nothing is sent until something is needed."""

    def __init__(self, ledger: Ledger, journal: Journal, settings: IbmSettings) -> None:
        self.settings = settings
        self._ledger, self._journal = ledger, journal
        self._service: Service | None = None
        self._device: IBMBackend | None = None
        self._winding_down = False

    @property
    def service(self) -> Service:
        return self._service or self._connect(qubits=0)

    def device(self, qubits: int) -> IBMBackend:
        """The job's device, calibrated. The least busy one is chosen once, and kept for good."""
        if self._service is None:
            self._connect(qubits)
        if self._device is None:
            raise BackendError(_no_device(self._ledger.choice.device, qubits, self._account))
        if self._device._properties is None:
            self.patiently("read the device's calibration", partial(calibrate, self._device))
        return self._device

    def check_quota(self) -> None:
        """IBM would take the job and leave it waiting."""
        quota = self.patiently("read the quota", self.service.api.cloud_usage)
        if quota.get("usage_limit_reached"):
            raise BackendError(f"{_SPENT_QUOTA}, then resume the job")

    def patiently(self, what: str, action: Callable[[], T]) -> T:
        """Try ``action`` until it succeeds, fails for good, or has failed for too long."""
        patience = self.settings.retry_seconds
        if self._winding_down:
            patience = min(patience, _WINDING_DOWN_SECONDS)
        deadline = time.monotonic() + patience
        delay = first_delay = self.settings.backoff_seconds
        while True:
            try:
                return self._once(action)
            except ServiceError as fault:
                pause = max(delay, fault.retry_after)
                if not fault.passing or time.monotonic() + pause > deadline:
                    # The cause is dropped because a traceback would show it unscrubbed.
                    raise BackendError(_explain(what, fault)) from None
                if delay == first_delay:
                    self._journal.log("retry", f"Could not {what} at IBM ({fault}); trying again.")
            self.pause(pause)
            delay = min(2 * delay, _LONGEST_BACKOFF + first_delay)

    def fetch(self, what: str, action: Callable[[], T], *, missing: int = 404) -> T | None:
        """``patiently``, with None for the status that says there is nothing to act on."""

        def unless_missing() -> T | None:
            try:
                return action()
            except ServiceError as fault:
                if fault.status in (404, missing):
                    return None
                raise

        return self.patiently(what, unless_missing)

    def pause(self, seconds: float = 0) -> None:
        """Wait, but not for a job that its owner has cancelled."""
        end = time.monotonic() + seconds
        while self._winding_down or not self._journal.cancelled():
            if (left := end - time.monotonic()) <= 0:
                return
            time.sleep(min(left, _CANCEL_CHECK_SECONDS))
        raise JobCancelledError("the job was cancelled")

    @contextmanager
    def winding_down(self, consequence: str) -> Iterator[None]:
        """For work that stops spending: it cannot be cancelled, and its failure hides no other."""
        before, self._winding_down = self._winding_down, True
        try:
            yield
        except BackendError as error:
            self._journal.log("warning", f"{consequence}: {error}")
        finally:
            self._winding_down = before

    def scrub(self, text: str) -> str:
        return self._transport.scrub(text)

    @cached_property
    def _account(self) -> Account:
        try:
            return AccountManager.get()
        except (QiskitError, OSError, ValueError):
            raise BackendError(
                "there is no IBM account here: set QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE where "
                "the job runs, or save one with QiskitRuntimeService.save_account"
            ) from None

    @cached_property
    def _transport(self) -> Transport:
        return Transport(self.settings.request_seconds, filter(None, [self._account.token]))

    def _connect(self, qubits: int) -> Service:
        """Sign in to the first of the job's instances that has its device, or else to the last."""
        if self.settings.api_url:
            address = self.scrub(self.settings.api_url)
            self._journal.log("backend", f"Runtime requests go to {address}, as the operator set.")
        for instance in self._instances():
            service, device = self.patiently("sign in", partial(self._sign_in, instance, qubits))
            if device is not None:
                self._record(instance, device.name)
                break
        self._service, self._device = service, device
        return service

    def _instances(self) -> list[Instance]:
        """The one that holds the job's unfinished work, or else those that it may spend on."""
        for _ in range(_LISTINGS):
            listing = self.patiently("sign in", self._account.list_instances)
            known = [Instance(**each) for each in listing]
            if allowed := permitted(self._account, known):
                break
            if all(each.pricing_type != "unknown" for each in known):
                break
            self.pause(self.settings.backoff_seconds)
        if self._ledger.unfinished:
            holder = self._ledger.choice.instance
            # Release 0.1.0 did not record its instance, and took a paid one if no free one fitted.
            allowed = [each for each in known if each.fingerprint == holder] or allowed + known
        if not allowed:
            raise none_permitted(self._account, known)
        return allowed

    def _sign_in(self, instance: Instance, qubits: int) -> tuple[Service, IBMBackend | None]:
        service, device = Service(instance.crn, self._transport, self.settings), None
        name = self._ledger.choice.device
        for candidate in dict.fromkeys([name] if name == LEAST_BUSY else [_full_name(name), name]):
            with suppress(QiskitBackendNotFoundError):
                least_busy = candidate == LEAST_BUSY
                device = service.least_busy(qubits) if least_busy else service.backend(candidate)
                break
        # The client takes an instance whose list of devices failed for one that has none.
        if (fault := self._transport.fault) and (fault.passing or fault.status == 401):
            raise fault
        return service, device

    def _record(self, instance: Instance, device: str) -> None:
        choice = self._ledger.choice
        if choice.instance != instance.fingerprint:
            self._journal.log("instance", self.scrub(f"Using the instance {instance}."))
        if choice.device == LEAST_BUSY:
            self._journal.log("backend", f"The least busy device is {device}.")
        if (choice.instance, choice.device) != (instance.fingerprint, device):
            choice.instance, choice.device = instance.fingerprint, device
            self._ledger.save(choice)

    def _once(self, action: Callable[[], T]) -> T:
        """Run ``action``, with any failure of the client's as a ``ServiceError``."""
        transport = self._transport
        try:
            return action()
        except JSONDecodeError:
            raise ServiceError("the answer was not JSON", posted=True) from None
        except InvalidAccountError as error:
            raise transport.identity_fault(error.__cause__ or error) from None
        except RequestException as error:
            raise transport.fault or ServiceError(self.scrub(f"no answer: {error}")) from None
        except QiskitError as error:
            raise transport.fault or ServiceError(self.scrub(error.message), status=400) from None
        finally:
            transport.fault = None


def _full_name(device: str) -> str:
    return device if "_" in device else f"ibm_{device}"


def _no_device(name: str, qubits: int, account: Account) -> str:
    if name == LEAST_BUSY:
        cause = f"with {qubits} qubits online"
    else:
        cause = (
            f"named {name}: the name is wrong, the device is retired, or another instance has it"
        )
    if is_named(account):
        return f"this instance at IBM has no device {cause}. Try another device or instance"
    return f"no free instance at IBM has a device {cause}. {NAME_ONE}"


def _explain(what: str, fault: ServiceError) -> str:
    advice = _ADVICE.get(fault.status or 0, "Wait until IBM answers" if fault.passing else None)
    mend = f"{advice}, then resume the job" if advice else "The job can be resumed"
    return f"could not {what} at IBM ({fault}). {mend}"
