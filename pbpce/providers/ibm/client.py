"""An account at IBM, and patience with the faults of its service."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TypeVar

from qiskit.exceptions import QiskitError
from qiskit_ibm_runtime.accounts import Account, AccountManager, InvalidAccountError
from requests import JSONDecodeError, RequestException

from pbpce.errors import BackendError
from pbpce.providers.ibm.instances import Instance
from pbpce.providers.ibm.settings import IbmSettings
from pbpce.providers.ibm.transport import Service, ServiceError, Transport
from pbpce.providers.interface import Journal
from pbpce.providers.waiting import pause

T = TypeVar("T")

_LONGEST_BACKOFF = 30.0
_WINDING_DOWN_SECONDS = 20.0

SPENT_QUOTA = "The instance has used up its QPU time; raise its limit or wait for more"
_BAD_KEY = "Check QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE, or the saved account"
_ADVICE = {401: _BAD_KEY, 403: _BAD_KEY, 409: SPENT_QUOTA}


class Client:
    """Nothing is sent until something is needed. With no ``account``, the usual one serves."""

    def __init__(
        self, journal: Journal, settings: IbmSettings, account: Account | None = None
    ) -> None:
        self.settings = settings
        self._journal, self._given_account = journal, account
        self._winding_down = False

    def instances(self) -> list[Instance]:
        return [Instance(**each) for each in self.patiently("sign in", self.account.list_instances)]

    def service_of(self, instance: Instance) -> Service:
        """May raise ``ServiceError``."""
        return Service(self.account, instance.crn, self._transport, self.settings)

    def patiently(
        self, what: str, action: Callable[[], T], on_throttle: Callable[[], None] | None = None
    ) -> T:
        """Try ``action`` until it succeeds, fails for good, or has failed for too long.

        With ``on_throttle``, IBM's rate limit is no fault but a queue, and may last as long as one.
        """
        patience = self.settings.retry_seconds
        if self._winding_down:
            patience = min(patience, _WINDING_DOWN_SECONDS)
        began = time.monotonic()
        deadline = began + patience
        delay = first_delay = self.settings.backoff_seconds
        while True:
            try:
                return self._once(action)
            except ServiceError as fault:
                seconds = max(delay, fault.retry_after)
                if on_throttle and fault.status == 429:
                    on_throttle()
                    if time.monotonic() + seconds < began + self.settings.wait_seconds:
                        deadline = time.monotonic() + 2 * seconds + patience
                if not fault.passing or time.monotonic() + seconds > deadline:
                    # The cause is dropped because a traceback would show it unscrubbed.
                    raise BackendError(_explain(what, fault)) from None
                if delay == first_delay:
                    self._journal.log("retry", f"Could not {what} at IBM ({fault}); trying again.")
            self.pause(seconds)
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
        if self._winding_down:
            time.sleep(seconds)
        else:
            pause(self._journal, seconds)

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
    def account(self) -> Account:
        try:
            return self._given_account or AccountManager.get()
        except (QiskitError, OSError, ValueError):
            raise BackendError(
                "there is no IBM account here: set QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE where "
                "the job runs, or save one with QiskitRuntimeService.save_account"
            ) from None

    @cached_property
    def _transport(self) -> Transport:
        return Transport(self.settings.request_seconds, filter(None, [self.account.token]))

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


def _explain(what: str, fault: ServiceError) -> str:
    advice = _ADVICE.get(fault.status or 0, "Wait until IBM answers" if fault.passing else None)
    mend = f"{advice}, then resume the job" if advice else "The job can be resumed"
    return f"could not {what} at IBM ({fault}). {mend}"
