"""Keeps the workers of ``pbpce serve`` running."""

import logging
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import sleep

from uvicorn import Server

from pbpce.store.errors import UnavailableError
from pbpce.store.queue import workers
from pbpce.store.sql.database import Database, new_id

logger = logging.getLogger(__name__)

_TICK = 0.1
_RESTART_PAUSE = 1
_START_GRACE = 60
_STOP_GRACE = 15


@contextmanager
def supervised_workers(db: Database, count: int, server: Server) -> Iterator[None]:
    """Keep that many workers until the server is told to exit, then let them hand jobs over."""
    keepers = [threading.Thread(target=_keep, args=(db, server)) for _ in range(count)]
    for keeper in keepers:
        keeper.start()
    try:
        yield
    finally:
        server.should_exit = True
        for keeper in keepers:
            keeper.join()


def _keep(db: Database, server: Server) -> None:
    # Workers inherit the mask, which holds these signals back until they can handle them.
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    while not server.should_exit:
        try:
            _employ(db, server)
        except Exception as error:  # such as a lack of memory or descriptors, which may pass
            logger.error("cannot keep a worker: %s", error)
        if not server.should_exit:
            sleep(_RESTART_PAUSE)


def _employ(db: Database, server: Server) -> None:
    worker_id = new_id()
    exit_code = _run_worker(worker_id, db.settings.worker_timeout, server)
    if not server.should_exit:
        logger.warning("worker %s ended with code %d; starting another", worker_id, exit_code)
    if exit_code != 0:
        with suppress(UnavailableError):  # its timeout will tell
            workers.leave(db, worker_id)


def _run_worker(worker_id: str, timeout: float, server: Server) -> int:
    ours, theirs = socket.socketpair()
    with ours:
        with theirs:
            command = [sys.executable, "-P", "-m", "pbpce.worker", worker_id, str(theirs.fileno())]
            process = subprocess.Popen(
                command, pass_fds=[theirs.fileno()], stdin=subprocess.DEVNULL
            )
        try:
            if _stalls(ours, timeout, server):
                # Stopped inside a transaction, it would block every writer of a SQLite file.
                logger.warning("worker %s has stalled; killing it", worker_id)
            else:
                process.terminate()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_STOP_GRACE)
        finally:
            process.kill()
        return process.wait()


def _stalls(pulse: socket.socket, timeout: float, server: Server) -> bool:
    """Listen until the worker falls silent (True), or until it ends or should end (False)."""
    # Counted in ticks rather than by the clock, so that a pause of the whole machine is no stall.
    patience = max(timeout, _START_GRACE)
    pulse.settimeout(_TICK)
    while not server.should_exit:
        try:
            if not pulse.recv(4096):
                break
            patience = timeout
        except TimeoutError:
            if (patience := patience - _TICK) <= 0:
                return True
    return False
