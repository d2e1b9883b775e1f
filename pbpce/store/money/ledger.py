"""Every dollar that was spent, by whom and on what. Deleting a job leaves its entries."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from pbpce.money import Grouping, Interval, Spend, UsageItem, UsagePage
from pbpce.result import CircuitSize
from pbpce.store import counters, tables
from pbpce.store.money import budgets, held
from pbpce.store.people import keys
from pbpce.store.people.keys import Caller
from pbpce.store.queue import notices
from pbpce.store.sql.database import Database
from pbpce.store.sql.dialects import NOW, commit_with
from pbpce.store.tables import api_keys, jobs, ledger

_WARNING_SHARE = 0.8
_GROUPS: dict[Grouping, sa.Column[Any]] = {
    "owner": ledger.c.owner_name,
    "project": ledger.c.project,
    "backend": ledger.c.backend,
}
_PERIODS: dict[Interval, sa.ColumnElement[str]] = {
    "day": ledger.c.day,
    "month": sa.literal_column("substr(ledger.day, 1, 8) || '01'"),
}


def charge(db: Database, connection: sa.Connection, job: sa.RowMapping, total: Spend) -> None:
    """Raise what the locked job has spent to ``total``, enter the difference, and commit.

    Repeating it does no harm.
    """
    more = total.beyond(held.spent_by(job))
    if not any(more):
        return
    accounts = budgets.covering(connection, job["owner_name"], job["project"], lock=True)
    now = connection.execute(sa.select(NOW)).scalar_one()
    connection.execute(
        jobs.update().where(jobs.c.id == job["id"]).values(version=jobs.c.version + 1),
        {
            "qpu_seconds": max(total.seconds, job["qpu_seconds"]),
            "cost": max(total.dollars, job["cost"]),
            "updated_at": now,
        },
    )
    connection.execute(
        ledger.insert(),
        {name: job[name] for name in ("owner", "owner_name", "project")}
        | {"job_id": job["id"], "backend": _backend(job), "spent_at": now, "day": _day(now)}
        | {"qpu_seconds": more.seconds, "cost": more.dollars},
    )
    for account in accounts:
        _warn_if_nearly_spent(db, connection, account)
    to_key = api_keys.update().values(qpu_seconds=api_keys.c.qpu_seconds + more.seconds)
    totals = counters.increases({counters.QPU_SECONDS: more.seconds})
    commit_with(connection, [to_key.where(api_keys.c.id == job["owner"]), *totals])


def usage(
    db: Database,
    caller: Caller,
    by: Sequence[Grouping],
    *,
    every: Interval | None = None,
    start: float | None = None,
    end: float | None = None,
) -> UsagePage:
    """The spending that the caller may see, from ``start`` until just before ``end``."""
    period = [_PERIODS[every].label("period")] if every else []
    groups = [*period, *(_GROUPS[name].label(f"by_{name}") for name in dict.fromkeys(by))]
    cost = sa.func.sum(ledger.c.cost).label("cost")
    query = sa.select(
        *groups,
        sa.func.count(ledger.c.job_id.distinct()).label("jobs"),
        sa.func.sum(ledger.c.qpu_seconds).label("qpu_seconds"),
        cost,
    ).where(caller.sees(ledger))
    if start is not None:
        query = query.where(ledger.c.spent_at >= start)
    if end is not None:
        query = query.where(ledger.c.spent_at < end)
    query = query.group_by(*groups).order_by(*period, cost.desc(), *groups[len(period) :])
    with db.read() as connection:
        rows = connection.execute(query).mappings().all()
    named = ({name.removeprefix("by_"): value for name, value in row.items()} for row in rows)
    return UsagePage(items=[UsageItem(**item | _rounded(item)) for item in named])


def dollars_spent(connection: sa.Connection, caller: Caller) -> float:
    return connection.scalar(sa.select(sa.func.sum(ledger.c.cost)).where(caller.sees(ledger))) or 0


def _warn_if_nearly_spent(
    db: Database, connection: sa.Connection, account: budgets.Account
) -> None:
    """Tell the admins and those whom the budget covers, once in a period."""
    if account.warned_at is not None and account.warned_at >= account.since:
        return
    spent, dollars = account.spent(connection), account.terms.dollars
    if spent < _WARNING_SHARE * dollars:
        return
    its_row = tables.budgets.c.name == account.name
    connection.execute(tables.budgets.update().where(its_row).values(warned_at=NOW))
    until = f" until {account.period[1]:%Y-%m-%d}" if account.period else ""
    subject = f"pbpce: the budget {account.name!r} is {spent / max(dollars, spent, 1e-9):.0%} spent"
    left = max(dollars - spent, 0)
    body = f"${spent:,.2f} of ${dollars:,.2f} are spent, so ${left:,.2f} remain{until}."
    notices.tell(db, connection, keys.audience(connection, account.terms.owners), subject, body)


def _rounded(item: dict[str, Any]) -> dict[str, float]:
    """Without the noise of floating-point sums, which a spreadsheet would show."""
    return {name: round(item[name], 9) for name in ("qpu_seconds", "cost")}


def _backend(job: sa.RowMapping) -> str:
    """With the device that ran it, where the job left that choice to the provider."""
    if job["transpiled"] is None:
        return str(job["backend"])
    return CircuitSize.model_validate_json(job["transpiled"]).backend


def _day(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).date().isoformat()
