"""Prices a study as a whole, before any of it runs. Loads neither Qiskit nor Numba."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from pydantic import Field

from pbpce.limits import Limits
from pbpce.providers.interface import Cap
from pbpce.result import Estimate, Record
from pbpce.spec import Spec
from pbpce.studies.checks import for_each_job
from pbpce.studies.design import Combination, Design, capped, on_hardware


class StudyEstimate(Record):
    """The most that all of a study's jobs would use without a cap, and what they are likely to."""

    jobs: int = Field(description="Controls included.")
    estimator_jobs: int
    circuits: int
    shots: int
    qpu_seconds: float
    cost: float | None = Field(
        description="US dollars; for fake devices, what the real one would cost. Null if the "
        "price is unknown."
    )
    likely_cost: float | None = Field(description="If every run is typical.")
    waits: int = Field(0, description="How often a typical job joins a provider's queue, at most.")
    price_per_minute: float
    max_qpu_seconds: float | None = Field(description="The cap on all paid jobs together.")
    max_cost: float | None = Field(
        description="The most US dollars that are paid. Null where nothing is."
    )
    vary: dict[str, list[Any]] = Field({}, description="The values of each setting, as read.")
    refusal: str | None = Field(None, description="Why the service would refuse it now, if so.")
    needs_approval: bool = Field(False, description="Whether it would wait for an admin.")
    notices: list[str] = []


def estimate_study(
    design: Design,
    runs: Sequence[Combination],
    limits: Limits,
    estimate: Callable[[Spec], Estimate],
) -> StudyEstimate:
    return total(design, runs, limits, estimate_jobs(design, runs, limits, estimate))


def estimate_jobs(
    design: Design,
    runs: Sequence[Combination],
    limits: Limits,
    estimate: Callable[[Spec], Estimate],
) -> list[Estimate]:
    """One for each of the study's rows. A paid job with no cap of its own has the study's."""
    cap = design.caps(runs, limits)

    def with_its_cap(spec: Spec) -> Estimate:
        own = spec.backend.max_qpu_seconds or spec.backend.max_cost
        return estimate(capped(spec, *cap) if cap and on_hardware(spec) and not own else spec)

    return for_each_job(design, runs, with_its_cap)


def total(
    design: Design, runs: Sequence[Combination], limits: Limits, jobs: Sequence[Estimate]
) -> StudyEstimate:
    cap, paid = design.caps(runs, limits), [job for job in jobs if job.max_qpu_seconds is not None]
    notices = dict.fromkeys(notice for job in jobs for notice in job.notices)
    counts = ("estimator_jobs", "circuits", "shots", "qpu_seconds")
    return StudyEstimate(
        jobs=len(jobs),
        **{name: sum(getattr(job, name) for job in jobs) for name in counts},
        cost=_price(job.cost for job in jobs),
        likely_cost=_price((job.likely or job).cost for job in jobs),
        waits=max((job.likely.waits for job in jobs if job.likely), default=0),
        price_per_minute=limits.price_per_minute,
        max_qpu_seconds=cap.qpu_seconds if cap else None,
        max_cost=cap.cost if cap else None,
        vary=design.listed(limits),
        notices=[*notices, *(_shortfall(paid, cap, design) if cap else ())],
    )


def likely_need(job: Estimate) -> Cap:
    """The seconds and dollars of a typical run."""
    typical = job.likely or job
    return Cap(typical.qpu_seconds, typical.cost or 0)


def _price(costs: Iterable[float | None]) -> float | None:
    listed = list(costs)
    return None if None in listed else sum(filter(None, listed))


def _shortfall(paid: Sequence[Estimate], cap: Cap, design: Design) -> Iterator[str]:
    seconds = sum(likely_need(job).qpu_seconds for job in paid)
    cost = sum(likely_need(job).cost for job in paid)
    if cost > cap.cost and (design.max_cost == cap.cost or seconds <= cap.qpu_seconds):
        need, most, option = f"${cost:,.2f}", f"${cap.cost:,.2f}", "max_cost"
    elif seconds > cap.qpu_seconds:
        need, most, option = (
            f"{seconds:,.0f} QPU seconds",
            f"{cap.qpu_seconds:,.0f}",
            "max_qpu_seconds",
        )
    else:
        return
    yield (
        f"The study is likely to need {need}, but stops at its cap of {most}, so its last jobs "
        f"may not run. Raise {option}, or vary less."
    )
