"""The service's records of money: budgets, spending, and a job's price."""

from datetime import date, datetime
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field

from pbpce.result import Estimate, Record
from pbpce.spec import Options

Period = Literal["month", "quarter", "year"]
Grouping = Literal["owner", "project", "backend"]
Interval = Literal["day", "month"]

NAME_PATTERN = r"^[^\s\p{Cc}](\P{Cc}*[^\s\p{Cc}])?$"
Name = Annotated[str, Field(max_length=100, pattern=NAME_PATTERN)]
"""A project's or a budget's: one line, with no space at either end to make two look alike."""
Dollars = Annotated[float, Field(ge=0, le=1e12, strict=True)]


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
    hold: float = Field(0, description="US dollars that budgets would keep for it.")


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
    project: Name | None = Field(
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


class Pause(Record):
    """Whether paid work is paused."""

    paused: bool
    paused_by: str | None = Field(None, description="The name of the admin's key.")
    since: datetime | None = None
