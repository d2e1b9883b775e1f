"""Running jobs at a vendor at most once unasked, within the cap, whatever goes wrong.

A job is noted in the journal before it is sent, and its id before it is waited for.
"""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NoReturn

from qiskit.primitives import PrimitiveResult
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.providers import JobStatus
from qiskit.providers.jobstatus import JOB_FINAL_STATES

from pbpce.errors import BackendError, CapReachedError
from pbpce.numerics.arrays import Floats
from pbpce.providers.generic.device import Device, vendor_faults
from pbpce.providers.generic.estimator import CountsEstimator, CountsJob
from pbpce.providers.interface import ROUNDING, Cap, Journal, Wait
from pbpce.providers.provider import SHOT_SECONDS, Price
from pbpce.providers.records import Entry, pack
from pbpce.providers.waiting import Waiter, moment, pause

_NO_QUEUE_SECONDS = 1
"""A job that starts this soon has not been in a queue that is worth telling of."""
_LONGEST_PAUSE = 5
_PATIENCE_SECONDS = 600
"""How long the vendor may fail to report on a job before the run stops."""


class Submission(Entry):
    """One attempt to have a piece run. It counts as charged from the moment it may have left."""

    kind = "vendor/job"
    piece: str
    sent_at: float
    shots: int
    """Over all its circuits."""
    seconds: float
    cost: float
    id: str | None = None
    outcome: Literal["open", "done", "failed"] = "open"
    readings: str = ""


@dataclass(frozen=True, eq=False)
class Piece:
    """As much of a measurement as one of the vendor's jobs takes."""

    name: str
    pubs: list[EstimatorPub]
    shots: int
    """Over all its circuits."""
    seed: int
    read: Callable[[PrimitiveResult], Floats]


