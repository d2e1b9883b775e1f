"""Running a piece at IBM exactly once, within the cap, whatever goes wrong."""

import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from math import ceil, inf

from pbpce.errors import BackendError, CapReachedError
from pbpce.numerics.arrays import Floats
from pbpce.providers.devices.health import readings_with
from pbpce.providers.ibm.connection import Connection
from pbpce.providers.ibm.ledger import Ledger, Readings, Submission
from pbpce.providers.ibm.pieces import Parcel, Piece
from pbpce.providers.ibm.readings import read
from pbpce.providers.ibm.remote import JobState, RemoteJobs
from pbpce.providers.ibm.sessions import Sessions
from pbpce.providers.ibm.spending import Spending
from pbpce.providers.ibm.transport import RAN_TOO_LONG, SESSION_CLOSED, ServiceError
from pbpce.providers.interface import Journal, Wait
from pbpce.providers.records import pack
from pbpce.providers.waiting import Waiter, moment

_ATTEMPTS = 4
"""How often a piece is submitted if IBM's own faults, or the end of a session, fail it."""
_LONGEST_JOB_SECONDS = 3 * 3600
_LATE_LISTING_SECONDS = 300
"""How long a run stays awake to cancel the duplicate that a lost request may yet turn into."""
_ESTIMATE_SECONDS = 60
"""How often a process that waits asks IBM when its job should start."""
_PACE_IN_SESSION = 0.4
"""A session bills the time between two looks. By default this gives the client's own 0.1 s."""


