"""From a backend's name to its provider: one of pbpce's own, or an installed plug-in."""

from pbpce.errors import InvalidInputError
from pbpce.providers.ibm.provider import IbmProvider
from pbpce.providers.provider import Provider, ProviderInfo
from pbpce.providers.simulation.providers import AerProvider, FakeProvider

_BUILT_IN = {each.name: each for each in (AerProvider(), FakeProvider(), IbmProvider())}


def provider_of(backend: str) -> Provider:
    """The provider of a backend such as ``fake:fez``, or the one with a name such as ``fake``."""
    name = backend.partition(":")[0]
    if name not in _BUILT_IN:
        raise InvalidInputError(f"there is no provider {name!r}", field="backend.name")
    return _BUILT_IN[name]


def providers() -> list[Provider]:
    """All that are installed and can be loaded."""
    return list(_BUILT_IN.values())


def describe(backend: str) -> ProviderInfo:
    """Also for a stored job whose plug-in is gone, which is taken to be paid hardware."""
    try:
        return provider_of(backend).describe()
    except InvalidInputError:
        name = backend.partition(":")[0]
        return ProviderInfo(
            name=name, title=name, paid=True, simulated=False, exact=False, has_devices=True
        )


def is_paid(backend: str) -> bool:
    return describe(backend).paid


def available_backends() -> list[str]:
    """The backends that this process can run on."""
    return [backend for provider in providers() for backend in provider.backends()]


def keep_plugins_out() -> None:
    """From now on ask plug-ins through a helper process, since they load Qiskit."""
