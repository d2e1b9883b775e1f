"""What a worker and its child say to each other, besides the store's own records."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pbpce.providers.interface import Wait
from pbpce.result import Result
from pbpce.store.queue.work import Checkpoint, Prepared, Work


@dataclass(frozen=True)
class Solve:
    """Run the job to its end."""

    work: Work


@dataclass(frozen=True)
class Abandon:
    """End whatever the job has left running at its provider."""

    work: Work


@dataclass(frozen=True)
class Poll:
    """Ask their provider how these waits stand."""

    waits: list[Wait]


@dataclass(frozen=True)
class Cancel:
    """Stop the job for good."""


@dataclass(frozen=True)
class Answer:
    """To a ``Question``, once all that it changed is committed."""

    value: Any = None


Task = Solve | Abandon | Poll
Order = Task | Cancel | Answer


@dataclass(frozen=True)
class Ready:
    """The child is warm."""

    backends: list[str]


@dataclass(frozen=True)
class Remember:
    key: str
    record: Mapping[str, Any]


@dataclass(frozen=True)
class Authorize:
    """Answered with the totals that the job may reach, or with the outcome that it must end in."""

    qpu_seconds: float
    cost: float


@dataclass(frozen=True)
class Agree:
    key: str
    proposal: str | None


@dataclass(frozen=True)
class SiblingsFinished:
    """Have the other paid jobs of the study ended?"""


Question = Remember | Authorize | Agree | SiblingsFinished


@dataclass(frozen=True)
class Spent:
    qpu_seconds: float
    cost: float


@dataclass(frozen=True)
class Waiting:
    """The child waits for its provider, or with None no longer."""

    wait: Wait | None


@dataclass(frozen=True)
class Polled:
    waits: list[Wait | None]


@dataclass(frozen=True)
class Note:
    """An event for the job's log."""

    kind: str
    message: str


@dataclass(frozen=True)
class Failed:
    error: str
    at_cap: bool = False


@dataclass(frozen=True)
class Cancelled:
    """The job has stopped, and has nothing running at its provider."""


@dataclass(frozen=True)
class HandedOver:
    """The job has stopped here, to go on elsewhere."""


@dataclass(frozen=True)
class Asleep:
    """The job has stopped here, to go on anywhere once its wait is over."""

    wait: Wait


@dataclass(frozen=True)
class Parked:
    """The job has stopped before a submission, since paid work is paused."""


Outcome = Result | Failed | Cancelled | HandedOver | Asleep | Parked
Report = Ready | Polled | Prepared | Checkpoint | Question | Spent | Waiting | Note | Outcome
