"""How a study's cap is shared out among its paid jobs, in QPU seconds and in dollars.

A job's share is its own cap, and the shares never add up to more than is left. So the study's cap
holds however many workers there are. A job with no cap of its own gets an even part of what is
left, but at least its worst case: as many jobs run side by side as can surely finish.
"""

from collections.abc import Collection
from math import inf
from typing import Any, NamedTuple

import sqlalchemy as sa

from pbpce.errors import PbpceError
from pbpce.limits import Limits
from pbpce.money import Spend
from pbpce.providers.registry import provider_of
from pbpce.spec import Spec
from pbpce.store.tables import jobs, study_rows
from pbpce.studies.design import cap_spent, capped, cost_spent

Row = sa.Row[*tuple[Any, ...]]

SPENDING = jobs.c["qpu_seconds", "cost", "qpu_cap", "cost_cap"]
"""What is read of each of the study's paid jobs."""
CLAIM = (
    *SPENDING,
    *jobs.c["backend", "qpu_hold", "cost_hold"],
    *study_rows.c["own_cap", "own_cost_cap"],
)
"""What is read of a job that asks for a share."""

_ROUNDING = 1e-9


class Share(NamedTuple):
    """The most that one job may spend in all. It is 0 in a unit that the job is not billed in."""

    cap: Spend
    short: bool
    """Whether it is less than the job wanted."""
    refusal: str | None
    """Why the job cannot run, if nothing at all was left for it."""
    by_time: bool

    @property
    def columns(self) -> dict[str, float]:
        return {"qpu_cap": self.cap.seconds, "cost_cap": self.cap.dollars}

    def written_into(self, spec: Spec) -> Spec:
        """Where only time is billed, the seconds say it all."""
        dollars = None if self.by_time else self.cap.dollars
        return capped(spec, self.cap.seconds or spec.backend.max_qpu_seconds, dollars)


class Purse:
    """What is neither spent, nor promised to a job that is ``going``."""

    def __init__(
        self, study: Row, spenders: Collection[Row], going: Collection[Row], claimants: int
    ) -> None:
        self._cap = self._left = _cap_of(study)
        self._claimants = claimants
        for job in spenders:
            self._left = self._left.beyond(_spent(job))
        for job in going:
            promised = Spend(job.qpu_cap, job.cost_cap or 0)
            self._left = self._left.beyond(promised.beyond(_spent(job)))

    def take(self, job: Row) -> Share:
        spent, wanted, rate = _spent(job), self._wanted(job), _rate(job)
        room = spent.plus(self._left)
        share = wanted.within(room)
        if rate is not None:
            if rate * (share.seconds - spent.seconds) > self._left.dollars + _ROUNDING:
                share = Spend(spent.seconds + self._left.dollars / rate)
            wanted = Spend(wanted.seconds)
            share = Spend(share.seconds, spent.dollars + rate * share.beyond(spent).seconds)
        refusal = None
        if wanted.seconds and room.seconds <= _ROUNDING:
            refusal = cap_spent(self._cap.seconds)
        elif job.cost_hold and room.dollars <= _ROUNDING:
            refusal = cost_spent(self._cap.dollars)
        self._left = self._left.beyond(share.beyond(spent))
        self._claimants -= 1
        short = any(amount > _ROUNDING for amount in wanted.beyond(share))
        return Share(share, short, refusal, by_time=rate is not None)

    def _wanted(self, job: Row) -> Spend:
        worst = _hold(job).within(self._cap)
        even_part = _spent(job).plus(Spend(*(left / self._claimants for left in self._left)))
        amounts = zip(_own_caps(job), worst, even_part, strict=True)
        return Spend(*(own or (least and max(least, part)) for own, least, part in amounts))


def blame(study: Row, job: Row) -> str | None:
    """Why a job could not afford a measurement, unless it was a cap of its own that stopped it."""
    own = _own_caps(job)
    if 0 < own.seconds <= job.qpu_cap or 0 < own.dollars <= (job.cost_cap or inf) + _ROUNDING:
        return None
    cap = _cap_of(study)
    if _rate(job) is not None:
        return (
            f"the study's cap of {cap.seconds:g} QPU seconds left this job {job.qpu_cap:.3g}, "
            "which is too few for its next measurement; raise the study's max_qpu_seconds or "
            "max_cost to go on"
        )
    also = " or max_qpu_seconds" if job.qpu_hold else ""
    return (
        f"the study's cap of ${cap.dollars:,.2f} left this job ${job.cost_cap:,.2f}, which is too "
        f"little for its next measurement; raise the study's max_cost{also} to go on"
    )


def _cap_of(study: Row) -> Spend:
    """A study of an earlier release has none in dollars, and is billed only for time."""
    return Spend(study.qpu_cap or 0, inf if study.cost_cap is None else study.cost_cap)


def _spent(job: Row) -> Spend:
    return Spend(job.qpu_seconds, job.cost)


def _hold(job: Row) -> Spend:
    return Spend(job.qpu_hold, job.cost_hold)


def _own_caps(job: Row) -> Spend:
    """0 where it has none. Where only time is billed, its hold has both caps in seconds."""
    if job.own_cost_cap and _rate(job) is not None:
        return _hold(job)
    return Spend(job.own_cap or 0, job.own_cost_cap or 0)


def _rate(job: Row) -> float | None:
    """The dollars a second at which the job was admitted, if nothing but time is billed."""
    try:
        by_time = provider_of(job.backend).rate(Limits.model_construct()) is not None
    except PbpceError:  # its plug-in is gone, which the job will report when it starts
        by_time = False
    return job.cost_hold / job.qpu_hold if by_time and job.qpu_hold else None
