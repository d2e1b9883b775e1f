"""From a backend's name to the backend. Qiskit is loaded only once one is opened."""

from pbpce.estimators.catalogue import FAKE_DEVICES
from pbpce.estimators.interface import Backend, Journal
from pbpce.limits import Limits
from pbpce.spec import BackendSpec


def open_backend(spec: BackendSpec, limits: Limits, journal: Journal) -> Backend:
    """The backend that ``spec`` names. Opening it spends nothing."""
    if spec.provider == "aer":
        from pbpce.estimators.simulated import AerBackend

        return AerBackend()
    from pbpce.estimators.fake import FakeBackend

    return FakeBackend(spec, journal)


def available_backends() -> list[str]:
    """The backends that this process can run on."""
    return ["aer", *(f"fake:{device}" for device in sorted(FAKE_DEVICES))]
