"""From a backend's name to its provider: one of pbpce's own, or an installed plug-in."""

import logging
import sys

from pbpce.errors import InvalidInputError, PbpceError
from pbpce.providers import plugins
from pbpce.providers.ibm.provider import IbmProvider
from pbpce.providers.isolation import isolated
from pbpce.providers.provider import Provider, ProviderInfo
from pbpce.providers.simulation.providers import AerProvider, FakeProvider

logger = logging.getLogger(__name__)

_BUILT_IN = {each.name: each for each in (AerProvider(), FakeProvider(), IbmProvider())}
_plugins_kept_out = False


def provider_of(backend: str) -> Provider:
    """The provider of a backend such as ``fake:fez``, or the one with a name such as ``fake``."""
    name = backend.partition(":")[0]
    if name in _BUILT_IN:
        return _BUILT_IN[name]
    if name not in plugins.installed():
        raise InvalidInputError(
            f"there is no provider {name!r}; choose one of {', '.join(_names())}, or install the "
            "plug-in that adds it",
            field="backend.name",
        )
    keep_out = _plugins_kept_out and "qiskit" not in sys.modules
    return isolated(name) if keep_out else plugins.load(name)


def providers() -> list[Provider]:
    """All that are installed and can be loaded."""
    loaded = []
    for name in _names():
        try:
            loaded.append(provider_of(name))
        except PbpceError as error:
            logger.warning("%s", error)
    return loaded


def describe(backend: str) -> ProviderInfo:
    """Also for a stored job whose plug-in is gone, which is taken to be paid hardware."""
    try:
        return provider_of(backend).describe()
    except PbpceError:
        name = backend.partition(":")[0]
        return ProviderInfo(
            name=name, title=name, paid=True, simulated=False, exact=False, has_devices=True
        )


def is_paid(backend: str) -> bool:
    built_in = _BUILT_IN.get(backend.partition(":")[0])
    return built_in.paid if built_in else describe(backend).paid


def available_backends() -> list[str]:
    """The backends that this process can run on."""
    return [backend for provider in providers() for backend in provider.backends()]


def keep_plugins_out() -> None:
    """From now on ask plug-ins through a helper process, since they load Qiskit."""
    global _plugins_kept_out
    _plugins_kept_out = True
    providers()  # so that no request or transaction waits for their imports


def _names() -> list[str]:
    return list(dict.fromkeys([*_BUILT_IN, *plugins.installed()]))
