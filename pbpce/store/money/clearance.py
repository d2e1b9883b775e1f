"""Whether money may be spent: asked when a job is admitted, and before each paid submission."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from pbpce.limits import Limits
from pbpce.money import Spend
from pbpce.store.errors import ForbiddenError, PausedError
from pbpce.store.money import budgets, held, ledger, pause
from pbpce.store.money.budgets import Account
from pbpce.store.people import quotas
from pbpce.store.people.keys import Caller
from pbpce.store.tables import jobs

_ROUNDING = 1e-9
_HEADROOM = 2
"""How many times its estimate a submission is cleared for, if there is room. A provider ends a
submission that reaches its limit, and what it had spent by then would be wasted."""


@dataclass(frozen=True)
class Fund:
    """A budget or a key's allowance: an amount that some jobs share."""

    title: str
    in_dollars: bool
    unspent: float
    jobs: sa.ColumnElement[bool]

    def share_of(self, amount: Spend) -> float:
        return amount.dollars if self.in_dollars else amount.seconds

    def free(self, connection: sa.Connection, *among: sa.ColumnElement[bool]) -> float:
        """What is neither spent nor held. It is negative if the fund was cut since."""
        return self.unspent - self.share_of(held.total(connection, sa.and_(self.jobs, *among)))

    def spell(self, amount: float) -> str:
        return f"${amount:,.2f}" if self.in_dollars else f"{amount:g} QPU seconds"


def funds(
    connection: sa.Connection, key: sa.RowMapping | None, accounts: Sequence[Account], hold: Spend
) -> list[Fund]:
    """All that must have room for a paid job of this key, unless the key may not spend at all."""
    check_may_spend(key, accounts)
    found = [fund_of(connection, account) for account in accounts]
    if key is None or (allowance := key["qpu_allowance"]) is None:
        return found
    title, its_jobs = (
        f"this key's allowance of {allowance:g} QPU seconds",
        jobs.c.owner == key["id"],
    )
    if not (accounts or hold.seconds):
        # Seconds are no limit at a provider that bills by the shot, so their price is.
        worth = allowance * Limits().price_per_minute / 60
        unspent = worth - ledger.dollars_spent(connection, Caller(key["id"]))
        return [Fund(f"{title}, which is worth ${worth:,.2f}", True, unspent, its_jobs)]
    return [*found, Fund(title, False, allowance - key["qpu_seconds"], its_jobs)]


def check_may_spend(key: sa.RowMapping | None, accounts: Sequence[Account]) -> None:
    """Refuse a key that may spend nothing on a job which these budgets cover."""
    if key is None:
        return
    name, allowance = key["name"], key["qpu_allowance"]
    if key["revoked_at"] is not None:
        raise ForbiddenError(
            f"the key {name!r} is revoked; an operator can restore it with `pbpce keys rotate`"
        )
    if allowance == 0:
        raise ForbiddenError(
            "this key may not spend QPU time, as its allowance is 0; an operator can change that "
            "with `pbpce keys allow`"
        )
    if allowance is None and not accounts:
        raise ForbiddenError(
            "this key may not spend QPU time on this job, as it has no allowance and no budget "
            "covers the job; name a project that has a budget, or ask an admin for one "
            "(`pbpce budgets set`) or for an allowance (`pbpce keys allow`)"
        )


def fund_of(connection: sa.Connection, account: Account) -> Fund:
    dollars, period = account.terms.dollars, account.terms.period
    title = f"the budget {account.name!r} of ${dollars:,.2f}{f' a {period}' if period else ''}"
    return Fund(title, True, dollars - account.spent(connection), account.covered(jobs))


def check_room(connection: sa.Connection, fund: Fund, wanted: Spend) -> None:
    """Refuse a request that would hold more than the fund has free."""
    free, asked = fund.free(connection), fund.share_of(wanted)
    if asked > max(free, 0) + _ROUNDING:
        left = fund.spell(max(free, 0)).removesuffix(" QPU seconds")
        raise ForbiddenError(
            f"the request may spend {fund.spell(asked)}, but {left} are left of {fund.title} "
            f"({fund.spell(fund.unspent - free)} are held for unfinished jobs); lower "
            f"{'max_cost or ' * fund.in_dollars}max_qpu_seconds, or ask an admin for more"
        )


def clear(connection: sa.Connection, job: sa.RowMapping, need: Spend) -> Spend:
    """The total that the locked job may have spent by the end of its next submission.

    ``need`` is that submission's estimate. If the job's hold is too small for it, the hold grows
    as far as there is room. A job that cannot have ``need`` gets a ``ForbiddenError``.
    """
    if pause.is_paused(connection):
        raise PausedError("an admin has paused all paid work")
    accounts = budgets.covering(connection, job["owner_name"], job["project"], lock=True)
    key = quotas.locked_key(connection, job["owner"])
    spent, cap = held.spent_by(job), _cap(job)
    kept, need = _kept(job).within(cap).beyond(spent), need.within(cap.beyond(spent))
    granted = cap.beyond(spent)
    hold = held.hold_of(job)
    sources = funds(connection, key, accounts, hold)
    for fund in sources:
        room = fund.share_of(kept) + _free_for_started_jobs(connection, fund)
        if fund.share_of(need) > max(room, 0) + _ROUNDING or room < -_ROUNDING:
            raise ForbiddenError(
                f"stopped before its next submission, which needs {fund.spell(fund.share_of(need))}"
                f", as {fund.title} has {fund.spell(max(room, 0))} left for it; once an admin has "
                "made room, resume the job, and it goes on from its last stage"
            )
        most = min(room, max(fund.share_of(kept), _HEADROOM * fund.share_of(need)))
        granted = granted.within(
            Spend(math.inf, most) if fund.in_dollars else Spend(most, math.inf)
        )
    total = spent.plus(granted)
    grown = {}
    if any(fund.in_dollars for fund in sources) and total.dollars > hold.dollars:
        grown["cost_hold"] = total.dollars
    if any(not fund.in_dollars for fund in sources) and total.seconds > hold.seconds:
        grown["qpu_hold"] = total.seconds
    if grown:
        its_row = jobs.update().where(jobs.c.id == job["id"])
        connection.execute(its_row.values(version=jobs.c.version + 1), grown)
    return total


def _free_for_started_jobs(connection: sa.Connection, fund: Fund) -> float:
    """In a fund that was cut, jobs that have begun come before those that still wait."""
    if (free := fund.free(connection)) >= 0:
        return free
    return min(fund.free(connection, jobs.c.started_at.is_not(None)), 0)


def _cap(job: sa.RowMapping) -> Spend:
    return Spend(job["qpu_cap"], math.inf if job["cost_cap"] is None else job["cost_cap"])


def _kept(job: sa.RowMapping) -> Spend:
    """The job's hold, cut down to its share where its study's cap is too small for all of it."""
    hold = held.hold_of(job)
    if job["study_id"] is None or hold.seconds <= job["qpu_cap"]:
        return hold
    return Spend(job["qpu_cap"], hold.dollars * job["qpu_cap"] / hold.seconds)
