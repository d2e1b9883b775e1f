"""What an Estimator job uses of a QPU, by IBM's published rules of thumb.

The estimate that a user sees and the check before each submission both come from here.
"""

from math import ceil, inf, prod

from pbpce.limits import Limits
from pbpce.providers.devices.catalogue import Timing, timing_of
from pbpce.providers.interface import Cap
from pbpce.providers.provider import Workload
from pbpce.result import Usage
from pbpce.spec import BackendSpec

MAX_EXECUTIONS = 10_000_000
"""IBM's limit on circuits times shots in one job."""
MAX_SETS = 1_024
"""Parameter sets in one job."""
_MAX_ANGLES = 4_000_000
"""The angles in one request. At 11 bytes each, uncompressed, they stay under IBM's 50 MB."""

_SESSION_SECONDS_A_JOB = 15.0
"""IBM compiles and waits for 5 to 26 seconds a job. This also keeps to its 5 jobs a minute."""
_SESSION_SECONDS_A_CIRCUIT = 0.003


def ibm_cap(spec: BackendSpec, limits: Limits) -> Cap:
    """The lower of the job's two caps. The operator's default serves a job that sets neither."""
    rate = limits.price_per_minute / 60
    asked = [spec.max_qpu_seconds, spec.max_cost / rate if spec.max_cost and rate else None]
    seconds = min(filter(None, asked), default=limits.default_qpu_seconds)
    seconds = min(seconds, limits.max_qpu_seconds)
    return Cap(seconds, min(seconds * rate, spec.max_cost or inf))


def ibm_usage(spec: BackendSpec, limits: Limits, workload: Workload) -> Usage:
    """One measurement, in as many of IBM's jobs as it takes."""
    sets, bases, shots, angles = workload

    def one_job(circuits: int) -> Usage:
        seconds = job_seconds(spec, circuits, shots)
        return Usage(
            estimator_jobs=1,
            circuits=circuits,
            shots=executions(spec, circuits, shots),
            qpu_seconds=seconds,
            cost=seconds * limits.price_per_minute / 60,
        )

    most = sets_in_a_job(spec, bases, shots, angles) or 1
    full_jobs, rest = divmod(sets, most)
    return one_job(bases * most) * full_jobs + (one_job(bases * rest) if rest else Usage())


def ibm_waits(spec: BackendSpec, usage: Usage) -> int:
    """A session keeps its device. In any other mode, each job may be queued again."""
    return min(usage.estimator_jobs, 1) if spec.mode == "session" else usage.estimator_jobs


def randomizations(spec: BackendSpec, shots: int) -> tuple[int, int]:
    """How many twirls a circuit's shots are rounded up to, and the shots of each."""
    if not (spec.twirling or spec.resilience_level):
        return 1, shots
    each = max(64, ceil(shots / 32))
    return ceil(shots / each), each


def executions(spec: BackendSpec, circuits: int, shots: int) -> int:
    """Level 1 adds a calibration circuit to a job; level 2 also runs three noise factors."""
    calibrations = 1 if spec.resilience_level else 0
    return (_noise_factors(spec) * circuits + calibrations) * prod(randomizations(spec, shots))


def sets_in_a_job(spec: BackendSpec, bases: int, shots: int, angles: int = 1) -> int:
    """How many parameter sets, each of so many angles, one IBM job takes; 0 if one is too much."""
    fixed = executions(spec, 0, shots)
    each = executions(spec, bases, shots) - fixed
    sendable = _MAX_ANGLES // (angles * bases * _noise_factors(spec))
    return max(0, min(MAX_SETS, sendable, (MAX_EXECUTIONS - fixed) // each))


def job_seconds(
    spec: BackendSpec, circuits: int, shots: int, timing: Timing | None = None
) -> float:
    """The QPU seconds charged for one job of ``circuits`` circuits, each of ``shots`` shots.

    A session charges wall time, so there the waits and the work between jobs count too.
    ``timing`` is for a caller that has the device and the circuit before it.
    """
    timing = timing or timing_of(spec.device)
    seconds = timing.loading + timing.shot() * executions(spec, circuits, shots)
    if spec.mode == "session":
        seconds += _SESSION_SECONDS_A_JOB + _SESSION_SECONDS_A_CIRCUIT * circuits
    return seconds


def _noise_factors(spec: BackendSpec) -> int:
    return 3 if spec.resilience_level == 2 else 1
