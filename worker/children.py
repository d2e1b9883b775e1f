"""The processes that compute for a worker.

Native code there can hold the GIL, crash or be killed, and the worker's heartbeat goes on.
"""

import logging
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from time import monotonic

from pbpce.errors import PbpceError

from .link import HANDOVER_SIGNAL
from .messages import Order, Ready, Report

logger = logging.getLogger(__name__)

STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM}
_START_TRIES = 3
_PATIENCE = 10
"""Seconds for which no child must have come free before another is started. Most paid jobs soon
sleep again, and a new child costs several seconds and a few hundred megabytes."""
_SPARE_LIFE = 5
"""Seconds after which an idle child ends, unless it is the pool's only idle one."""
# A worker is one core's worth; more cores are used by more workers.
_ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "RAYON", "NUMBA")
}


class ChildDiedError(PbpceError):
    """The process that computes has ended."""


class Child:
    """A process that runs one job after another. It is warm once it has been made."""

    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        # The child inherits the mask, so that Ctrl-C on the whole group is the worker's to handle.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "pbpce.worker.compute", str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                env=os.environ | _ONE_THREAD,
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            theirs.close()
        ready = self.receive(timeout=None)
        assert isinstance(ready, Ready)
        self.backends = ready.backends

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, order: Order) -> None:
        with suppress(OSError):  # the next `receive` tells how it died
            self._connection.send(order)

    def receive(self, timeout: float | None) -> Report | None:
        """The next report, or None if there is none in time."""
        try:
            return self._connection.recv() if self._connection.poll(timeout) else None
        except (EOFError, OSError):
            raise ChildDiedError(f"the solver's process {_fate(self._process.wait())}") from None

    def ask_to_hand_over(self) -> None:
        self._process.send_signal(HANDOVER_SIGNAL)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._connection.close()


class Pool:
    """Keeps children between jobs. It grows while they are all held up, and shrinks again."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._idle: list[tuple[Child, float]] = []
        """Each with the time at which it came free, the latest last."""
        self._busy = 0
        """How many children should soon be back. One that was needed urgently may stay away."""
        self._starting = 0
        self._moved_at = monotonic()

    @contextmanager
    def child(self, *, urgently: bool = False) -> Iterator[Child]:
        """An idle child, or a new one. Unless it is needed ``urgently``, a busy one may do."""
        child = self._take(urgently)
        try:
            child = child or self._start()
            yield child
        finally:
            with self._changed:
                self._busy -= not urgently
                self._moved_at = monotonic()
                self._idle += [(child, self._moved_at)] if child else []
                self._changed.notify()

    def warm(self) -> list[str]:
        """See that a child is ready, and return the backends that it can run on."""
        with self.child(urgently=True) as child:
            return child.backends

    def shrink(self) -> None:
        with self._changed:
            while len(self._idle) > 1 and monotonic() - self._idle[0][1] > _SPARE_LIFE:
                self._idle.pop(0)[0].kill()

    def _take(self, urgently: bool) -> Child | None:
        """None leaves it to the caller to start one."""
        with self._changed:
            while not (child := self._pop_living()) and self._busy and not urgently:
                # Children that start side by side would only slow each other down.
                left = _PATIENCE if self._starting else self._moved_at + _PATIENCE - monotonic()
                if left <= 0:
                    break
                self._changed.wait(left)
            self._busy += not urgently
            self._starting += child is None
            self._moved_at = monotonic()
            return child

    def _start(self) -> Child:
        try:
            return _start_child()
        finally:
            with self._changed:
                self._starting -= 1
                self._moved_at = monotonic()

    def _pop_living(self) -> Child | None:
        while self._idle:
            child, _ = self._idle.pop()
            if child.alive:
                return child
            child.kill()
        return None


def _start_child() -> Child:
    for _ in range(_START_TRIES - 1):
        try:
            return Child()
        except ChildDiedError as error:
            logger.warning("%s as it started; trying again", error)
    return Child()


def _fate(exit_code: int) -> str:
    if exit_code >= 0:
        return f"exited with code {exit_code}"
    hint = ", perhaps for lack of memory" if exit_code == -signal.SIGKILL else ""
    return f"was ended by signal {-exit_code} ({signal.strsignal(-exit_code)}){hint}"
