"""What a plan's Estimator jobs come to."""

from collections import Counter

from pbpce.method.settings import Settings
from pbpce.providers.devices.prices import executions, job_seconds, sets_in_a_job
from pbpce.result import Usage
from pbpce.spec import MITIGATION, BackendSpec
from pbpce.training.interface import Job
from pbpce.training.spreading import rows_needed


def bill(jobs: Counter[Job], settings: Settings, backend: BackendSpec) -> Usage:
    """Aer takes no QPU time. A fake device takes that of the real one, less all mitigation."""
    if backend.provider != "ibm":
        backend = backend.model_copy(update=MITIGATION)
    return sum((_usage(job, settings, backend) * times for job, times in jobs.items()), Usage())


def _usage(job: Job, settings: Settings, backend: BackendSpec) -> Usage:
    bases, shots = min(len(settings.bases), settings.encoding.size), job.shots or 0
    rows = rows_needed(job.sets, settings.registers, settings.chains, job.repeats)
    if backend.provider == "aer":
        return Usage(estimator_jobs=1, circuits=bases * rows, shots=bases * rows * shots)
    most = sets_in_a_job(backend, bases, shots, settings.chains * settings.angles) or 1
    full_jobs, rest = divmod(rows, most)
    last_job = _at_ibm(bases * rest, shots, backend) if rest else Usage()
    return _at_ibm(bases * most, shots, backend) * full_jobs + last_job


def _at_ibm(circuits: int, shots: int, backend: BackendSpec) -> Usage:
    return Usage(
        estimator_jobs=1,
        circuits=circuits,
        shots=executions(backend, circuits, shots),
        qpu_seconds=job_seconds(backend, circuits, shots),
    )
