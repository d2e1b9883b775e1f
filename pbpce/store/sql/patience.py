"""Waiting for a database that is away."""

import logging
from collections.abc import Callable, Iterator
from time import sleep
from typing import ParamSpec, TypeVar

from pbpce.store.errors import UnavailableError
from pbpce.store.sql import postgresql
from pbpce.store.sql.database import Database

logger = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

_LONGEST_PAUSE = 2


def patiently(action: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """Repeat an action of the store for as long as the database is away."""
    return _repeat(lambda: action(*args, **kwargs), hopeless=lambda _: False)


def once_it_is_up(db: Database, action: Callable[[Database], T]) -> T:
    """Do a process's first action, waiting for a server that has yet to start.

    A file that cannot be opened, or a login that is refused, is a mistake to report at once.
    """
    return _repeat(
        lambda: action(db), hopeless=lambda error: db.is_sqlite or postgresql.refused_login(error)
    )


def _repeat(action: Callable[[], T], hopeless: Callable[[UnavailableError], bool]) -> T:
    pauses = _pauses()
    while True:
        try:
            return action()
        except UnavailableError as error:
            if hopeless(error):
                raise
            logger.warning("%s; trying again", error)
        sleep(next(pauses))


def _pauses() -> Iterator[float]:
    pause = 0.05
    while True:
        yield pause
        pause = min(2 * pause, _LONGEST_PAUSE)
