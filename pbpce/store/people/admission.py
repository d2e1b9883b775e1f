"""Whether a key may start one more job, or a study of many.

The key's row stays locked until the job is written, so racing requests cannot pass a cap together.
"""

import sqlalchemy as sa

from pbpce.errors import LimitExceededError
from pbpce.jobs import ACTIVE
from pbpce.operations.settings import Settings
from pbpce.store.errors import ForbiddenError, ThrottledError
from pbpce.store.people import quotas
from pbpce.store.tables import jobs

_RETRY_WHEN_FULL = 5


def admit(
    connection: sa.Connection, settings: Settings, owner: str, qpu: float | None, *, count: int = 1
) -> None:
    """Count one submission of ``count`` jobs, or refuse it. ``qpu`` is the most they may spend."""
    key = quotas.locked_key(connection, owner)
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
    most = settings.max_active_jobs
    if count > most:
        raise LimitExceededError(
            f"the study has {count:,} jobs, and PBPCE_MAX_ACTIVE_JOBS allows a key {most:,} "
            "unfinished ones; vary less, or ask an operator for more",
            field="vary",
        )
    if active + count > most:
        raise ThrottledError(
            f"this key has {active} unfinished jobs, and {count} more would be over the {most} "
            "that PBPCE_MAX_ACTIVE_JOBS allows; wait for some to finish, or cancel some",
            retry_after=_RETRY_WHEN_FULL,
        )
    quotas.take_turn(connection, settings, key, "submissions")


def _check_allowance(key: sa.RowMapping, wanted: float, reserved: float) -> None:
    if not key["qpu_allowance"]:
        raise ForbiddenError(
            "this key may not spend QPU time; an operator can grant some with `pbpce keys allow`"
        )
    left = max(key["qpu_allowance"] - key["qpu_seconds"] - reserved, 0)
    if wanted > left:
        raise ForbiddenError(
            f"the request may spend {wanted:g} QPU seconds, but {left:g} are left of this key's "
            f"allowance of {key['qpu_allowance']:g} ({reserved:g} are held for its unfinished "
            "jobs); lower max_qpu_seconds, or ask an operator for more"
        )
