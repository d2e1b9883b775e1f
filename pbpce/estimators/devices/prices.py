"""What an Estimator job uses of a QPU, by IBM's published rules of thumb.

The estimate that a user sees and the check before each submission both come from here.
"""

from math import ceil

from pbpce.estimators.devices.catalogue import repetition_delay
from pbpce.limits import Limits
from pbpce.spec import BackendSpec

MAX_EXECUTIONS = 10_000_000
"""IBM's limit on circuits times shots in one job."""
MAX_SETS = 256
"""Parameter sets in one job. The client's work on more could outlast a session's idle minute."""
CIRCUIT_SECONDS = 100e-6
"""IBM's allowance for one run of a circuit, with its reset and readout."""

_LOADING_SECONDS = 2.0
_SESSION_SECONDS_A_JOB = 3.0
_SESSION_SECONDS_A_CIRCUIT = 0.045


def qpu_cap(spec: BackendSpec, limits: Limits) -> float:
    """The most QPU seconds that a job may spend."""
    return min(spec.max_qpu_seconds or limits.default_qpu_seconds, limits.max_qpu_seconds)


def shots_run(spec: BackendSpec, shots: int) -> int:
    """The shots of one circuit once twirling has rounded them up to whole randomizations."""
    if not (spec.twirling or spec.resilience_level):
        return shots
    each = max(64, ceil(shots / 32))
    return each * ceil(shots / each)


def executions(spec: BackendSpec, circuits: int, shots: int) -> int:
    """Level 1 adds a calibration circuit to a job; level 2 also runs three noise factors."""
    factors = 3 if spec.resilience_level == 2 else 1
    calibrations = 1 if spec.resilience_level else 0
    return (factors * circuits + calibrations) * shots_run(spec, shots)


def sets_in_a_job(spec: BackendSpec, bases: int, shots: int) -> int:
    """How many parameter sets one IBM job takes; 0 if even one is too much."""
    fixed = executions(spec, 0, shots)
    each = executions(spec, bases, shots) - fixed
    return max(0, min(MAX_SETS, (MAX_EXECUTIONS - fixed) // each))


def job_seconds(
    spec: BackendSpec, circuits: int, shots: int, *, shot_seconds: float | None = None
) -> float:
    """The QPU seconds charged for one job of ``circuits`` circuits, each of ``shots`` shots.

    A session charges wall time, so there the work between jobs counts too. ``shot_seconds`` is
    one execution with the pause after it, for a caller that knows the device and the circuit.
    """
    if shot_seconds is None:
        shot_seconds = repetition_delay(spec.device) + CIRCUIT_SECONDS
    seconds = _LOADING_SECONDS + shot_seconds * executions(spec, circuits, shots)
    if spec.mode == "session":
        seconds += _SESSION_SECONDS_A_JOB + _SESSION_SECONDS_A_CIRCUIT * circuits
    return seconds
