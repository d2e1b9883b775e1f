"""Earlier names, until their users have moved to the registry."""

from pbpce.limits import Limits
from pbpce.providers.interface import Backend, Journal
from pbpce.providers.registry import available_backends, provider_of
from pbpce.spec import BackendSpec

__all__ = ["available_backends", "open_backend"]


def open_backend(spec: BackendSpec, limits: Limits, journal: Journal) -> Backend:
    return provider_of(spec.name).open(spec, limits, journal)
