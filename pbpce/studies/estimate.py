"""Prices a study as a whole, before any of it runs. Loads neither Qiskit nor Numba."""

from collections.abc import Callable, Sequence

from pydantic import Field

from pbpce.limits import Limits
from pbpce.result import Estimate, Record
from pbpce.spec import Spec
from pbpce.studies.checks import for_each_job
from pbpce.studies.design import Design, Run, capped, on_hardware


class StudyEstimate(Record):
    """The most that all of a study's jobs would use without a cap, and what they are likely to."""

    jobs: int = Field(description="Controls included.")
    estimator_jobs: int
    circuits: int
    shots: int
    qpu_seconds: float
    cost: float = Field(description="US dollars; for fake devices, what the real one would cost.")
    likely_cost: float = Field(description="If every run is typical.")
    price_per_minute: float
    max_qpu_seconds: float | None = Field(description="The cap on all hardware jobs together.")
    max_cost: float | None = Field(description="That cap in US dollars: the most that is paid.")
    notices: list[str] = []


def estimate_study(
    design: Design, runs: Sequence[Run], limits: Limits, estimate: Callable[[Spec], Estimate]
) -> StudyEstimate:
    cap = design.cap(runs, limits)

    def with_its_cap(spec: Spec) -> Estimate:
        own = spec.backend.max_qpu_seconds
        return estimate(capped(spec, own or cap) if on_hardware(spec) else spec)

    jobs = for_each_job(design, runs, with_its_cap)
    notices = list(dict.fromkeys(notice for job in jobs for notice in job.notices))
    paid = sum((job.likely or job).qpu_seconds for job in jobs if job.max_qpu_seconds is not None)
    if cap is not None and paid > cap:
        notices.append(
            f"The study is likely to need {paid:,.0f} QPU seconds, but stops at its cap of "
            f"{cap:,.0f}, so its last jobs may not run. Raise max_qpu_seconds, or vary less."
        )
    totals = ("estimator_jobs", "circuits", "shots", "qpu_seconds", "cost")
    return StudyEstimate(
        jobs=len(jobs),
        **{name: sum(getattr(job, name) for job in jobs) for name in totals},
        likely_cost=sum((job.likely or job).cost for job in jobs),
        price_per_minute=limits.price_per_minute,
        max_qpu_seconds=cap,
        max_cost=cap and cap * limits.price_per_minute / 60,
        notices=notices,
    )
