"""A deadline that compiled loops can see, though they read no clock."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from pbpce.numerics.arrays import Bools

HORIZON = 3600
"""No search has the work for this many seconds, so a later deadline needs no thread."""


@contextmanager
def alarm(deadline: float) -> Iterator[Bools]:
    """A bell, whose one entry turns true when ``time.monotonic()`` reaches ``deadline``.

    Until it rings it has no effect, so a search that ends in time is the same on any machine.
    """
    wait = deadline - time.monotonic()
    bell = np.array([wait <= 0])
    timer = threading.Timer(wait, bell.fill, [True])
    if 0 < wait < HORIZON:
        timer.start()
    try:
        yield bell
    finally:
        timer.cancel()
