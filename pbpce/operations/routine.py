"""Work that a process repeats for as long as it lives."""

import logging
import threading
from collections.abc import Callable

from pbpce.errors import PbpceError

logger = logging.getLogger(__name__)


class Routine(threading.Thread):
    """Calls ``action`` at once and then every so many seconds. No exception ends that."""

    def __init__(self, name: str, action: Callable[[], object], seconds: float) -> None:
        super().__init__(name=name, daemon=True)
        self._action = action
        self._seconds = seconds
        self._stopped = threading.Event()

    def stop(self) -> None:
        self._stopped.set()

    def run(self) -> None:
        while not self._stopped.is_set():
            try:
                self._action()
            except Exception as error:
                unforeseen = not isinstance(error, PbpceError)
                logger.warning("%s failed: %s", self.name, error, exc_info=unforeseen)
            self._stopped.wait(self._seconds)
