"""Advances the paid jobs of a local study together, under the study's one cap.

Each job runs until its measurement is in the provider's queue, and then sleeps while the others
take their turns. So a study waits about as long as one job does. It all happens in one thread.

A job is given a share of the cap before it starts, and the shares never add up to more than is
left. As many jobs go side by side as can surely finish, and the others wait for what those leave.
"""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

from pbpce.errors import BackendError, PbpceError
from pbpce.library.solving import abandon
from pbpce.library.study_jobs import Job, Outcome, Runner
from pbpce.library.watching import OnWait, WatchedCheckpoint
from pbpce.providers.interface import Cap, Suspended, Wait
from pbpce.providers.registry import provider_of
from pbpce.result import Estimate
from pbpce.spec import Spec
from pbpce.studies.design import cap_spent, capped, cost_spent, share_of_cap

logger = logging.getLogger(__name__)

_POLL_SECONDS = (0.25, 15)
"""The pause between two polls is a tenth of the time without news, within these bounds."""
_FAILED_POLLS = 5
"""After so many in a row the jobs are woken, to wait out the fault or to fail by it."""


@dataclass
class _Going:
    """A job that has its share of the cap."""

    job: Job
    share: Cap
    alone: bool
    wait: Wait | None = None

    @property
    def spec(self) -> Spec:
        return capped(self.job.spec, *self.share)


@dataclass
class PaidJobs:
    """``estimates`` has one for each row of the study. To a provider, this is the ``Siblings``."""

    runner: Runner
    cap: Cap
    estimates: Sequence[Estimate]
    on_done: Callable[[Outcome], object]
    on_wait: OnWait | None = None
    _held: deque[Job] = field(default_factory=deque)
    _going: list[_Going] = field(default_factory=list)

    def run(self, jobs: Iterable[Job]) -> None:
        self._held += jobs
        with ExitStack() as stack:
            if self.runner.ledger.folder is None:  # a job that sleeps needs a checkpoint
                folder = Path(stack.enter_context(TemporaryDirectory(prefix="pbpce-study-")))
                ledger = replace(self.runner.ledger, folder=folder)
                self.runner = replace(self.runner, ledger=ledger)
                stack.callback(self._abandon)
            while self._held or self._going:
                while self._held and self._start(self._held[0]):
                    pass
                for going in self._next_to_wake():
                    self._advance(going)

    def agree(self, key: str, proposal: str | None = None) -> str | None:
        return self.runner.ledger.agree(key, proposal)

    def finished(self) -> bool:
        controls = sum(self.runner.control and not going.job.control for going in self._going)
        return len(self._held) + len(self._going) + controls <= 1

    def _start(self, job: Job) -> bool:
        """Start or fail the first of the held jobs, unless it has to wait for others to end."""
        provider = provider_of(job.spec.backend.name)
        on_estimator = job.spec.solver.training == "estimator"
        alone = provider.needs_device_alone(
            provider.resolved(job.spec.backend, on_estimator=on_estimator)
        )
        wanted, spent = self._wanted(job, alone=alone), self.runner.ledger.spent(job.spec)
        share = Cap(*map(share_of_cap, wanted, spent, self._left()))
        if self._going and (alone or share != wanted):
            return False
        self._held.popleft()
        if not share.qpu_seconds:
            self._end(job, self.runner.failure(job, cap_spent(self.cap.qpu_seconds)))
        elif not share.cost:
            self._end(job, self.runner.failure(job, cost_spent(self.cap.cost)))
        else:
            self._going.append(going := _Going(job, share, alone))
            self._advance(going)
        return True

    def _wanted(self, job: Job, *, alone: bool) -> Cap:
        """Its own cap; or an even part of what is left, but at least its worst case."""
        backend, estimate = job.spec.backend, self.estimates[job.position]
        own = (backend.max_qpu_seconds, backend.max_cost)
        worst = (estimate.qpu_seconds, estimate.cost or 0)
        spent, sharers = self.runner.ledger.spent(job.spec), 1 if alone else len(self._held)
        measures = zip(own, worst, spent, self._left(), self.cap, strict=True)
        return Cap(
            *(
                asked or max(min(most, cap), gone + left / sharers) or cap
                for asked, most, gone, left, cap in measures
            )
        )

    def _left(self) -> Cap:
        """What is neither spent, nor promised to a job that is going."""
        ledger = self.runner.ledger
        left = [most - gone for most, gone in zip(self.cap, ledger.total, strict=True)]
        for going in self._going:
            for which, gone in enumerate(ledger.spent(going.job.spec)):
                left[which] -= max(going.share[which] - gone, 0)
        return Cap(*(max(amount, 0) for amount in left))

    def _advance(self, going: _Going) -> None:
        """Run the job until it sleeps or ends."""
        try:
            outcome = self.runner.attempt(going.job, going.spec, self._journal(going))
        except Suspended as suspension:
            going.wait = suspension.wait
            if not self.on_wait and len(self._going) == 1:  # one line stands for all the jobs
                logger.warning("the study waits: %s", going.wait.reason)
        else:
            self._going.remove(going)
            self._end(going.job, outcome)

    def _journal(self, going: _Going) -> WatchedCheckpoint:
        return WatchedCheckpoint(
            sleeps=not going.alone,
            siblings=self,
            on_total=lambda total: self.runner.ledger.note(going.job.spec, total),
            on_wait=self.on_wait,
        )

    def _end(self, job: Job, outcome: Outcome) -> None:
        self.on_done(outcome)
        control = self.runner.control_after(job, outcome)
        if isinstance(control, Job):
            self._held.appendleft(control)
        elif control:
            self.on_done(control)

    def _next_to_wake(self) -> list[_Going]:
        began, failures = time.monotonic(), 0
        while waits := [going.wait for going in self._going if going.wait]:
            if len(waits) < len(self._going) or failures == _FAILED_POLLS:
                break
            if self.on_wait:
                self.on_wait(waits)
            shortest, longest = _POLL_SECONDS
            time.sleep(min(max((time.monotonic() - began) / 10, shortest), longest))
            try:
                self._poll()
                failures = 0
            except BackendError as error:
                logger.warning("the provider could not be asked about the study's jobs: %s", error)
                failures += 1
        return [going for going in self._going if not going.wait or failures == _FAILED_POLLS]

    def _poll(self) -> None:
        def provider(going: _Going) -> str:
            return going.job.spec.backend.provider

        for name, group in groupby(sorted(self._going, key=provider), provider):
            asleep = list(group)
            answers = provider_of(name).poll([going.wait for going in asleep if going.wait])
            for going, wait in zip(asleep, answers, strict=True):
                going.wait = wait

    def _abandon(self) -> None:
        """No one can resume this study, so nothing of it may go on spending."""
        left, self._going = self._going, []
        self._held.clear()
        for going in left:
            try:
                checkpoint = self.runner.ledger.checkpoint(going.job.spec)
                abandon(self.runner.task(going.spec), checkpoint, WatchedCheckpoint(siblings=self))
            except PbpceError as error:
                logger.warning("a job of the study may be left at its provider: %s", error)
