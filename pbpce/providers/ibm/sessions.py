"""Opening, renewing and closing a job's sessions and batches."""

import time
from datetime import UTC, datetime
from itertools import count
from typing import Any

from pydantic import BaseModel
from qiskit_ibm_runtime import Batch, IBMBackend, Session

from pbpce.providers.ibm.connection import Connection
from pbpce.providers.ibm.ledger import Ledger, SessionEntry
from pbpce.providers.ibm.transport import NO_SESSIONS, ServiceError
from pbpce.providers.ibm.usage import reported
from pbpce.providers.interface import Journal, Siblings
from pbpce.spec import Mode

_CLASSES = {"session": Session, "batch": Batch}
_CLOCK_SKEW_SECONDS = 30


class _Details(BaseModel):
    """A session as IBM describes it. The defaults describe one that IBM has forgotten."""

    state: str = "closed"
    accepting_jobs: bool | None = False
    max_ttl: int | None = None
    elapsed_time: float | None = None
    usage: dict[str, Any] | None = None


class Sessions:
    """At most one is open for new jobs at a time."""

    def __init__(self, connection: Connection, ledger: Ledger, journal: Journal) -> None:
        self._connection, self._ledger, self._journal = connection, ledger, journal
        self._handles: dict[str, Session] = {}
        self._active: set[str] = set()

    def current(self, device: IBMBackend, max_time: int) -> Session | None:
        """The open session, or a new one; None in job mode. May raise ``ServiceError``."""
        for entry in self._ledger.sessions.values():
            if entry.id and not entry.closed:
                return self._handle(entry.id, entry.mode, device)
        while self._ledger.choice.mode != "job":
            try:
                if self._ledger.choice.mode == "batch" and (siblings := self._journal.siblings):
                    return self._shared_batch(device, siblings)
                return self._open(device, max_time)
            except ServiceError as fault:
                if fault.code != NO_SESSIONS:
                    raise
                self._fall_back()
        return None

    def holds_device(self, session: str | None) -> bool:
        """Whether it is an active session, which bills all its time and has no queue."""
        if not (entry := self._entry(session)) or entry.mode != "session":
            return False
        if session not in self._active:
            self.refresh()
        return session in self._active

    def mark_active(self, session: str | None) -> None:
        """Note that a job has left the queue, which starts the session's clock."""
        if (entry := self._entry(session)) and entry.active_since is None:
            entry.active_since = time.time()
            self._ledger.save(entry)

    def mark_ended(self, session: str | None) -> None:
        """Note that IBM takes no more jobs in it."""
        if (entry := self._entry(session)) and not entry.closed:
            entry.closed = True
            self._ledger.save(entry)
            self._journal.log("session", f"IBM ended {entry.mode} {entry.id}.")

    def has_ended(self, session: str | None) -> bool:
        """As of the last ``refresh``."""
        return bool((entry := self._entry(session)) and entry.closed)

    def refresh(self) -> None:
        """Ask IBM for the state and the charge of every session that may still change."""
        for entry in self._ledger.sessions.values():
            if entry.id is None or entry.settled:
                continue
            details = self._details(entry.id)
            before = entry.model_copy()
            (self._active.add if details.state == "active" else self._active.discard)(entry.id)
            if details.state == "closed" or details.accepting_jobs is False:
                self.mark_ended(entry.id)
            usage = reported(details.usage, details.elapsed_time)
            entry.seconds = _timed_here(entry) if usage.seconds is None else usage.seconds
            entry.units = entry.units if usage.units is None else usage.units
            entry.settled = details.state == "closed"
            if entry != before:
                self._ledger.save(entry)

    def close(self) -> None:
        """Take no more jobs in any of them. IBM lets those that it has finish.

        A study's batch, which costs nothing while it is idle, is left to the study's last job.
        """
        unclosed = [entry for entry in self._ledger.sessions.values() if not entry.closed]
        if unclosed and (siblings := self._journal.siblings) and not siblings.finished():
            unclosed = [entry for entry in unclosed if not entry.shared]
        # Known sessions first: they are the ones that cost money.
        for entry in sorted(unclosed, key=lambda entry: entry.id is None):
            self._end(entry)

    def _end(self, entry: SessionEntry) -> None:
        with self._connection.winding_down(f"A {entry.mode} stays open until IBM ends it"):
            for session in [entry.id] if entry.id else self._strays(entry):
                self._close(session)
                self._journal.log("session", f"Closed {entry.mode} {session}.")
            entry.closed = True
            self._ledger.save(entry)

    def _handle(self, session: str, mode: Mode, device: IBMBackend) -> Session:
        """``Session.from_id`` would ask IBM again for what is known here."""
        if session not in self._handles:
            self._handles[session] = _CLASSES[mode](device, create_new=False)
            self._handles[session]._session_id = session
        return self._handles[session]

    def _shared_batch(self, device: IBMBackend, siblings: Siblings) -> Session:
        """The first of the study's batches on this device that still takes jobs."""
        numbers = count()
        while True:
            key = f"ibm/batch/{self._ledger.choice.instance}/{device.name}/{next(numbers)}"
            if (batch := siblings.agree(key)) is None:
                own = str(self._open(device, max_time=0).session_id)
                batch = siblings.agree(key, own) or own
                if batch != own and (spare := self._entry(own)):
                    self._end(spare)
            if (entry := self._entry(batch)) is None:
                entry = self._new_entry(max_time=0)
                entry.id = batch
                self._journal.log("session", f"Joined the study's batch {batch}.")
            entry.shared = True
            self._ledger.save(entry)
            self.refresh()
            if not entry.closed:
                return self._handle(batch, "batch", device)

    def _new_entry(self, max_time: int) -> SessionEntry:
        mode = self._ledger.choice.mode
        entry = SessionEntry(
            name=str(len(self._ledger.sessions)),
            mode=mode,
            asked_at=time.time(),
            max_time=max_time if mode == "session" else None,  # a batch's wall time is free
        )
        self._ledger.sessions[entry.name] = entry
        return entry

    def _open(self, device: IBMBackend, max_time: int) -> Session:
        entry = self._new_entry(max_time)
        mode = entry.mode
        self._ledger.save(entry)
        try:
            handle = _CLASSES[mode](device, max_time=entry.max_time)
        except ServiceError as fault:
            entry.closed = not fault.maybe_stored
            self._ledger.save(entry)
            raise
        entry.id = handle.session_id
        self._handles[handle.session_id] = handle
        self._ledger.save(entry)
        self._journal.log("session", f"Opened {mode} {entry.id} on {device.name}.")
        return handle

    def _fall_back(self) -> None:
        choice = self._ledger.choice
        refused = choice.mode
        choice.mode = "batch" if refused == "session" else "job"
        self._ledger.save(choice)
        self._journal.log("mode", f"This plan has no {refused} mode; using {choice.mode} mode.")

    def _strays(self, entry: SessionEntry) -> list[str]:
        """What may have come of a request whose answer was lost.

        A session has no tag. Ours is one of this user's on this device that was made at that time,
        has the lifetime that we asked for, and has never had a job.
        """
        connection, api = self._connection, self._connection.service.api
        latest = entry.asked_at + connection.settings.request_seconds + _CLOCK_SKEW_SECONDS
        listing = connection.patiently(
            "list the sessions",
            lambda: api._api.workloads_get(
                user="me",
                backend=self._ledger.choice.device,
                mode=entry.mode,
                status=["pending"],
                created_after=datetime.fromtimestamp(entry.asked_at - _CLOCK_SKEW_SECONDS, UTC),
                created_before=datetime.fromtimestamp(latest, UTC),
                limit=50,
            ),
        )

        def is_ours(session: str) -> bool:
            jobs = connection.patiently("list jobs", lambda: api.jobs_get(1, session_id=session))
            return not jobs["jobs"] and entry.max_time in (None, self._details(session).max_ttl)

        return [item["id"] for item in listing["workloads"] if is_ours(item["id"])]

    def _close(self, session: str) -> None:
        api = self._connection.service.api
        self._connection.fetch("close the session", lambda: api.close_session(session))

    def _details(self, session: str) -> _Details:
        api = self._connection.service.api
        found = self._connection.fetch("read the session", lambda: api.session_details(session))
        return _Details(**found or {})

    def _entry(self, session: str | None) -> SessionEntry | None:
        entries = self._ledger.sessions.values()
        return next((entry for entry in entries if session and entry.id == session), None)


def _timed_here(entry: SessionEntry) -> float:
    """By our own clock, which errs on the high side."""
    if entry.active_since is None or entry.max_time is None:
        return entry.seconds
    return max(entry.seconds, min(time.time() - entry.active_since, entry.max_time))
