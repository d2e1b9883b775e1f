"""One job's connection to IBM: its account, its device, and its patience with faults."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import TypeVar

from qiskit.exceptions import QiskitError
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime import IBMBackend
from qiskit_ibm_runtime.accounts import AccountManager, InvalidAccountError
from requests import JSONDecodeError, RequestException

from pbpce.errors import BackendError, JobCancelledError
from pbpce.estimators.ibm.ledger import Ledger
from pbpce.estimators.ibm.settings import IbmSettings
from pbpce.estimators.ibm.transport import Service, ServiceError, Transport
from pbpce.estimators.interface import Journal

T = TypeVar("T")

LEAST_BUSY = "least-busy"
_LONGEST_BACKOFF = 30.0
_WINDING_DOWN_SECONDS = 20.0
_CANCEL_CHECK_SECONDS = 0.25

_BAD_KEY = "Check QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE, or the saved account"
_SPENT_QUOTA = "The instance has used up its QPU time; raise its limit or wait for more"
_ADVICE = {401: _BAD_KEY, 403: _BAD_KEY, 409: _SPENT_QUOTA}


class Connection:
    """Nothing is sent until something is needed."""

    def __init__(self, ledger: Ledger, journal: Journal, settings: IbmSettings) -> None:
        self.settings = settings
        self._ledger, self._journal = ledger, journal
        self._device: IBMBackend | None = None
        self._winding_down = False

    @cached_property
    def service(self) -> Service:
        if self.settings.api_url:
            address = self.scrub(self.settings.api_url)
            self._journal.log("backend", f"Runtime requests go to {address}, as the operator set.")
        return self.patiently("sign in", self._sign_in)

    def device(self, qubits: int) -> IBMBackend:
        """The job's device. The least busy one is chosen once, and kept for good."""
        service, choice = self.service, self._ledger.choice
        if self._device is None and choice.device == LEAST_BUSY:
            self._device = self.patiently(
                f"find a device with {qubits} qubits",
                lambda: service.least_busy(min_num_qubits=qubits),
            )
            self._journal.log("backend", f"The least busy device is {self._device.name}.")
        if self._device is None:
            raise BackendError(
                f"IBM offers this account no device named {choice.device}: the name is wrong, the "
                "device is retired, or it belongs to another instance. Try ibm:least-busy"
            )
        if choice.device != self._device.name:
            choice.device = self._device.name
            self._ledger.save(choice)
        return self._device

    def check_quota(self) -> None:
        """IBM would take the job and leave it waiting."""
        if self.patiently("read the quota", self.service.usage).get("usage_limit_reached"):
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
    def _transport(self) -> Transport:
        try:
            account = AccountManager.get()
        except (QiskitError, OSError, ValueError):
            raise BackendError(
                "there is no IBM account here: set QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE where "
                "the job runs, or save one with QiskitRuntimeService.save_account"
            ) from None
        return Transport(self.settings.request_seconds, filter(None, [account.token]))

    def _sign_in(self) -> Service:
        service = Service(self._transport, self.settings)
        name = self._ledger.choice.device
        for candidate in () if name == LEAST_BUSY else dict.fromkeys([_full_name(name), name]):
            with suppress(QiskitBackendNotFoundError):
                self._device = service.backend(candidate)
                break
        # The client takes an instance whose list of devices failed for one that has none.
        if (fault := self._transport.fault) and (fault.passing or fault.status == 401):
            raise fault
        return service

    def _once(self, action: Callable[[], T]) -> T:
        """Run ``action``, with any failure of the client's as a ``ServiceError``."""
        transport = self._transport
        try:
            return action()
        except JSONDecodeError:
            raise ServiceError("the answer was not JSON", posted=True) from None
        except InvalidAccountError as error:
            raise self._sign_in_fault(error.__cause__ or error) from None
        except (QiskitError, RequestException) as error:
            message = self.scrub(str(getattr(error, "message", error)))
            raise transport.fault or ServiceError(message, status=400) from None
        finally:
            transport.fault = None

    def _sign_in_fault(self, cause: BaseException) -> ServiceError:
        """The client blames the key even when the identity service is down."""
        status = None if isinstance(cause, RequestException) else getattr(cause, "status_code", 401)
        fault = ServiceError(self.scrub(str(cause)), status)
        return fault if fault.passing else ServiceError(fault.message, status=401)


def _full_name(device: str) -> str:
    return device if "_" in device else f"ibm_{device}"


def _explain(what: str, fault: ServiceError) -> str:
    advice = _ADVICE.get(fault.status or 0, "Wait until IBM answers" if fault.passing else None)
    mend = f"{advice}, then resume the job" if advice else "The job can be resumed"
    return f"could not {what} at IBM ({fault}). {mend}"
