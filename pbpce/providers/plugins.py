"""The providers that installed packages add, by entry points in the group ``pbpce.providers``."""

import copy
import logging
import re
import sys
import time
from functools import cache, lru_cache
from importlib.metadata import EntryPoint, entry_points

from pbpce.errors import InvalidInputError
from pbpce.providers.provider import Provider
from pbpce.spec.backend import PROVIDER_NAME

logger = logging.getLogger(__name__)

_RESERVED = ("aer", "fake", "ibm", "local", "held")
"""pbpce's own providers, and the service's own queues: each paid provider has one in its name."""
_RESCAN_SECONDS = 30


def installed() -> dict[str, EntryPoint]:
    return _scan(tuple(sys.path), time.monotonic() // _RESCAN_SECONDS)


def load(name: str) -> Provider:
    """An error names the plug-in, so that a broken one is not taken for a fault of pbpce's."""
    entry = installed()[name]
    try:
        provider = entry.load()
        if isinstance(provider, type) and issubclass(provider, Provider):
            provider = _instance(provider)
        if not isinstance(provider, Provider):
            raise TypeError(f"it is {type(provider).__name__}, and not a pbpce.Provider")
    except Exception as error:
        raise InvalidInputError(
            f"the plug-in {name} ({entry.value}) cannot be loaded: {type(error).__name__}: {error}",
            field="backend.name",
        ) from error
    if provider.name not in ("", name):
        provider = copy.copy(provider)
    provider.name = name
    return provider


@lru_cache(maxsize=1)
def _scan(*_when_to_scan_again: object) -> dict[str, EntryPoint]:
    found = {}
    for entry in entry_points(group="pbpce.providers"):
        if entry.name in _RESERVED or not re.fullmatch(PROVIDER_NAME, entry.name):
            _warn_of(entry.name)
        else:
            found[entry.name] = entry
    return dict(sorted(found.items()))


@cache
def _warn_of(name: str) -> None:
    logger.warning(
        "the plug-in %r is ignored: its name must match %s, and be none of %s",
        *(name, PROVIDER_NAME, ", ".join(_RESERVED)),
    )


@cache
def _instance(kind: type[Provider]) -> Provider:
    return kind()
