"""The child's end of the line to its worker, and the journal that runs over it."""

import os
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

from pbpce.operations.settings import Settings
from pbpce.providers.interface import Cap, Wait
from pbpce.store.queue.work import Work

from .messages import (
    Agree,
    Answer,
    Authorize,
    Cancel,
    Note,
    Outcome,
    Question,
    Remember,
    Report,
    SiblingsFinished,
    Spent,
    Task,
    Waiting,
)

HANDOVER_SIGNAL = signal.SIGUSR1
_SESSION_PATIENCE = 60
"""Seconds that a session's first job waits in its process before it sleeps. The session is billed
from the moment that job starts, and waking takes a few seconds."""


class Handover(BaseException):
    """The worker is shutting down. No ``Exception``, so that no retry loop swallows it."""


class Refusal(BaseException):
    """A submission may not go ahead. No ``Exception`` either."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome)
        self.outcome = outcome


class Link:
    """Takes orders and sends reports. The process ends as soon as the worker is gone."""

    def __init__(self, connection: Connection) -> None:
        self.cancelled = threading.Event()
        self._connection = connection
        self._tasks: SimpleQueue[Task] = SimpleQueue()
        self._answers: SimpleQueue[Answer] = SimpleQueue()
        self._interruptible = False
        self._handover_due = False
        signal.signal(HANDOVER_SIGNAL, self._on_handover)
        threading.Thread(target=self._listen, daemon=True).start()

    def next_task(self) -> Task:
        return self._tasks.get()

    def send(self, report: Report) -> None:
        with self.interruptible(False):  # half a message would spoil every later one
            try:
                self._connection.send(report)
            except OSError:
                os._exit(0)

    def ask(self, question: Question) -> Any:
        with self.interruptible(False):  # or the answer would be taken for the next question's
            self.send(question)
            answer = self._answers.get()
        return answer.value

    @contextmanager
    def interruptible(self, allowed: bool = True) -> Iterator[None]:
        """Let ``Handover`` be raised anywhere in this block, or hold it back until after."""
        before, self._interruptible = self._interruptible, allowed
        try:
            self._raise_if_due()
            yield
        finally:
            self._interruptible = before
        self._raise_if_due()

    def _on_handover(self, *_: object) -> None:
        self._handover_due = True
        self._raise_if_due()

    def _raise_if_due(self) -> None:
        if self._handover_due and self._interruptible:
            self._handover_due = False
            raise Handover

    def _listen(self) -> None:
        while True:
            try:
                order = self._connection.recv()
            except (EOFError, OSError):
                # With no clean-up: the job's session may be its next worker's by now.
                os._exit(0)
            if isinstance(order, Answer):
                self._answers.put(order)
            elif isinstance(order, Cancel):
                self.cancelled.set()
            else:
                self.cancelled.clear()
                self._tasks.put(order)


class LinkedJournal:
    """A ``Journal`` in the database.

    The worker confirms a record only once it is committed under the lease, and kills a child whose
    job it has lost. So ``remember`` never returns to a child that must not submit. A confirmation
    that was held up, by a stop or a broken link, may have been overtaken, and is asked for again.
    """

    def __init__(self, link: Link, work: Work) -> None:
        self.job_id = work.job_id
        self.siblings = _LinkedSiblings(link) if work.in_study else None
        self._link = link
        self._paid = work.paid
        self._records = dict(work.journal)
        self._shelf_life = Settings().worker_timeout / 2

    def recall(self) -> Mapping[str, Mapping[str, Any]]:
        return self._records

    def remember(self, key: str, record: Mapping[str, Any]) -> None:
        self._records[key] = dict(record)
        while True:
            asked_at = time.time()  # which, unlike the monotonic clock, runs while a machine sleeps
            self._link.ask(Remember(key, dict(record)))
            if time.time() - asked_at < self._shelf_life:
                return

    def authorize(self, qpu_seconds: float, cost: float) -> Cap | None:
        if not self._paid:
            return None
        answer = self._link.ask(Authorize(qpu_seconds, cost))
        if isinstance(answer, Outcome):
            raise Refusal(answer)
        return Cap(*answer)

    def spent(self, qpu_seconds: float, cost: float = 0) -> None:
        self._link.send(Spent(qpu_seconds, cost))

    def may_sleep(self, wait: Wait) -> bool:
        waited = time.time() - wait.since.timestamp()
        return self._paid and not (wait.urgent and waited < _SESSION_PATIENCE)

    def waiting(self, wait: Wait | None) -> None:
        self._link.send(Waiting(wait))

    def log(self, kind: str, message: str) -> None:
        self._link.send(Note(kind, message))

    def cancelled(self) -> bool:
        return self._link.cancelled.is_set()


class _LinkedSiblings:
    def __init__(self, link: Link) -> None:
        self._link = link

    def agree(self, key: str, proposal: str | None = None) -> str | None:
        agreed: str | None = self._link.ask(Agree(key, proposal))
        return agreed

    def finished(self) -> bool:
        return bool(self._link.ask(SiblingsFinished()))
