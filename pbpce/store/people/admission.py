"""Whether a key may start one more job, or a study of many, and whether an admin must approve.

The budgets and the key stay locked until the job is written, so racing requests cannot pass a
limit together.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from pbpce.errors import LimitExceededError
from pbpce.jobs import ACTIVE, Approval
from pbpce.money import Spend
from pbpce.operations.settings import Settings
from pbpce.store.errors import ThrottledError
from pbpce.store.money import budgets, clearance
from pbpce.store.people import quotas
from pbpce.store.tables import jobs

_RETRY_WHEN_FULL = 5


@dataclass(frozen=True)
class Application:
    """A job or a study that is submitted or resumed."""

    key_id: str
    owner: str | None
    project: str | None
    hold: Spend | None
    """What would be held for it that is not held yet. None if nothing in it is paid."""
    jobs: int = 1
    committed: float = 0
    """The dollars that it has spent or holds already."""


def admit(connection: sa.Connection, settings: Settings, asked: Application) -> Approval | None:
    """Count one submission, or refuse it. It is ``pending`` if it must wait for an admin."""
    accounts = _budgets(connection, asked, lock=True)
    key = quotas.locked_key(connection, asked.key_id)
    approval = _judge(connection, settings, asked, key, accounts)
    if key is not None:
        quotas.take_turn(connection, settings, key, "submissions")
    return approval


def foresee(connection: sa.Connection, settings: Settings, asked: Application) -> Approval | None:
    """What ``admit`` would return or raise, without locking or counting anything."""
    accounts = _budgets(connection, asked, lock=False)
    key = quotas.read_key(connection, asked.key_id)
    return _judge(connection, settings, asked, key, accounts)


def admit_move(
    connection: sa.Connection, asked: Application, old_project: str | None
) -> Approval | None:
    """The same for a job that changes its project, in those budgets that did not cover it yet."""
    accounts = _budgets(connection, asked, lock=True)
    clearance.check_may_spend(quotas.read_key(connection, asked.key_id), accounts)
    new = [account for account in accounts if not account.covers(asked.owner, old_project)]
    hold = asked.hold or Spend()
    for account in new:
        clearance.check_room(connection, clearance.fund_of(connection, account), hold)
    return _approval(new, hold.dollars)


def _approval(accounts: Sequence[budgets.Account], dollars: float) -> Approval | None:
    thresholds = (account.terms.approve_over for account in accounts)
    over = any(each is not None and round(dollars, 9) > each for each in thresholds)
    return "pending" if over else None


def _budgets(connection: sa.Connection, asked: Application, *, lock: bool) -> list[budgets.Account]:
    if asked.hold is None:
        return []
    return budgets.covering(connection, asked.owner, asked.project, lock=lock)


def _judge(
    connection: sa.Connection,
    settings: Settings,
    asked: Application,
    key: sa.RowMapping | None,
    accounts: Sequence[budgets.Account],
) -> Approval | None:
    if key is not None:
        _check_size(settings, asked)
    if asked.hold is not None:
        for fund in clearance.funds(connection, key, accounts, asked.hold):
            clearance.check_room(connection, fund, asked.hold)
    if key is not None:
        _check_count(connection, settings, asked)
    return _approval(accounts, asked.committed + (asked.hold or Spend()).dollars)


def _check_size(settings: Settings, asked: Application) -> None:
    if asked.jobs > (most := settings.max_active_jobs):
        raise LimitExceededError(
            f"the study has {asked.jobs:,} jobs, and PBPCE_MAX_ACTIVE_JOBS allows a key {most:,} "
            "unfinished ones; vary less, or ask an operator for more",
            field="vary",
        )


def _check_count(connection: sa.Connection, settings: Settings, asked: Application) -> None:
    most = settings.max_active_jobs
    unfinished = sa.select(sa.func.count()).where(jobs.c.status.in_(ACTIVE))
    active = connection.execute(unfinished.where(jobs.c.owner == asked.key_id)).scalar_one()
    if active + asked.jobs > most:
        raise ThrottledError(
            f"this key has {active} unfinished jobs, and {asked.jobs} more would be over the "
            f"{most} that PBPCE_MAX_ACTIVE_JOBS allows; wait for some to finish, or cancel some",
            retry_after=_RETRY_WHEN_FULL,
        )
