"""What a worker and its child say to each other, besides the store's own records."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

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


class Word(Enum):
    CANCEL = auto()
    """Stop the job for good."""
    STORED = auto()
    """The answer to ``Remember``."""


Order = Solve | Abandon | Word


@dataclass(frozen=True)
class Ready:
    """The child is warm."""

    backends: list[str]


@dataclass(frozen=True)
class Remember:
    key: str
    record: Mapping[str, Any]


@dataclass(frozen=True)
class Spent:
    qpu_seconds: float


@dataclass(frozen=True)
class Note:
    """An event for the job's log."""

    kind: str
    message: str


@dataclass(frozen=True)
class Failed:
    error: str


@dataclass(frozen=True)
class Cancelled:
    """The job has stopped, and has nothing running at its provider."""


@dataclass(frozen=True)
class HandedOver:
    """The job has stopped here, to go on elsewhere."""


Outcome = Result | Failed | Cancelled | HandedOver
Report = Ready | Prepared | Checkpoint | Remember | Spent | Note | Outcome
