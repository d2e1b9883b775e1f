"""An ``IBMBackend`` that a user has made, in place of a device's name."""

import copy
from collections.abc import Sequence

from qiskit_ibm_runtime import IBMBackend

from pbpce.limits import Limits
from pbpce.providers.ibm.backend import IbmBackend
from pbpce.providers.ibm.polling import poll
from pbpce.providers.ibm.provider import IbmProvider
from pbpce.providers.ibm.settings import IbmSettings
from pbpce.providers.interface import Backend, Journal, Wait
from pbpce.spec import BackendSpec


class GivenDevice(IbmProvider):
    """Signs in as the device's own service did, and spends on the device's instance."""

    def __init__(self, device: IBMBackend) -> None:
        self._account = copy.copy(device.service._account)
        self._account.instance = device._instance or self._account.instance
        self._settings = IbmSettings()
        if device.service._url_resolver:
            address = {"api_url": device._api_client._session.base_url}
            self._settings = self._settings.model_copy(update=address)

    def open(self, spec: BackendSpec, limits: Limits, journal: Journal) -> Backend:
        return IbmBackend(spec, limits, journal, self._account, self._settings)

    def poll(self, waits: Sequence[Wait]) -> list[Wait | None]:
        return poll(waits, self._account, self._settings)
