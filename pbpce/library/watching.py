"""Lets the command line, or a study, follow what a local solve spends and waits for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pbpce.library.checkpoints import Checkpoint
from pbpce.providers.interface import Cap, Wait

OnWait = Callable[[Sequence[Wait]], object]
"""Called with all the measurements that are in a provider's queue, or with none once they ran."""


@dataclass
class WatchedCheckpoint(Checkpoint):
    on_total: Callable[[Cap], object] | None = None
    """Called with all that the job has spent, whenever that grows."""
    on_wait: OnWait | None = None

    def spent(self, qpu_seconds: float, cost: float = 0) -> None:
        super().spent(qpu_seconds, cost)
        if self.on_total:
            self.on_total(Cap(qpu_seconds, cost))

    def waiting(self, wait: Wait | None) -> None:
        if self.on_wait:
            self.on_wait([wait] if wait else [])
        else:
            super().waiting(wait)
