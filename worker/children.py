"""The processes that compute for a worker.

Native code there can hold the GIL, crash or be killed, and the worker's heartbeat goes on.
"""

import logging
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from queue import Empty, SimpleQueue

from pbpce.errors import PbpceError

from .link import HANDOVER_SIGNAL
from .messages import Order, Ready, Report

logger = logging.getLogger(__name__)

STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM}
_START_TRIES = 3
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
    """Keeps children between jobs, and makes one when none is idle."""

    def __init__(self) -> None:
        self._idle: SimpleQueue[Child] = SimpleQueue()

    @contextmanager
    def child(self) -> Iterator[Child]:
        child = self._take()
        try:
            yield child
        finally:
            self._idle.put(child)

    def warm(self) -> list[str]:
        """See that a child is ready, and return the backends that it can run on."""
        with self.child() as child:
            return child.backends

    def _take(self) -> Child:
        with suppress(Empty):
            while not (child := self._idle.get_nowait()).alive:
                child.kill()
            return child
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
