"""Running a program at IBM exactly once, within the cap, whatever goes wrong."""

import time
from collections.abc import Sequence
from itertools import count
from math import ceil

from pbpce.errors import BackendError, CapReachedError
from pbpce.providers.ibm.connection import Connection
from pbpce.providers.ibm.ledger import Ledger, Readings, Submission
from pbpce.providers.ibm.program import Program, pack
from pbpce.providers.ibm.readings import read
from pbpce.providers.ibm.remote import JobState, RemoteJobs
from pbpce.providers.ibm.sessions import Sessions
from pbpce.providers.ibm.transport import RAN_TOO_LONG, SESSION_CLOSED, ServiceError
from pbpce.providers.ibm.usage import Reported, total
from pbpce.providers.interface import Journal

_ATTEMPTS = 4
"""How often a program is submitted if IBM's own faults, or the end of a session, fail it."""
_LONGEST_JOB_SECONDS = 3 * 3600


class Jobs:
    def __init__(
        self,
        connection: Connection,
        sessions: Sessions,
        ledger: Ledger,
        journal: Journal,
        cap: float,
    ) -> None:
        self._connection, self._sessions = connection, sessions
        self._ledger, self._journal, self._cap = ledger, journal, cap
        self._remote = RemoteJobs(connection)
        self._label = f"pbpce-{journal.job_id}"[:60]

    def run(self, program: Program, later: Sequence[Program]) -> Submission:
        """Return once the ledger has the program's readings.

        They are of no use without those of the ``later`` programs, so it starts only if the cap
        leaves room for all.
        """
        attempts = 0
        while (entry := self._attempt(program)).outcome == "open":
            attempts += 1
            if not (state := self._carry_out(entry, program, later)).is_("completed"):
                self._judge_failure(entry, state, attempts)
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

    def settle(self) -> None:
        """Ask again for the charges that IBM had not worked out."""
        for entry in self._ledger.submissions.values():
            if entry.id and not entry.settled:
                self._price(entry)

    def _attempt(self, program: Program) -> Submission:
        """The program's first attempt that has not failed, which may be a new one."""
        tags = (f"{self._label}-{program.name}-{number}" for number in count())
        entries = (self._ledger.submissions.setdefault(tag, Submission(name=tag)) for tag in tags)
        return next(entry for entry in entries if entry.outcome != "failed")

    def _carry_out(self, entry: Submission, program: Program, later: Sequence[Program]) -> JobState:
        if entry.id:
            self._journal.log("provider_job", f"Picked up IBM's job {entry.id}.")
        job = self._connection.patiently(
            "submit the job", lambda: self._find(entry) or self._send(entry, program, later)
        )
        state = self._wait(entry, job)
        if state.is_("completed") and entry.id:
            data = pack(read(self._remote.results(entry.id)))
            self._ledger.readings[entry.name] = Readings(name=entry.name, data=data)
            self._ledger.save(self._ledger.readings[entry.name])
        self._sessions.refresh()
        if state.code == RAN_TOO_LONG:
            entry.estimate = entry.max_seconds
        self._price(entry)
        entry.outcome = "done" if state.is_("completed") else "failed"
        self._ledger.save(entry)
        self._ledger.report()
        return state

    def _find(self, entry: Submission) -> str | None:
        """The job that an earlier send left at IBM, which may take a moment to list it."""
        if entry.id or not entry.sends:
            return entry.id
        settings = self._connection.settings
        deadline = time.monotonic() + (settings.settle_seconds if entry.in_doubt else 0)
        while not self._reconcile(entry) and time.monotonic() < deadline:
            self._connection.pause(settings.poll_seconds)
        if entry.id:
            self._journal.log("provider_job", f"Found IBM's job {entry.id} by its tag.")
        entry.in_doubt = False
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

    def _send(self, entry: Submission, program: Program, later: Sequence[Program]) -> str:
        self._connection.pause()
        self.withdraw(sparing=entry)
        entry.max_seconds = self._afford([program, *later])
        self._connection.check_quota()
        session = self._sessions.current(program.prepared.device, entry.max_seconds)
        entry.session = session.session_id if session else None
        entry.mode = self._ledger.choice.mode
        entry.estimate = program.seconds(entry.mode)
        entry.sends += 1
        entry.in_doubt = True
        self._ledger.save(entry)
        limit = min(entry.max_seconds, _LONGEST_JOB_SECONDS)
        try:
            tags = [self._label, entry.name]
            entry.id = program.prepared.submit(program.thetas, program.shots, session, tags, limit)
        except ServiceError as fault:
            entry.in_doubt = fault.maybe_stored
            self._ledger.save(entry)
            if fault.code == SESSION_CLOSED:
                self._sessions.mark_ended(entry.session)
            raise
        self._ledger.save(entry)
        self._journal.log("provider_job", f"Submitted IBM's job {entry.id}.")
        return self._reconcile(entry) or entry.id

    def _afford(self, programs: Sequence[Program]) -> int:
        """The whole seconds left under the cap, if they are enough for ``programs``."""
        self._sessions.refresh()
        self.settle()
        self._ledger.report()
        spent, mode = self._ledger.seconds, self._ledger.choice.mode
        # IBM's wait varies fivefold, so expect it to pass the formula by as much as it has so far.
        past = [entry.estimate for entry in self._ledger.submissions.values() if entry.id]
        overrun = max(0.0, spent - sum(past)) / len(past) if past and mode == "session" else 0
        needed = sum(program.seconds(mode) + overrun for program in programs)
        if spent + needed > self._cap:
            raise CapReachedError(
                f"the next measurement needs about {needed:.1f} QPU seconds, and {spent:.1f} of "
                f"the cap of {self._cap:g} are spent; raise backend.max_qpu_seconds to go further"
            )
        # Rounded down, the limit could stop a job that fits, with its time paid for.
        return max(int(self._cap - spent), ceil(needed))

    def _wait(self, entry: Submission, job: str) -> JobState:
        settings = self._connection.settings
        start = time.monotonic()
        deadline = start + settings.wait_seconds
        while not (state := self._remote.state(job)).ended:
            now, interval = time.monotonic(), settings.poll_seconds
            if not state.is_("running"):
                interval *= min(8, ceil((now - start) / 10))  # a long queue needs fewer looks
            elif entry.mode == "session":  # where even a job that hangs is paid for
                self._sessions.mark_active(entry.session)
                deadline = min(deadline, now + entry.max_seconds + settings.overrun_seconds)
            if now > deadline:
                self.withdraw()
                raise BackendError(
                    f"IBM's job {job} was still {state.status.lower()} after {now - start:.0f} "
                    "seconds, and was cancelled. The job can be resumed"
                )
            self._connection.pause(interval)
            if entry.sends > 1:  # an earlier send may yet turn up
                job = self._reconcile(entry) or job
        if state.is_("completed"):
            self._sessions.mark_active(entry.session)
        return state

    def _price(self, entry: Submission) -> None:
        """Until IBM names the time of a job that has ended, the estimate counts against the cap."""
        usages = {job: self._remote.usage(job) for job in [entry.id, *entry.duplicates] if job}
        entry.seconds = sum(self._seconds(entry, job, usage) for job, usage in usages.items())
        entry.units = total(usage.units for usage in usages.values())
        entry.settled = all(usage.final for usage in usages.values())
        self._ledger.save(entry)

    def _seconds(self, entry: Submission, job: str, usage: Reported) -> float:
        if usage.final and usage.seconds is not None:
            return usage.seconds
        waiting = self._remote.state(job).is_("queued")
        return max(usage.seconds or 0, usage.executing, 0 if waiting else entry.estimate)

    def _judge_failure(self, entry: Submission, state: JobState, attempts: int) -> None:
        """Return only if the program should be submitted again without asking anybody."""
        if state.code == RAN_TOO_LONG:
            raise CapReachedError(f"IBM stopped job {entry.id} at the cap of {self._cap:g} seconds")
        if entry.withdrawn:
            return
        code = f" (code {state.code})" if state.code else ""
        failure = (
            f"IBM's job {entry.id} {'failed' if state.is_('failed') else 'was cancelled at IBM'}: "
            f"{self._connection.scrub(state.reason or 'no reason was given')}{code}."
        )
        if state.code == SESSION_CLOSED:
            self._sessions.mark_ended(entry.session)
        elif not (state.passing or self._fell_with_its_session(entry, state)):
            raise BackendError(f"{failure} Resume the job to submit it anew")
        if attempts >= _ATTEMPTS:
            raise BackendError(f"{failure} That was attempt {attempts}; resume the job to go on")
        self._journal.log("retry", f"{failure} Submitting it again.")
        if state.passing:
            self._connection.pause(self._connection.settings.backoff_seconds * 2**attempts)

    def _fell_with_its_session(self, entry: Submission, state: JobState) -> bool:
        """IBM fails the jobs that are still queued when their session ends."""
        if not (entry.id and state.is_("failed") and self._sessions.has_ended(entry.session)):
            return False
        usage = self._remote.usage(entry.id)
        return not (usage.seconds or usage.units)
