"""The work on a study's request that routes offload. Like ``graph_work``, it imports no SQL."""

import hashlib
import json
from typing import NamedTuple

from pbpce.errors import InvalidInputError
from pbpce.limits import Limits
from pbpce.money import Quote
from pbpce.result import Result
from pbpce.spec import Spec
from pbpce.studies.checks import for_each_job, seeded_runs
from pbpce.studies.design import Combination, Design
from pbpce.studies.estimate import StudyEstimate, estimate_jobs, total
from pbpce.studies.request import StudyRequest
from pbpce.wire.bounds import fit_to_keep, parse_body
from pbpce.wire.submission import JobRequest
from pbpce.wire.validation import validated

from . import graph_work
from .graph_work import Packed


class CheckedStudy(NamedTuple):
    runs: list[Combination]
    quotes: list[Quote | None]
    """Each job's, with a control's after its run's."""


def read_study(body: bytes, limits: Limits) -> tuple[Design, JobRequest, Packed | None]:
    """The design in a request's body, and its job as ``job_in`` gives it."""
    asked = dict(validated(StudyRequest, parse_body(body, limits)))
    job, inline = graph_work.job_in(asked.pop("job"), limits)
    for name in ("project", "webhook"):
        if (value := asked.pop(name)) is not None:
            if getattr(job, name) not in (None, value):
                raise InvalidInputError(f"{name} and job.{name} differ; keep one", field=name)
            job = job.model_copy(update={name: value})
    return Design(**asked), job, inline


def check_study(
    packed: bytes, design: Design, base: Spec, limits: Limits, initial: Result | None
) -> CheckedStudy:
    """The runs with their seeds and modes settled, unless a worker would have to refuse one."""
    runs = _runs(design, base, limits)
    jobs = for_each_job(
        design, runs, lambda job: graph_work.check_job(packed, job, limits, initial)
    )
    settled = [
        Combination(run.settings, run.spec.model_copy(update={"backend": job.spec.backend}))
        for run, job in zip(runs, jobs[:: 1 + design.control], strict=True)
    ]
    return CheckedStudy(settled, [job.quote for job in jobs])


def price_study(
    packed: bytes, design: Design, base: Spec, limits: Limits, initial: Result | None
) -> tuple[StudyEstimate, CheckedStudy]:
    runs = _runs(design, base, limits)
    jobs = estimate_jobs(
        design, runs, limits, lambda spec: graph_work.estimate_job(packed, spec, limits, initial)
    )
    return total(design, runs, limits, jobs), CheckedStudy(runs, [*map(Quote.of, jobs)])


def fingerprint(packed: bytes, design: Design, job: JobRequest) -> str:
    asked = graph_work.fingerprint(packed, job) + design.model_dump_json(exclude_defaults=True)
    return hashlib.sha256(asked.encode()).hexdigest()


def _runs(design: Design, base: Spec, limits: Limits) -> list[Combination]:
    """Each job keeps its own copy of the options, so their size is judged before any is made."""
    base = fit_to_keep(base, limits)
    varied = sum(max(map(len, map(json.dumps, each))) for each in design.listed(limits).values())
    limits.check("max_spec_bytes", varied, field="vary", unit="bytes of one job's varied values")
    total = design.jobs * (len(base.model_dump_json()) + varied)
    limits.check("max_body_bytes", total, field="vary", unit="bytes of options over all jobs")
    return seeded_runs(design, base, limits)
