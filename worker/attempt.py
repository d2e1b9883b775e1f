"""One try at one job: a child computes, and the worker commits what the child reports."""

import logging
import math
import threading
from time import monotonic

from pbpce.graphs.messages import count
from pbpce.limits import Limits
from pbpce.result import Result
from pbpce.store.errors import LeaseLostError
from pbpce.store.jobs.transitions import gave_up
from pbpce.store.queue.leases import Lease
from pbpce.store.queue.work import Checkpoint, Prepared
from pbpce.store.sql.patience import patiently

from .children import Child, ChildDiedError
from .messages import (
    Abandon,
    Cancelled,
    Failed,
    HandedOver,
    Note,
    Outcome,
    Remember,
    Report,
    Solve,
    Spent,
    Word,
)

logger = logging.getLogger(__name__)

_COMMIT_INTERVAL = 0.1
"""Stages that end within this many seconds of a commit share the next one."""
HANDOVER_GRACE = 10
"""Seconds that a hardware job gets to close its session when the worker stops."""
_CANCEL_GRACE = 0.3
"""Seconds that a local job gets to end its stage, which spares its warm child."""
_HANG_GRACE = 60
"""Seconds that one local stage may go past the limit for all of them, before it counts as hung."""
_CHECK_INTERVAL = 0.2


class Attempt:
    """Runs a job under a lease until it ends, is lost or must be handed over."""

    def __init__(
        self, lease: Lease, child: Child, stopping: threading.Event, limits: Limits
    ) -> None:
        self._lease = lease
        self._child = child
        self._stopping = stopping
        self._longest_silence = limits.max_seconds + _HANG_GRACE
        self._heard_at = monotonic()
        self._on_hardware = False
        self._uncommitted: list[Checkpoint] = []
        self._commit_at = self._check_at = 0.0
        # Once the child has been asked to stop: when to kill it, and what that will count as.
        self._kill_at = math.inf
        self._asked: Outcome | None = None

    def run(self, run: int, worker_id: str) -> None:
        try:
            try:
                self._run(run, worker_id)
            except LeaseLostError:
                raise
            except Exception as error:
                self._child.kill()
                logger.error("%s", error, exc_info=not isinstance(error, ChildDiedError))
                patiently(self._lease.report_crash, str(error))
        except LeaseLostError:
            self._child.kill()
            logger.warning("lost the job to a takeover; nothing more of it was written here")

    def _run(self, run: int, worker_id: str) -> None:
        standing = patiently(self._lease.claim, run, worker_id)
        if standing is None:
            return
        work = patiently(self._lease.load)
        done = count(len(work.states), "stage")
        logger.info("started on %s, with %s done", work.spec.backend.name, done)
        self._on_hardware = work.spec.backend.provider == "ibm"
        exhausted = standing.crashes >= self._lease.db.settings.max_attempts
        self._child.send(Abandon(work) if standing.cancelling or exhausted else Solve(work))
        outcome = self._follow()
        if exhausted and isinstance(outcome, Cancelled):
            outcome = Failed(gave_up(standing.crashes, "its work at IBM has been ended"))
        self._conclude(outcome)

    def _follow(self) -> Outcome:
        try:
            while not isinstance(report := self._child.receive(_COMMIT_INTERVAL), Outcome):
                if report:
                    self._store(report)
                    self._heard_at = monotonic()
                if monotonic() >= self._commit_at:
                    self._commit()
                self._steer()
                if self._asked and monotonic() >= self._kill_at:
                    self._child.kill()
                    return self._asked
            return report
        finally:
            self._commit()

    def _store(self, report: Report) -> None:
        match report:
            case Checkpoint():
                self._uncommitted.append(report)
            case Prepared():
                patiently(self._lease.prepare, report)
            case Remember(key, record):
                self._commit()  # no money is spent on a stage before the last one is safe
                patiently(self._lease.remember, key, record)
                self._child.send(Word.STORED)
            case Spent(qpu_seconds):
                patiently(self._lease.spend, qpu_seconds)
            case Note(kind, message):
                logger.info("%s: %s", kind, message)
                patiently(self._lease.log, kind, message)

    def _commit(self) -> None:
        if self._uncommitted:
            patiently(self._lease.commit, self._uncommitted)
            self._uncommitted = []
            self._commit_at = monotonic() + _COMMIT_INTERVAL

    def _steer(self) -> None:
        """Pass on a cancel or a shutdown, and notice a takeover or a hang."""
        if not self._on_hardware and monotonic() - self._heard_at > self._longest_silence:
            self._expect(Failed("a single stage has outlasted PBPCE_MAX_SECONDS"), 0)
        if self._stopping.is_set() and not isinstance(self._asked, HandedOver):
            self._child.ask_to_hand_over()
            self._expect(HandedOver(), HANDOVER_GRACE if self._on_hardware else 0)
        if monotonic() >= self._check_at:
            self._check_at = monotonic() + _CHECK_INTERVAL
            if patiently(self._lease.standing).cancelling and not self._asked:
                self._child.send(Word.CANCEL)
                # Every wait of the IBM backend has a deadline, and only it can cancel IBM's job.
                self._expect(Cancelled(), math.inf if self._on_hardware else _CANCEL_GRACE)

    def _expect(self, outcome: Outcome, grace: float) -> None:
        self._asked, self._kill_at = outcome, monotonic() + grace

    def _conclude(self, outcome: Outcome) -> None:
        match outcome:
            case Result():
                patiently(self._lease.succeed, outcome)
                stages = count(outcome.stages, "stage")
                logger.info("succeeded with value %g after %s", outcome.value, stages)
            case Failed(error):
                patiently(self._lease.fail, error)
                logger.warning("failed: %s", error)
            case Cancelled():
                patiently(self._lease.confirm_cancel)
                logger.info("cancelled")
            case HandedOver():
                patiently(self._lease.hand_over)
                logger.info("handed over")
