"""Any vendor's ``BackendV2`` as a provider. Loads no Qiskit until a device is needed."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from pbpce.limits import Limits
from pbpce.providers.interface import Backend, Journal
from pbpce.providers.provider import Price, Provider
from pbpce.spec import BackendSpec

if TYPE_CHECKING:
    from qiskit.providers import BackendV2


class QiskitProvider(Provider):
    """The devices that ``get_backend`` gives by name. With a price, it is paid."""

    def __init__(
        self, get_backend: Callable[[str], "BackendV2"], price: Price | None = None
    ) -> None:
        self.get_backend, self.price = get_backend, price

    def open(self, spec: BackendSpec, limits: Limits, journal: Journal) -> Backend:
        opener = resolve_name("pbpce.providers.own:OwnBackend")
        backend: Backend = opener(None, self.get_backend(spec.device))
        return backend
