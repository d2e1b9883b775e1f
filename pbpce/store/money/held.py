"""What budgets and allowances keep for unfinished jobs.

A paid job holds what it may still spend. A study holds the sum of its jobs' holds, but no more than
is left of its own cap. Holds are never stored as a total, so nothing has to release them.
"""

import math
from collections.abc import Collection
from typing import Any

import sqlalchemy as sa

from pbpce.jobs import ACTIVE
from pbpce.money import Spend
from pbpce.store.tables import jobs, studies

_members = jobs.alias("members")


def _unspent(hold: sa.Column[Any], spent: sa.Column[Any]) -> sa.ColumnElement[float]:
    return sa.func.sum(sa.case((hold > spent, hold - spent), else_=0.0))


def _study_left(cap: sa.Column[Any], spent: sa.ColumnElement[Any]) -> sa.ColumnElement[float]:
    total = sa.select(sa.func.sum(spent)).where(_members.c.study_id == studies.c.id)
    return cap - total.where(_members.c.paid).scalar_subquery()


_BY_STUDY = (
    sa.select(
        studies.c.id,
        _unspent(jobs.c.qpu_hold, jobs.c.qpu_seconds),
        _unspent(jobs.c.cost_hold, jobs.c.cost),
        _study_left(studies.c.qpu_cap, _members.c.qpu_seconds),
        _study_left(studies.c.cost_cap, _members.c.cost),
    )
    .select_from(jobs.outerjoin(studies, studies.c.id == jobs.c.study_id))
    .where(jobs.c.paid)
    .group_by(studies.c.id, studies.c.qpu_cap, studies.c.cost_cap)
)


def total(
    connection: sa.Connection, which: sa.ColumnElement[bool], *, resuming: Collection[str] = ()
) -> Spend:
    """What these jobs hold, or would if those with the ids in ``resuming`` were unfinished too."""
    amounts = by_study(connection, which, resuming=resuming).values()
    return Spend(*map(math.fsum, zip(*amounts, strict=True)))


def by_study(
    connection: sa.Connection, which: sa.ColumnElement[bool], *, resuming: Collection[str] = ()
) -> dict[str | None, Spend]:
    """The same for each study's id, with the jobs outside any study under None."""
    unfinished: sa.ColumnElement[bool] = jobs.c.status.in_(ACTIVE)
    if resuming:
        unfinished |= jobs.c.id.in_(resuming)
    amounts = {}
    for study_id, seconds, dollars, *left in connection.execute(_BY_STUDY.where(which, unfinished)):
        cap = Spend(*(math.inf if each is None else max(each, 0) for each in left))
        amounts[study_id] = Spend(seconds, dollars).within(cap)
    return amounts


def spent_by(job: sa.RowMapping) -> Spend:
    return Spend(job["qpu_seconds"], job["cost"])


def hold_of(job: sa.RowMapping) -> Spend:
    """The total that is kept for the job, what it has spent included."""
    return Spend(job["qpu_hold"], job["cost_hold"])
