"""Budgets, spending, and the admins' switch for all paid work."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Path, Query, Response

from pbpce.errors import InvalidInputError
from pbpce.money import (
    BudgetPage,
    BudgetTerms,
    Grouping,
    Interval,
    Pause,
    SpendingBudget,
    UsagePage,
    check_budget_name,
)
from pbpce.store.money import budgets, ledger, pause

from ..access import Who
from ..dependencies import Db, json_body
from ..openapi import BUDGET_BODY, CSV, download
from ..problem_details import refusals
from .outputs import attachment

router = APIRouter(tags=["money"])

# It takes the rest of the path, so that a name with a slash is refused with the reason.
_BUDGET = "/budgets/{name:path}"
BudgetName = Annotated[str, Path(description="Any one line without a slash.")]


@router.get("/budgets")
def list_budgets(db: Db, caller: Who) -> BudgetPage:
    """Every budget for an admin, and for a member those that can cover their jobs."""
    return budgets.page(db, caller)


@router.put(_BUDGET, responses=refusals(413, 415), openapi_extra=BUDGET_BODY)
def put_budget(
    name: BudgetName,
    terms: Annotated[BudgetTerms, Depends(json_body(BudgetTerms))],
    db: Db,
    caller: Who,
) -> SpendingBudget:
    """For admins: make or replace a budget. What was spent earlier in its period counts."""
    return budgets.put(db, caller, check_budget_name(name), terms)


@router.get(_BUDGET, responses=refusals(404))
def get_budget(name: BudgetName, db: Db, caller: Who) -> SpendingBudget:
    """For admins: a budget, with what is spent, held and left in its present period."""
    return budgets.get(db, caller, name)


@router.delete(_BUDGET, status_code=204, responses=refusals(404))
def delete_budget(name: BudgetName, db: Db, caller: Who) -> None:
    """For admins: remove a budget. The ledger keeps what was spent."""
    budgets.delete(db, caller, name)


@router.get(
    "/usage", response_model=UsagePage, response_model_exclude_unset=True, responses=download(CSV)
)
def get_usage(
    db: Db,
    caller: Who,
    by: Annotated[
        list[Grouping], Query(default_factory=list, description="Repeat it to group by several.")
    ],
    every: Annotated[Interval | None, Query(description="Also group by day or month.")] = None,
    start: Annotated[
        str | None, Query(alias="from", description="An ISO date or time; UTC unless it says.")
    ] = None,
    end: Annotated[
        str | None, Query(alias="to", description="Likewise. A date includes that whole day.")
    ] = None,
    format: Literal["json", "csv"] = "json",
) -> UsagePage | Response:
    """What was spent, by deleted jobs too: an admin sees everyone's, and a member their own."""
    by = by or ["owner"]
    since = _moment(start, "from") if start else None
    until = _moment(end, "to", day=timedelta(days=1)) if end else None
    page = ledger.usage(db, caller, by, every=every, start=since, end=until)
    if format == "json":
        return page
    return attachment(page.to_csv(["period", *by] if every else by).encode(), "usage.csv", CSV)


@router.get("/hardware")
def get_pause(db: Db) -> Pause:
    """Whether paid work is paused."""
    return pause.current(db)


@router.post("/hardware/pause")
def pause_hardware(db: Db, caller: Who) -> Pause:
    """For admins: send nothing new to a paid provider. Jobs wait, and keep their checkpoints."""
    return pause.switch(db, caller, paused=True)


@router.post("/hardware/resume")
def resume_hardware(db: Db, caller: Who) -> Pause:
    """For admins: let paid work go on."""
    return pause.switch(db, caller, paused=False)


def _moment(text: str, field: str, *, day: timedelta = timedelta()) -> float:
    """In seconds since 1970. A bare date stands for its midnight, plus ``day``."""
    try:
        midnight = datetime.combine(date.fromisoformat(text), time(), UTC)
    except ValueError:
        pass
    else:
        return midnight.timestamp() + day.total_seconds()
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InvalidInputError(
            f"{field} cannot be {text[:60]!r}; give a date such as 2027-01-31, or a time such as "
            "2027-01-31T18:00:00Z",
            field=field,
        ) from None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
