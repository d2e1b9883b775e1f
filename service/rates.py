"""Holds a route to the operator's rate, before its body is read."""

from typing import Any

from fastapi import Depends

from pbpce.store.people import quotas

from .access import Who
from .dependencies import Db


def rated(what: quotas.Rated) -> Any:
    """For a route's ``dependencies``."""

    def count(db: Db, caller: Who) -> None:
        quotas.count(db, caller, what)

    return Depends(count)
