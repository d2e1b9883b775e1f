"""From a backend's name to the backend. Qiskit is loaded only once one is opened."""

from pbpce.limits import Limits
from pbpce.providers.devices.catalogue import FAKE_DEVICES
from pbpce.providers.ibm.settings import has_credentials
from pbpce.providers.interface import Backend, Journal
from pbpce.spec import BackendSpec


def open_backend(spec: BackendSpec, limits: Limits, journal: Journal) -> Backend:
    """The backend that ``spec`` names. Opening it spends nothing."""
    if spec.provider == "aer":
        from pbpce.providers.simulation.simulated import AerBackend

        return AerBackend()
    if spec.provider == "fake":
        from pbpce.providers.simulation.fake import FakeBackend

        return FakeBackend(spec, journal)
    from pbpce.providers.ibm.backend import IbmBackend

    return IbmBackend(spec, limits, journal)


def available_backends() -> list[str]:
    """The backends that this process can run on. ``ibm:least-busy`` stands for all of IBM's."""
    fakes = [f"fake:{device}" for device in sorted(FAKE_DEVICES)]
    return ["aer", *fakes, *(["ibm:least-busy"] if has_credentials() else [])]
