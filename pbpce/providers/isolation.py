"""A plug-in's answers, for a process that must not import it.

The API and a worker's main process stay small by loading no Qiskit, which every plug-in does. So
one helper process loads the plug-ins for them, and answers their questions.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, lru_cache
from multiprocessing.connection import Connection, Pipe
from typing import Any

from pbpce.errors import BackendError, PbpceError
from pbpce.limits import Limits
from pbpce.providers import plugins
from pbpce.providers.interface import Backend, Journal, Wait
from pbpce.providers.provider import Provider
from pbpce.spec import BackendSpec

_ANSWER_SECONDS = 60
_KEEP_SECONDS = 600
"""How long an answer is used again. A device's calibration is the one that ages."""
_PROGRAM = f"import sys, {__name__} as helper; helper.serve(int(sys.argv[1]))"


class _Helper:
    """Starts at the first question, and ends with this process."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running: tuple[subprocess.Popen[bytes], Connection] | None = None

    def ask(self, plugin: str, attribute: str, *arguments: Any, **options: Any) -> Any:
        with self._lock:
            if self._running is None or self._running[0].poll() is not None:
                self._running = self._start()
            process, connection = self._running
            try:
                connection.send((plugin, attribute, arguments, options))
                if not connection.poll(_ANSWER_SECONDS):
                    raise TimeoutError
                answer = connection.recv()
            except (EOFError, OSError):
                process.kill()
                process.wait()
                raise BackendError(f"the plug-in {plugin} did not answer; try again") from None
        if isinstance(answer, PbpceError):
            raise answer
        return answer

    @staticmethod
    def _start() -> tuple[subprocess.Popen[bytes], Connection]:
        ours, theirs = Pipe()
        with theirs:
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # or Ctrl-C would end it before its last question
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            )
        return process, ours


_helper = _Helper()


@lru_cache(maxsize=4096)
def _recent_answer(_period: float, *question: Any, **options: Any) -> Any:
    return _helper.ask(*question, **options)


def _forwarded(method: str) -> Any:
    def ask(self: Provider, *arguments: Any, **options: Any) -> Any:
        period = time.monotonic() // _KEEP_SECONDS
        answer = _recent_answer(period, self.name, method, *arguments, **options)
        return list(answer) if isinstance(answer, list) else answer

    return ask


class _Isolated(Provider):
    """Everything that a provider says of itself. Running a job loads the plug-in after all."""

    def __init__(self, name: str) -> None:
        for attribute in Provider.__annotations__:
            setattr(self, attribute, _helper.ask(name, attribute))
        self._paid: bool = _helper.ask(name, "paid")

    @property
    def paid(self) -> bool:
        return self._paid

    def open(self, spec: BackendSpec, limits: Limits, journal: Journal) -> Backend:
        return plugins.load(self.name).open(spec, limits, journal)

    def poll(self, waits: Sequence[Wait]) -> list[Wait | None]:
        return plugins.load(self.name).poll(waits)

    def for_own_ansatz(self) -> Provider:
        return self


for _name, _member in vars(Provider).items():
    if callable(_member) and not _name.startswith("_") and _name not in vars(_Isolated):
        setattr(_Isolated, _name, _forwarded(_name))


@cache
def isolated(name: str) -> Provider:
    return _Isolated(name)


def serve(descriptor: int) -> None:
    """The helper's program."""
    with Connection(descriptor) as connection, suppress(EOFError, OSError):
        while True:
            connection.send(_answer(*connection.recv()))


def _answer(plugin: str, attribute: str, arguments: Sequence[Any], options: dict[str, Any]) -> Any:
    try:
        member = getattr(plugins.load(plugin), attribute)
        return member(*arguments, **options) if callable(member) else member
    except PbpceError as error:
        return error
    except Exception as error:
        return BackendError(f"the plug-in {plugin} failed: {type(error).__name__}: {error}")
