"""Budgets on the service, as ``Client.budgets`` offers them."""

from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import quote

from pbpce.money import BudgetPage, BudgetTerms, Period, SpendingBudget, check_budget_name
from pbpce.wire.calls import JSON, call
from pbpce.wire.transport import Transport
from pbpce.wire.validation import validated

_PATH = "/v1/budgets"


@dataclass(frozen=True)
class Budgets:
    """Limits on spending, in US dollars. All but ``list`` need an admin's key."""

    _transport: Transport

    def set(
        self,
        name: str,
        dollars: float,
        *,
        period: Period | None = None,
        owners: Sequence[str] | None = None,
        project: str | None = None,
        approve_over: float | None = None,
    ) -> SpendingBudget:
        """Make or replace a budget. Without ``owners`` or ``project``, it covers any."""
        terms = {"dollars": dollars, "period": period, "approve_over": approve_over}
        body = validated(BudgetTerms, terms | {"owners": owners, "project": project})
        content = body.model_dump_json()
        return call(
            self._transport, SpendingBudget, "PUT", _path(name), content=content, headers=JSON
        )

    def get(self, name: str) -> SpendingBudget:
        return call(self._transport, SpendingBudget, "GET", _path(name))

    def delete(self, name: str) -> None:
        self._transport.send("DELETE", _path(name), done_before=404)

    def list(self) -> list[SpendingBudget]:
        """Every budget for an admin, and for a member those that can cover their jobs."""
        return call(self._transport, BudgetPage, "GET", _PATH).items


def _path(name: str) -> str:
    return f"{_PATH}/{quote(check_budget_name(name), safe='')}"