class Jobs:
    """``cap`` is None where nothing is paid."""

    def __init__(
        self, device: Callable[[], Device], price: Price, cap: Cap | None, journal: Journal
    ) -> None:
        self._device, self._price, self._cap, self._journal = device, price, cap, journal
        self._entries = Submission.read_all(journal.recall())
        self._handles: dict[str, CountsJob] = {}
        self.waiter = Waiter(journal)

    @property
    def seconds(self) -> float:
        return sum(entry.seconds for entry in self._entries.values())

    @property
    def cost(self) -> float:
        return sum(entry.cost for entry in self._entries.values())

    def run(self, pieces: Sequence[Piece]) -> list[Submission]:
        """All are sent before any is waited for, so that they are in the queue together."""
        for piece in pieces:
            self._take_up(piece)
        if unsent := [piece for piece in pieces if not self._entry(piece)]:
            self._afford(unsent)
        for piece in unsent:
            self._send(piece)
        entries = [entry for piece in pieces if (entry := self._entry(piece))]
        with self.waiter:
            self._collect(dict(zip((entry.name for entry in entries), pieces, strict=True)))
        return entries

    def withdraw(self) -> None:
        """Cancel whatever is still queued. What has started can still be collected."""
        for entry in self._entries.values():
            if entry.outcome != "open" or entry.id is None:
                continue
            try:
                job = self._handles.get(entry.name) or self._device().retrieve(entry.id)
                with vendor_faults("the vendor did not cancel it"):
                    if job is None or not _is_queued(job.status()):
                        continue
                    job.cancel()
                    if job.status() is JobStatus.CANCELLED:
                        self._end(entry, charged=False)
                self._journal.log("provider_job", f"Asked the vendor to cancel job {entry.id}.")
            except BackendError as error:
                self._journal.log("warning", f"Cancel the job {entry.id} by hand: {error}")

    def _entry(self, piece: Piece) -> Submission | None:
        """Its attempt that has not failed."""
        entries = reversed(self._entries.values())
        return next((e for e in entries if e.piece == piece.name and e.outcome != "failed"), None)

    def _take_up(self, piece: Piece) -> None:
        """Find the job that an earlier process sent and did not collect."""
        entry = self._entry(piece)
        if entry is None or entry.outcome == "done" or entry.name in self._handles:
            return
        device = self._device()
        if entry.id and (job := device.retrieve(entry.id)):
            self._handles[entry.name] = CountsJob(job, piece.pubs)
        elif not entry.cost:
            self._end(entry)
        else:
            self._stop_at_lost_jobs(entry, device)

    def _stop_at_lost_jobs(self, entry: Submission, device: Device) -> NoReturn:
        """All that are lost are named at once, so that one resume answers for them."""
        still_open = (each for each in self._entries.values() if each.outcome == "open")
        lost = [entry] if device.retrieves_jobs else list(still_open)
        for each in lost:
            self._end(each)
        if ids := [each.id for each in lost if each.id]:
            cause = f"before it had collected job {', '.join(ids)}, which cannot be retrieved from"
        else:
            cause = "while it was sending a job, which may or may not have reached"
        raise BackendError(
            f"the run was interrupted {cause} {device.name}. It was not sent again, since that "
            f"could pay ${sum(each.cost for each in lost):,.2f} twice. Resume the job to send it "
            "anew"
        )

    def _afford(self, pieces: Sequence[Piece]) -> None:
        if self._cap is None:
            return
        shots = sum(piece.shots for piece in pieces)
        seconds = shots * self._seconds_a_shot()
        cost = self._price.of(len(pieces), shots, seconds)
        for cap in self._caps(self._cap, seconds, cost):
            if self.cost + cost > cap.cost + ROUNDING:
                raise CapReachedError(
                    f"the next measurement costs about ${cost:,.2f}, and ${self.cost:,.2f} of the "
                    f"cap of ${cap.cost:,.2f} are spent; raise backend.max_cost to go further"
                )
            if self.seconds + seconds > cap.qpu_seconds + ROUNDING:
                raise CapReachedError(
                    f"the next measurement needs about {seconds:.1f} QPU seconds, and "
                    f"{self.seconds:.1f} of the cap of {cap.qpu_seconds:g} are spent; raise "
                    "backend.max_qpu_seconds to go further"
                )

    def _caps(self, own: Cap, seconds: float, cost: float) -> Iterator[Cap]:
        """The journal is asked only for what the job's own cap allows."""
        yield own
        if allowed := self._journal.authorize(seconds, cost):
            yield allowed

    def _seconds_a_shot(self) -> float:
        """The usual figure, or the device's own once its jobs have been slower than that."""
        done = [entry for entry in self._entries.values() if entry.outcome == "done"]
        shots = sum(entry.shots for entry in done)
        return max(SHOT_SECONDS, sum(entry.seconds for entry in done) / shots if shots else 0)

    def _send(self, piece: Piece) -> None:
        pause(self._journal)
        device, seconds = self._device(), piece.shots * self._seconds_a_shot()
        entry = Submission(
            name=f"{len(self._entries):06}",
            piece=piece.name,
            sent_at=time.time(),
            shots=piece.shots,
            seconds=seconds if self._cap else 0,
            cost=self._price.of(1, piece.shots, seconds),
        )
        self._save(entry)
        try:
            with vendor_faults(f"{device.name} did not take the job"):
                job = CountsEstimator(device.backend, piece.seed).run(piece.pubs)
        except BackendError as error:
            self._end(entry, charged=False)
            raise BackendError(f"{error}. Resume the job to send it anew") from error
        entry.id, self._handles[entry.name] = job.job_id(), job
        self._save(entry)
        if self._cap:
            self._journal.log("provider_job", f"Submitted job {entry.id} to {device.name}.")

    def _collect(self, pieces: Mapping[str, Piece]) -> None:
        """Raises ``Suspended`` if the run may sleep, which needs a vendor that retrieves jobs."""
        began = heard_at = time.monotonic()
        entries = [self._entries[name] for name in pieces]
        while waiting := [entry for entry in entries if entry.outcome == "open"]:
            device, since = self._device(), min(entry.sent_at for entry in entries)
            try:
                statuses = [self._look_at(entry, pieces[entry.name]) for entry in waiting]
            except _SilenceError as silence:
                if time.monotonic() - heard_at > _PATIENCE_SECONDS:
                    raise BackendError(f"{silence}. Resume the job to collect it") from None
            else:
                heard_at = time.monotonic()
                if all(status in JOB_FINAL_STATES for status in statuses):
                    break
                if any(map(_is_queued, statuses)) and time.time() - since > _NO_QUEUE_SECONDS:
                    jobs = [entry.id for entry in waiting if entry.id and entry.outcome == "open"]
                    wait = Wait(backend=device.name, jobs=jobs, since=moment(since))
                    self.waiter.queued(wait, may_sleep=device.retrieves_jobs)
                else:
                    self.waiter.running()
            pause(self._journal, min(0.002 + (time.monotonic() - began) / 10, _LONGEST_PAUSE))
        if failed := [entry.id or "" for entry in entries if entry.outcome == "failed"]:
            raise BackendError(
                f"job {', '.join(failed)} failed or was cancelled at {self._device().name}. "
                "Resume the job to send it anew"
            )

    def _look_at(self, entry: Submission, piece: Piece) -> JobStatus:
        """Keep the job's readings if it is done."""
        job = self._handles[entry.name]
        try:
            status = job.status()
        except Exception as error:
            raise _SilenceError(f"the vendor did not report on job {entry.id} ({error})") from None
        if status is JobStatus.DONE:
            with vendor_faults(f"the result of job {entry.id} could not be read"):
                result = job.result()
            if self._cap and (seconds := result.metadata["seconds"]):
                entry.seconds = float(seconds)
                entry.cost = self._price.of(1, entry.shots, entry.seconds)
            entry.outcome, entry.readings = "done", pack(piece.read(result))
            self._save(entry)
            del self._handles[entry.name]
        elif status in JOB_FINAL_STATES:
            self._end(entry)
        return status

    def _end(self, entry: Submission, *, charged: bool = True) -> None:
        entry.outcome = "failed"
        if not charged:
            entry.seconds = entry.cost = 0
        self._handles.pop(entry.name, None)
        self._save(entry)

    def _save(self, entry: Submission) -> None:
        self._entries[entry.name] = entry
        entry.write_to(self._journal)
        if self._cap:
            self._journal.spent(self.seconds, self.cost)


class _SilenceError(Exception):
    """The vendor did not say how a job stands, which may pass."""


def _is_queued(status: JobStatus) -> bool:
    return status is not JobStatus.RUNNING and status not in JOB_FINAL_STATES
