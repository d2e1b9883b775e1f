"""What a job's submissions were charged, and whether its cap has room for the next."""

import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from math import ceil, inf

from pbpce.errors import BackendError, CapReachedError
from pbpce.providers.ibm.connection import Connection
from pbpce.providers.ibm.ledger import Ledger, Submission
from pbpce.providers.ibm.pieces import Parcel, Piece
from pbpce.providers.ibm.remote import RemoteJobs
from pbpce.providers.ibm.sessions import Sessions
from pbpce.providers.ibm.usage import Reported, total
from pbpce.providers.interface import ROUNDING, Journal

_NEAR_THE_CAP = 0.5
"""A piece that needs this share of what is left gets a dry run, as IBM might stop it midway."""


class Spending:
    def __init__(
        self,
        connection: Connection,
        sessions: Sessions,
        ledger: Ledger,
        journal: Journal,
        cap: float,
    ) -> None:
        self.cap = cap
        self._connection, self._sessions = connection, sessions
        self._ledger, self._journal = ledger, journal
        self._remote = RemoteJobs(connection, lambda: connection.service)

    def afford(self, entry: Submission, parcel: Parcel, later: Sequence[Piece]) -> None:
        """Give the entry its estimate and time limit, if the ``later`` pieces fit the cap too."""
        ledger, piece = self._ledger, parcel.piece
        self._sessions.refresh()
        self.settle()
        ledger.report()
        spent, mode, overrun = ledger.seconds, ledger.choice.mode, self._overrun()
        entry.estimate = piece.seconds(mode)
        first = not any(each.sends for each in ledger.submissions.values())
        close = mode != "session" and entry.estimate > _NEAR_THE_CAP * (self.cap - spent)
        if entry.dry_run is None and (first or close):
            entry.dry_run = self._dry_run(parcel)
        needed = entry.estimate + overrun
        if entry.dry_run:  # IBM's own figure, which leaves out only a session's waits
            needed = entry.dry_run + entry.estimate - piece.seconds("job")
        needed += sum(each.seconds(mode) + overrun for each in later)
        rate = ledger.dollars_a_second
        cap = self.cap
        fits = spent + needed <= cap + ROUNDING
        if fits and (allowed := self._journal.authorize(needed, needed * rate)):
            cap = min(cap, allowed.qpu_seconds, allowed.cost / rate if rate else inf)
        if spent + needed > cap + ROUNDING:
            raise CapReachedError(
                f"the next measurement needs about {needed:.1f} QPU seconds, and {spent:.1f} of "
                f"the cap of {cap:g} are spent (${spent * rate:,.2f} of ${cap * rate:,.2f}); "
                "raise backend.max_qpu_seconds or max_cost to go further"
            )
        # Rounded down, the limit could stop a job that fits, with its time paid for.
        entry.max_seconds = max(int(cap - spent), ceil(needed))

    def settle(self) -> None:
        """Ask again for the charges that IBM had not worked out."""
        for entry in self._ledger.submissions.values():
            if entry.id and not entry.settled:
                self.price(entry)

    def price(self, entry: Submission) -> None:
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

    def _overrun(self) -> float:
        """The seconds by which jobs have passed the formula so far. The next is expected to too."""
        past = [entry.estimate for entry in self._ledger.submissions.values() if entry.seconds]
        return max(0.0, self._ledger.seconds - sum(past)) / len(past) if past else 0

    def _dry_run(self, parcel: Parcel) -> float:
        """The seconds that IBM would charge, or 0 where it does not say.

        Some plans have a mock of each device, on which IBM checks and prices a job for nothing.
        """
        connection, remote = self._connection, self._remote
        deadline = time.monotonic() + connection.settings.dry_run_seconds
        job, state = "", None
        with suppress(BackendError):  # the real job does not depend on it
            if not connection.settings.dry_run_seconds or not (mock := connection.mock()):
                return 0
            submit = partial(parcel.submit, mock, ["pbpce-dry-run"])
            job = connection.patiently("submit a dry run", submit)
            while time.monotonic() < deadline:
                if (state := remote.state(job)).is_("failed", "cancelled"):
                    break
                if state.ended and (usage := remote.usage(job)).final:
                    if usage.seconds:
                        said = f"By IBM's free dry run, the job takes {usage.seconds:.1f} seconds."
                        self._journal.log("provider_job", said)
                    return usage.seconds or 0
                connection.pause(connection.settings.poll_seconds)
        if state and state.is_("failed") and state.code and not state.passing:
            raise BackendError(
                f"IBM refused the job in the free dry run {job}, before it cost anything: "
                f"{connection.scrub(state.reason or 'no reason was given')} (code {state.code})"
            )
        return 0
