"""Whether a key may start one more job.

The key's row stays locked until the job is written, so racing requests cannot pass a cap together.
"""

import math

import sqlalchemy as sa

from pbpce.jobs import ACTIVE
from pbpce.operations.settings import Settings
from pbpce.store.dialects import NOW
from pbpce.store.errors import ForbiddenError, ThrottledError
from pbpce.store.tables import api_keys, jobs

_MINUTE = 60
_RETRY_WHEN_FULL = 5


def admit(connection: sa.Connection, settings: Settings, owner: str, qpu: float | None) -> None:
    """Count a submission or refuse it. ``qpu`` is the most that a hardware job could spend."""
    query = sa.select(api_keys, NOW.label("now")).where(api_keys.c.id == owner).with_for_update()
    key = connection.execute(query).mappings().first()
    if key is None:
        return
    unspent = jobs.c.qpu_cap - jobs.c.qpu_seconds
    active, reserved = connection.execute(
        sa.select(sa.func.count(), sa.func.sum(unspent).filter(unspent > 0)).where(
            jobs.c.owner == owner, jobs.c.status.in_(ACTIVE)
        )
    ).one()
    if qpu is not None:
        _check_allowance(key, qpu, reserved or 0)
    if active >= settings.max_active_jobs:
        raise ThrottledError(
            f"this key has {active} unfinished jobs, the most that PBPCE_MAX_ACTIVE_JOBS allows; "
            "wait for one to finish, or cancel one",
            retry_after=_RETRY_WHEN_FULL,
        )
    rested_at = _take_turn(key, settings.submissions_per_minute)
    connection.execute(api_keys.update().where(api_keys.c.id == owner).values(rested_at=rested_at))


def _check_allowance(key: sa.RowMapping, wanted: float, reserved: float) -> None:
    if not key["qpu_allowance"]:
        raise ForbiddenError(
            "this key may not spend QPU time; an operator can grant some with `pbpce keys allow`"
        )
    left = max(key["qpu_allowance"] - key["qpu_seconds"] - reserved, 0)
    if wanted > left:
        raise ForbiddenError(
            f"the job may spend {wanted:g} QPU seconds, but {left:g} are left of this key's "
            f"allowance of {key['qpu_allowance']:g} ({reserved:g} are held for its unfinished "
            "jobs); lower backend.max_qpu_seconds, or ask an operator for more"
        )


def _take_turn(key: sa.RowMapping, per_minute: int) -> float:
    """A token bucket that holds a minute's submissions, kept as the time at which it is full."""
    debt: float = max(key["rested_at"] - key["now"], 0) + _MINUTE / per_minute
    if (wait := round(debt - _MINUTE, 3)) > 0:
        raise ThrottledError(
            f"this key is over PBPCE_SUBMISSIONS_PER_MINUTE, which is {per_minute}; slow down",
            retry_after=math.ceil(wait),
        )
    return float(key["now"]) + debt
