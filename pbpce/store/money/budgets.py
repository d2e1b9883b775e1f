"""Budgets: dollars for some owners or a project, for a period."""

from dataclasses import dataclass
from datetime import UTC, datetime

import sqlalchemy as sa

from pbpce.money import BudgetPage, BudgetTerms, Period, SpendingBudget
from pbpce.store.errors import NotFoundError
from pbpce.store.money import held
from pbpce.store.people.keys import Caller
from pbpce.store.sql.database import Database
from pbpce.store.sql.dialects import NOW, upsert
from pbpce.store.tables import budgets, jobs, ledger

_MONTHS: dict[Period, int] = {"month": 1, "quarter": 3, "year": 12}
_ALL = sa.select(budgets, NOW.label("now")).order_by(budgets.c.name)


@dataclass(frozen=True)
class Account:
    """A budget's row, read at one moment of the database's clock."""

    name: str
    terms: BudgetTerms
    now: float
    warned_at: float | None

    def covers(self, owner: str | None, project: str | None) -> bool:
        return self.includes(owner) and self.terms.project in (None, project)

    def includes(self, owner: str | None) -> bool:
        return self.terms.owners is None or owner in self.terms.owners

    def covered(self, table: sa.Table) -> sa.ColumnElement[bool]:
        """``covers``, as a condition on the rows of the jobs or of the ledger."""
        owners, project = self.terms.owners, self.terms.project
        return sa.and_(
            sa.true() if owners is None else table.c.owner_name.in_(owners),
            sa.true() if project is None else table.c.project == project,
        )

    @property
    def period(self) -> tuple[datetime, datetime] | None:
        """When the present period began, and when it ends."""
        if self.terms.period is None:
            return None
        today, length = datetime.fromtimestamp(self.now, UTC), _MONTHS[self.terms.period]
        first = (12 * today.year + today.month - 1) // length * length
        start, end = (datetime(m // 12, m % 12 + 1, 1, tzinfo=UTC) for m in (first, first + length))
        return start, end

    @property
    def since(self) -> float:
        return self.period[0].timestamp() if self.period else 0

    def spent(self, connection: sa.Connection) -> float:
        query = sa.select(sa.func.sum(ledger.c.cost)).where(ledger.c.spent_at >= self.since)
        return connection.scalar(query.where(self.covered(ledger))) or 0

    def standing(self, connection: sa.Connection) -> SpendingBudget:
        # Holds first: what a job spends between the two reads then counts twice, and not never.
        kept = held.total(connection, self.covered(jobs)).dollars
        spent = self.spent(connection)
        start, end = self.period or (None, None)
        return SpendingBudget(
            **dict(self.terms),
            name=self.name,
            spent=spent,
            held=kept,
            left=max(self.terms.dollars - spent - kept, 0),
            period_start=start,
            period_end=end,
        )


def put(db: Database, caller: Caller, name: str, terms: BudgetTerms) -> SpendingBudget:
    """Make or replace a budget. What was spent earlier in its period counts toward it."""
    caller.require_admin("set a budget")
    values = terms.model_dump()
    changed = budgets.c.dollars != terms.dollars
    news = values | {"warned_at": sa.case((changed, None), else_=budgets.c.warned_at)}
    with db.write() as connection:
        entry = upsert(connection, budgets).values(name=name, **values)
        connection.execute(entry.on_conflict_do_update(index_elements=["name"], set_=news))
        return accounts(connection, budgets.c.name == name)[0].standing(connection)


def get(db: Database, caller: Caller, name: str) -> SpendingBudget:
    caller.require_admin("read a budget by its name")
    with db.read() as connection:
        for account in accounts(connection, budgets.c.name == name):
            return account.standing(connection)
    raise _missing(name)


def page(db: Database, caller: Caller) -> BudgetPage:
    """Every budget for an admin, and for a member those that can cover their jobs."""
    with db.read() as connection:
        seen = (each for each in accounts(connection) if caller.admin or each.includes(caller.name))
        return BudgetPage(items=[account.standing(connection) for account in seen])


def delete(db: Database, caller: Caller, name: str) -> None:
    caller.require_admin("delete a budget")
    with db.write() as connection:
        if not connection.execute(budgets.delete().where(budgets.c.name == name)).rowcount:
            raise _missing(name)


def accounts(connection: sa.Connection, *which: sa.ColumnElement[bool]) -> list[Account]:
    return [_account(row) for row in connection.execute(_ALL.where(*which)).mappings()]


def covering(
    connection: sa.Connection, owner: str | None, project: str | None, *, lock: bool
) -> list[Account]:
    """The budgets of such a job. While they are locked, nobody else can hold or spend from them."""
    found = [account for account in accounts(connection) if account.covers(owner, project)]
    if not (lock and found):
        return found
    query = _ALL.where(budgets.c.name.in_([account.name for account in found])).with_for_update()
    locked = map(_account, connection.execute(query).mappings())
    return [account for account in locked if account.covers(owner, project)]


def _account(row: sa.RowMapping) -> Account:
    terms = BudgetTerms.model_construct(**{name: row[name] for name in BudgetTerms.model_fields})
    return Account(row["name"], terms, row["now"], row["warned_at"])


def _missing(name: str) -> NotFoundError:
    return NotFoundError(f"there is no budget {name!r}")
