"""What a new job or study may spend, and how much of that is held for it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from math import inf
from typing import Any, Self

from pbpce.limits import Limits
from pbpce.money import Quote, Spend
from pbpce.providers.registry import provider_of
from pbpce.spec import BackendSpec


@dataclass(frozen=True)
class Exposure:
    """The most that a paid job or study may spend, and the part of it that is held."""

    cap: Spend
    hold: Spend

    @classmethod
    def of_job(
        cls, backend: BackendSpec, quote: Quote | None, limits: Limits, *, in_study: bool = False
    ) -> Self | None:
        """A job holds a cap that it sets itself, and otherwise its worst case. None if it is free.

        In a study, the study's cap takes the place of the operator's default.
        """
        own_seconds, own_dollars = backend.max_qpu_seconds, backend.max_cost
        if in_study:
            unlimited = {"max_qpu_seconds": own_seconds or inf, "max_cost": own_dollars or inf}
            backend = backend.model_copy(update=unlimited)
        if (limit := provider_of(backend.name).cap(backend, limits)) is None:
            return None
        cap = Spend(*limit)
        worst = cap if quote is None else Spend(quote.qpu_seconds, quote.cost)
        if (rate := dollars_per_second(backend.name, limits)) is None:
            seconds = cap.seconds if own_seconds else worst.seconds
            hold = Spend(seconds, cap.dollars if own_dollars else worst.dollars)
            return cls(cap, hold.within(cap))
        # Where only time is billed, each cap also limits the other amount.
        most = cap.within(Spend(cap.dollars / rate if rate else inf, cap.seconds * rate))
        hold = most if own_seconds or own_dollars else worst.within(most)
        return cls(Spend(cap.seconds, most.dollars), hold)

    @classmethod
    def of_study(cls, jobs: Iterable[Self], cap: Spend) -> Self:
        """``jobs`` are its paid ones."""
        return cls(cap, reduce(Spend.plus, (job.hold for job in jobs)).within(cap))


def columns(exposure: Exposure | None, quote: Quote | None) -> dict[str, Any]:
    """Those of a job's row that say what it may cost."""
    hold = exposure.hold if exposure else Spend()
    return {
        "paid": exposure is not None,
        "estimate": quote and quote.model_dump_json(),
        "cost_cap": exposure and exposure.cap.dollars,
        "qpu_hold": hold.seconds,
        "cost_hold": hold.dollars,
    }


def dollars_per_second(backend: str, limits: Limits) -> float | None:
    """The price of a paid backend's time, unless it also bills for jobs or shots."""
    if (price := provider_of(backend).price) is None:
        return limits.price_per_minute / 60
    return None if price.per_job or price.per_shot else price.per_second
