"""A vendor's ``BackendV2``, and what can be learned of it from its target."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from qiskit.providers import BackendV2, JobV1, QiskitBackendNotFoundError
from qiskit.providers.jobstatus import JOB_FINAL_STATES

from pbpce.errors import BackendError, InvalidInputError, PbpceError
from pbpce.providers.devices.calibration import Calibration, of_target
from pbpce.providers.devices.transpilation import is_fully_connected
from pbpce.spec import BackendSpec

SIMULATED_QUBITS = 12
"""The qubits that a simulator's chains may take together, since each one doubles its work."""
_SIMULATORS = ("AerBackend", "BasicSimulator", "FakeBackendV2", "GenericBackendV2")


@dataclass(frozen=True, eq=False)
class Device:
    name: str
    """With its provider's."""
    backend: BackendV2

    def calibration(self, spec: BackendSpec) -> Calibration | None:
        """None if its target does not say where chains could lie."""
        return self._calibration if spec.chains else self._within_reach

    def check_width(self, qubits: int) -> None:
        if (width := self.backend.target.num_qubits) and qubits > width:
            raise InvalidInputError(
                f"the circuit needs {qubits} qubits and {self.name} has {width}; choose a larger "
                "backend, or more registers",
                field="backend.name",
            )

    @property
    def retrieves_jobs(self) -> bool:
        return callable(getattr(self.backend, "retrieve_job", None))

    def retrieve(self, job: str) -> JobV1 | None:
        """None if the vendor cannot retrieve jobs, or no longer has this one."""
        with vendor_faults(f"{self.name} did not hand over its job {job}"):
            try:
                return self.backend.retrieve_job(job) if self.retrieves_jobs else None
            except (LookupError, NotImplementedError):
                return None

    def any_pending(self, jobs: Iterable[str]) -> bool:
        with vendor_faults(f"{self.name} did not report on its jobs"):
            found = filter(None, map(self.retrieve, jobs))
            return any(job.status() not in JOB_FINAL_STATES for job in found)

    @cached_property
    def _calibration(self) -> Calibration | None:
        target = self.backend.target
        if not target.num_qubits:
            return None
        errors = of_target(target, self.name)
        if is_fully_connected(target):  # any line will do, and there are too many to search
            line = list(pairwise(range(errors.width)))
            gates = errors.gates or dict.fromkeys(line, 0.0)
            on_line = {pair: gates[pair] for pair in line if pair in gates}
            errors = replace(errors, couplings=frozenset(line), gates=on_line)
        return errors if any(errors.links.values()) else None

    @cached_property
    def _within_reach(self) -> Calibration | None:
        """A device that couples every pair and reports no errors is taken for a simulator too."""
        if (errors := self._calibration) is None:
            return None
        perfect = is_fully_connected(self.backend.target) and not any(errors.gates.values())
        known = any(kind.__name__ in _SIMULATORS for kind in type(self.backend).__mro__)
        return replace(errors, most_qubits=SIMULATED_QUBITS) if perfect or known else errors


def fetch(get_backend: Callable[[str], BackendV2], provider: str, device: str) -> Device:
    name = f"{provider}:{device}"
    with vendor_faults(f"{name} could not be reached"):
        try:
            backend = get_backend(device)
        except (LookupError, ValueError, QiskitBackendNotFoundError) as error:
            message = f"{provider} has no device {device!r} ({type(error).__name__}: {error})"
            raise InvalidInputError(message, field="backend.name") from error
    if not isinstance(backend, BackendV2):
        raise InvalidInputError(
            f"the plug-in {provider} gave {type(backend).__name__} for the device {device!r}, "
            "and not a BackendV2",
            field="backend.name",
        )
    return Device(name, backend)


@contextmanager
def vendor_faults(what: str) -> Iterator[None]:
    """Whatever a vendor's client raises in this block becomes a ``BackendError``."""
    try:
        yield
    except PbpceError:
        raise
    except Exception as error:
        raise BackendError(f"{what} ({type(error).__name__}: {error})") from error
