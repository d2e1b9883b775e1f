"""What every backend does while its job is in a provider's queue."""

import time
from datetime import UTC, datetime

from pbpce.errors import JobCancelledError
from pbpce.providers.interface import Journal, Suspended, Wait

_CANCEL_CHECK_SECONDS = 0.25


class Waiter:
    """Suspends the run if its journal lets it, and otherwise reports and times the wait.

    The block of a ``with`` statement is one wait, which ends with it at the latest.
    """

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._wait: Wait | None = None
        self._began = 0.0
        self.seconds = 0.0
        """In the queue, since the last ``reset``."""
        self.asleep = False

    def __enter__(self) -> None:
        return None

    def __exit__(self, *_: object) -> None:
        self.running()

    def reset(self) -> None:
        self.seconds, self.asleep = 0.0, False

    def queued(self, wait: Wait, *, may_sleep: bool = True) -> None:
        """To be called at each look that finds the job in the queue."""
        if may_sleep and self._journal.may_sleep(wait):
            self.asleep, self._wait = True, None
            raise Suspended(wait)
        if self._wait is None:
            self._began = time.monotonic()
        if wait != self._wait:
            self._wait = wait
            self._journal.waiting(wait)

    def running(self) -> None:
        if self._wait is not None:
            self.seconds += time.monotonic() - self._began
            self._wait = None
            self._journal.waiting(None)


def pause(journal: Journal, seconds: float = 0) -> None:
    """Wait, but not for a job that its owner has cancelled."""
    end = time.monotonic() + seconds
    while not journal.cancelled():
        if (left := end - time.monotonic()) <= 0:
            return
        time.sleep(min(left, _CANCEL_CHECK_SECONDS))
    raise JobCancelledError("the job was cancelled")


def moment(timestamp: float) -> datetime:
    return datetime.fromtimestamp(timestamp, UTC)