class Jobs:
    def __init__(
        self,
        connection: Connection,
        sessions: Sessions,
        spending: Spending,
        ledger: Ledger,
        journal: Journal,
    ) -> None:
        self._connection, self._sessions, self._spending = connection, sessions, spending
        self._ledger, self._journal = ledger, journal
        self._remote = RemoteJobs(connection, lambda: connection.service)
        self._label = f"pbpce-{journal.job_id}"[:60]
        self.waiter = Waiter(journal)

    def run(self, piece: Piece, later: Sequence[Piece]) -> Submission:
        """Return once the ledger has the piece's readings.

        They are of no use without those of the ``later`` pieces, so it starts only if the cap
        leaves room for all.
        """
        while (entry := self._attempt(piece)).outcome == "open":
            if not (state := self._carry_out(entry, piece, later)).is_("completed"):
                self._judge_failure(entry, state)
                retry = self._attempt(piece)
                retry.retries = entry.retries + 1
                self._ledger.save(retry)
        return entry

    def withdraw(self, *, sparing: Submission | None = None) -> None:
        """Cancel whatever may be unfinished. What has finished can still be collected."""
        for entry in self._ledger.submissions.values():
            if entry is sparing or entry.outcome != "open" or entry.withdrawn:
                continue
            with self._connection.winding_down(f"Cancel the job tagged {entry.name} by hand"):
                if job := self._find(entry):
                    self._remote.cancel(job)
                    entry.withdrawn = True
                    self._ledger.save(entry)
                    self._journal.log("provider_job", f"Asked IBM to cancel job {job}.")

    @property
    def _backend(self) -> str:
        return f"ibm:{self._ledger.choice.device}"

    def _attempt(self, piece: Piece) -> Submission:
        """The piece's first attempt that has not failed, which may be a new one."""
        tags = (f"{self._label}-{piece.name}-{number}" for number in count())
        entries = (self._ledger.submissions.setdefault(tag, Submission(name=tag)) for tag in tags)
        return next(entry for entry in entries if entry.outcome != "failed")

    def _carry_out(self, entry: Submission, piece: Piece, later: Sequence[Piece]) -> JobState:
        since = moment(time.time())

        def throttled() -> None:
            self.waiter.queued(Wait(backend=self._backend, jobs=[], since=since), may_sleep=False)

        with self.waiter:
            job = self._connection.patiently(
                "submit the job",
                lambda: self._find(entry) or self._send(entry, piece, later),
                throttled,
            )
            state = self._wait(entry, job)
        if state.is_("completed") and entry.id:
            self._collect(entry, read(self._remote.results(entry.id)), piece)
        self._sessions.refresh()
        if state.code == RAN_TOO_LONG:
            entry.estimate = entry.max_seconds
        self._spending.price(entry)
        entry.outcome = "done" if state.is_("completed") else "failed"
        self._ledger.save(entry)
        self._ledger.report()
        return state

    def _collect(self, entry: Submission, readings: Floats, piece: Piece) -> None:
        """A chain may also have gone bad while the job was queued."""
        chains, bad = piece.circuit.chains, set(entry.idle_chains)
        with suppress(BackendError):  # what was paid for is kept, with or without a calibration
            if chains > 1 and len(all_bad := bad | piece.circuit.bad_chains()) < chains:
                bad = all_bad
        data = pack(readings_with(readings, chains, entry.idle_chains))
        record = Readings(name=entry.name, data=data, bad_chains=sorted(bad))
        self._ledger.readings[entry.name] = record
        self._ledger.save(record)

    def _find(self, entry: Submission) -> str | None:
        """The job that an earlier send left at IBM, which may take a moment to list it."""
        if entry.id or not entry.sends:
            return entry.id
        settings = self._connection.settings
        deadline = time.monotonic() + (settings.settle_seconds if entry.unanswered else 0)
        while not self._reconcile(entry) and time.monotonic() < deadline:
            self._connection.pause(settings.poll_seconds)
        if entry.id:
            self._journal.log("provider_job", f"Found IBM's job {entry.id} by its tag.")
        entry.lost_sends += entry.unanswered and not entry.id
        entry.unanswered = False
        return entry.id

    def _reconcile(self, entry: Submission) -> str | None:
        """Keep one of the jobs that have the entry's tag, and cancel the rest."""
        listed = [*self._remote.tagged(entry.name), *filter(None, [entry.id])]
        jobs = [job for job in dict.fromkeys(listed) if job not in entry.duplicates]
        if jobs and jobs != [entry.id]:
            kept = self._remote.furthest(jobs)
            spares = [job for job in jobs if job != kept]
            for job in spares:
                self._remote.cancel(job)
                self._journal.log("provider_job", f"Cancelled {job}, a duplicate of {kept}.")
            entry.id, entry.duplicates = kept, entry.duplicates + spares
            self._ledger.save(entry)
        return entry.id

    def _send(self, entry: Submission, piece: Piece, later: Sequence[Piece]) -> str:
        self._connection.pause()
        self.withdraw(sparing=entry)
        device, parcel = self._connection.device(), Parcel.of(piece)
        self._spending.afford(entry, parcel, later)
        self._connection.check_quota()
        session = self._sessions.current(device, entry.max_seconds)
        entry.session = session.session_id if session else None
        entry.mode = self._ledger.choice.mode
        entry.estimate = piece.seconds(entry.mode)
        entry.idle_chains, entry.sent_at = sorted(parcel.idle_chains), time.time()
        entry.sends += 1
        entry.unanswered = True
        self._ledger.save(entry)
        limit = min(entry.max_seconds, _LONGEST_JOB_SECONDS)
        try:
            entry.id = parcel.submit(session or device, [self._label, entry.name], limit)
        except ServiceError as fault:
            entry.unanswered = fault.maybe_stored
            self._ledger.save(entry)
            if fault.code == SESSION_CLOSED:
                self._sessions.mark_ended(entry.session)
            raise
        self._ledger.save(entry)
        self._journal.log("provider_job", f"Submitted IBM's job {entry.id}.")
        return self._reconcile(entry) or entry.id

    def _wait(self, entry: Submission, job: str) -> JobState:
        """Raises ``Suspended`` if the run may sleep, which it never does while a session bills."""
        settings, in_session = self._connection.settings, entry.mode == "session"
        if entry.sent_at is None:  # sent by an earlier release
            entry.sent_at = time.time()
            self._ledger.save(entry)
        since, deadline = entry.sent_at, entry.sent_at + settings.wait_seconds
        expected, asked_at = None, -inf
        if entry.lost_sends:
            job = self._reconcile(entry) or job
        while not (state := self._remote.state(job)).ended:
            now, queued = time.time(), not state.is_("running")
            if in_session and not queued:  # where even a job that hangs is paid for
                self._sessions.mark_active(entry.session)
                deadline = min(deadline, now + entry.max_seconds + settings.overrun_seconds)
            if now > deadline:
                self.withdraw()
                raise BackendError(
                    f"IBM's job {job} was still {state.status.lower()} after {now - since:.0f} "
                    "seconds, and was cancelled. The job can be resumed"
                )
            pace = _PACE_IN_SESSION if in_session else 1
            if queued and not self._sessions.holds_device(entry.session):
                pace = min(8, max(1, ceil((now - since) / 10)))  # a long queue needs fewer looks
                if now - asked_at > _ESTIMATE_SECONDS:
                    expected, asked_at = self._remote.expected_start(job), now
                wait = Wait(
                    backend=self._backend,
                    jobs=[job],
                    since=moment(since),
                    expected=expected,
                    until=moment(deadline),
                    urgent=in_session,
                    account=self._ledger.choice.instance,
                )
                watchful = entry.lost_sends and now - since < _LATE_LISTING_SECONDS
                self.waiter.queued(wait, may_sleep=not watchful)
            else:
                self.waiter.running()
            self._connection.pause(settings.poll_seconds * pace)
            if entry.lost_sends:
                job = self._reconcile(entry) or job
        if state.is_("completed"):
            self._sessions.mark_active(entry.session)
        return state

    def _judge_failure(self, entry: Submission, state: JobState) -> None:
        """Return only if the piece should be submitted again without asking anybody."""
        attempts = entry.retries + 1
        if state.code == RAN_TOO_LONG:
            raise CapReachedError(
                f"IBM stopped job {entry.id} at the cap, after {entry.max_seconds} seconds"
            )
        if entry.withdrawn:
            return
        code = f" (code {state.code})" if state.code else ""
        failure = (
            f"IBM's job {entry.id} {'failed' if state.is_('failed') else 'was cancelled at IBM'}: "
            f"{self._connection.scrub(state.reason or 'no reason was given')}{code}."
        )
        if state.code == SESSION_CLOSED:
            self._sessions.mark_ended(entry.session)
        elif not (state.passing or self._fell_with_its_session(entry)):
            raise BackendError(f"{failure} Resume the job to submit it anew")
        if attempts >= _ATTEMPTS:
            raise BackendError(f"{failure} That was attempt {attempts}; resume the job to go on")
        self._journal.log("retry", f"{failure} Submitting it again.")
        if state.passing:
            self._connection.pause(self._connection.settings.backoff_seconds * 2**attempts)

    def _fell_with_its_session(self, entry: Submission) -> bool:
        """IBM fails or cancels the jobs that are still queued when their session or batch ends."""
        if not (entry.id and self._sessions.has_ended(entry.session)):
            return False
        usage = self._remote.usage(entry.id)
        return not (usage.seconds or usage.units)
