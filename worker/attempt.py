"""One try at one job: a child computes, and the worker commits what the child reports."""

import logging
import math
import threading
from time import monotonic

from pbpce.graphs.messages import count
from pbpce.limits import Limits
from pbpce.money import Spend
from pbpce.result import Result
from pbpce.store.errors import ForbiddenError, LeaseLostError, PausedError
from pbpce.store.jobs.transitions import gave_up
from pbpce.store.queue.leases import Lease, Standing
from pbpce.store.queue.work import Checkpoint, Prepared
from pbpce.store.sql.patience import patiently

from .children import Child, ChildDiedError
from .messages import (
    Abandon,
    Agree,
    Answer,
    Asleep,
    Authorize,
    Cancel,
    Cancelled,
    Failed,
    HandedOver,
    Note,
    Outcome,
    Parked,
    Question,
    Remember,
    Report,
    SiblingsFinished,
    Solve,
    Spent,
    Waiting,
)

logger = logging.getLogger(__name__)

_COMMIT_INTERVAL = 0.1
"""Stages that end within this many seconds of a commit share the next one."""
HANDOVER_GRACE = 10
"""Seconds that a paid job gets to close its session when the worker stops."""
_CANCEL_GRACE = 0.3
"""Seconds that a local job gets to end its stage, which spares its warm child."""
_HANG_GRACE = 60
"""Seconds that one local stage may go past the limit for all of them, before it counts as hung."""
_CHECK_INTERVAL = 0.2


class Attempt:
    """Runs a job under a lease until it ends, sleeps, is lost or must be handed over."""

    def __init__(
        self, lease: Lease, child: Child, stopping: threading.Event, limits: Limits
    ) -> None:
        self._lease = lease
        self._child = child
        self._stopping = stopping
        self._longest_silence = limits.max_seconds + _HANG_GRACE
        self._heard_at = monotonic()
        self._paid = self._waiting = False
        self._uncommitted: list[Checkpoint] = []
        self._commit_at = self._check_at = 0.0
        # Once the child has been asked to stop: when to kill it, and what that will count as.
        self._kill_at = math.inf
        self._asked: Outcome | None = None

    def run(self, run: int, worker_id: str) -> bool:
        """Returns whether the job could be claimed."""
        if (standing := patiently(self._lease.claim, run, worker_id)) is None:
            return False
        try:
            try:
                self._run(standing)
            except LeaseLostError:
                raise
            except Exception as error:
                self._child.kill()
                logger.error("%s", error, exc_info=not isinstance(error, ChildDiedError))
                patiently(self._lease.report_crash, str(error))
        except LeaseLostError:
            self._child.kill()
            logger.warning("lost the job to a takeover; nothing more of it was written here")
        return True

    def _run(self, standing: Standing) -> None:
        work = patiently(self._lease.load)
        done = count(len(work.states), "stage")
        logger.info("started on %s, with %s done", work.spec.backend.name, done)
        self._paid = work.paid
        exhausted = standing.crashes >= self._lease.db.settings.max_attempts
        self._child.send(Abandon(work) if standing.cancelling or exhausted else Solve(work))
        outcome = self._follow()
        if exhausted and isinstance(outcome, Cancelled):
            outcome = Failed(gave_up(standing.crashes, "its work at the provider has been ended"))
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
            case Remember() | Authorize() | Agree() | SiblingsFinished():
                self._commit()  # no money is spent on a stage before the last one is safe
                self._child.send(Answer(patiently(self._answer, report)))
            case Spent(qpu_seconds, cost):
                patiently(self._lease.spend, qpu_seconds, cost)
            case Waiting(wait):
                self._waiting = wait is not None
                patiently(self._lease.note_wait, wait)
            case Note(kind, message):
                logger.info("%s: %s", kind, message)
                patiently(self._lease.log, kind, message)

    def _answer(self, question: Question) -> object:
        match question:
            case Remember(key, record):
                self._lease.remember(key, record)
                return None
            case Agree(key, proposal):
                return self._lease.agree(key, proposal)
            case SiblingsFinished():
                return self._lease.siblings_finished()
            case Authorize(qpu_seconds, cost):
                try:
                    return tuple(self._lease.clear(Spend(qpu_seconds, cost)))
                except PausedError:
                    return Parked()
                except ForbiddenError as refusal:
                    return Failed(str(refusal))

    def _commit(self) -> None:
        if self._uncommitted:
            patiently(self._lease.commit, self._uncommitted)
            self._uncommitted = []
            self._commit_at = monotonic() + _COMMIT_INTERVAL

    def _steer(self) -> None:
        """Pass on a cancel or a shutdown, and notice a takeover or a hang."""
        silence = 0 if self._paid or self._waiting else monotonic() - self._heard_at
        if silence > self._longest_silence:
            self._expect(Failed("a single stage has outlasted PBPCE_MAX_SECONDS"), 0)
        if self._stopping.is_set() and not isinstance(self._asked, HandedOver):
            self._child.ask_to_hand_over()
            self._expect(HandedOver(), HANDOVER_GRACE if self._paid else 0)
        if monotonic() >= self._check_at:
            self._check_at = monotonic() + _CHECK_INTERVAL
            if patiently(self._lease.standing).cancelling and not self._asked:
                self._child.send(Cancel())
                # A paid backend's waits have deadlines, and only it can cancel what it has sent.
                self._expect(Cancelled(), math.inf if self._paid else _CANCEL_GRACE)

    def _expect(self, outcome: Outcome, grace: float) -> None:
        self._asked, self._kill_at = outcome, monotonic() + grace

    def _conclude(self, outcome: Outcome) -> None:
        match outcome:
            case Result():
                patiently(self._lease.succeed, outcome)
                stages = count(outcome.stages, "stage")
                logger.info("succeeded with value %g after %s", outcome.value, stages)
            case Failed(error, at_cap):
                patiently(self._lease.fail, error, at_cap=at_cap)
                logger.warning("failed: %s", error)
            case Cancelled():
                patiently(self._lease.confirm_cancel)
                logger.info("cancelled")
            case HandedOver():
                patiently(self._lease.hand_over)
                logger.info("handed over")
            case Asleep(wait):
                patiently(self._lease.sleep, wait)
                logger.info("asleep: %s", wait.reason)
            case Parked():
                patiently(self._lease.park)
                logger.info("set aside until paid work is resumed")
