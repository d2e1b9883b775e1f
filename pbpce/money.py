"""The service's records of money: budgets, spending, and a job's price."""

import re
from collections.abc import Sequence
from datetime import date, datetime
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field

from pbpce.errors import InvalidInputError
from pbpce.result import Estimate, Record
from pbpce.spec import Options

Period = Literal["month", "quarter", "year"]
Grouping = Literal["owner", "project", "backend"]
Interval = Literal["day", "month"]

_NAME = r"^[^\x00-\x20\x7f]([^\x00-\x1f\x7f]*[^\x00-\x20\x7f])?$"
_NAME_LENGTH = 100
Project = Annotated[str, Field(max_length=_NAME_LENGTH, pattern=_NAME)]
"""One line, with no space at either end that would make two projects look alike."""
Dollars = Annotated[float, Field(ge=0, le=1e12, strict=True)]


def check_budget_name(name: str) -> str:
    """A budget is named as a project is, but its name must also fit into a URL's path."""
    if len(name) > _NAME_LENGTH or not re.fullmatch(_NAME, name) or "/" in name or name in "..":
        raise InvalidInputError(
            f"a budget cannot be named {name[:60]!r}; use one line of at most {_NAME_LENGTH} "
            "characters, with no slash, and no space at either end",
            field="name",
        )
    return name


class Spend(NamedTuple):
    """An amount of paid work. Allowances count its seconds, and budgets its dollars."""

    seconds: float = 0
    dollars: float = 0

    def plus(self, other: Self) -> "Spend":
        return Spend(self.seconds + other.seconds, self.dollars + other.dollars)

    def beyond(self, other: Self) -> "Spend":
        """By how much this exceeds ``other``, or 0 where it does not."""
        return Spend(max(self.seconds - other.seconds, 0), max(self.dollars - other.dollars, 0))

    def within(self, cap: Self) -> "Spend":
        return Spend(min(self.seconds, cap.seconds), min(self.dollars, cap.dollars))


class Quote(Record):
    """What a job was estimated to cost. For a fake device, it is what the real one would."""

    likely_qpu_seconds: float
    likely_cost: float = Field(description="US dollars.")
    qpu_seconds: float = Field(description="In the worst case, if no cap stops it.")
    cost: float = Field(description="In the worst case, if no cap stops it.")

    @classmethod
    def of(cls, estimate: Estimate) -> Self:
        likely = estimate.likely or estimate
        return cls(
            likely_qpu_seconds=likely.qpu_seconds,
            likely_cost=likely.cost or 0,
            qpu_seconds=estimate.qpu_seconds,
            cost=estimate.cost or 0,
        )


class Prospect(Record):
    """What would become of a job or study if the caller submitted it now."""

    refusal: str | None = Field(None, description="Why it would be refused, if it would.")
    needs_approval: bool = Field(False, description="Whether it would wait for an admin.")


class BudgetTerms(Options):
    """How much may be spent, by whom and on what."""

    dollars: Dollars = Field(description="The most that may be spent in one period.")
    period: Period | None = Field(
        None,
        description="A calendar period in UTC, after which it starts afresh. Null is for ever.",
    )
    owners: Annotated[list[str], Field(min_length=1, max_length=1_000)] | None = Field(
        None, description="The names of the keys that it covers. Null covers all."
    )
    project: Project | None = Field(
        None, description="A project's name, on one line and with no space at either end."
    )
    approve_over: Dollars | None = Field(
        None, description="A job or study that may cost more than this waits for an admin."
    )


class SpendingBudget(BudgetTerms):
    """A budget as it stands in the present period."""

    name: str
    spent: float
    held: float = Field(description="Kept for unfinished jobs.")
    left: float = Field(description="What new jobs may ask for.")
    period_start: datetime | None
    period_end: datetime | None


class BudgetPage(Record):
    """Budgets, by name."""

    items: list[SpendingBudget]


class UsageItem(Record):
    """What a group of jobs has spent. It has only those keys that the jobs were grouped by."""

    period: date | None = Field(None, description="The first day of the day or month, in UTC.")
    owner: str | None = None
    project: str | None = None
    backend: str | None = None
    jobs: int = Field(description="Those that spent something, deleted ones included.")
    qpu_seconds: float
    cost: float = Field(description="US dollars, at the prices of the days when they were spent.")


class UsagePage(Record):
    """Spending by period, with the largest first in each."""

    items: list[UsageItem]

    def to_csv(self, groups: Sequence[str]) -> str:
        """As text that a spreadsheet can open safely. ``groups`` are the first columns."""
        from pbpce.graphs.export import csv_text

        columns = [*dict.fromkeys(groups), "jobs", "qpu_seconds", "cost"]
        items = (item.model_dump(mode="json") for item in self.items)
        return csv_text([columns, *([item[name] for name in columns] for item in items)])


class Pause(Record):
    """Whether paid work is paused."""

    paused: bool
    paused_by: str | None = Field(None, description="The name of the admin's key.")
    since: datetime | None = None
