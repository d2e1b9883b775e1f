"""The work on a study's request that routes offload. Like ``graph_work``, it imports no SQL."""

import hashlib
import json

from pbpce.limits import Limits
from pbpce.result import Result
from pbpce.spec import Spec
from pbpce.studies.checks import for_each_job, seeded_runs
from pbpce.studies.design import Combination, Design
from pbpce.studies.estimate import StudyEstimate, estimate_study
from pbpce.studies.request import StudyRequest
from pbpce.wire.bounds import fit_to_keep, parse_body
from pbpce.wire.submission import JobRequest
from pbpce.wire.validation import validated

from . import graph_work
from .graph_work import Packed


def read_study(body: bytes, limits: Limits) -> tuple[Design, JobRequest, Packed | None]:
    """The design in a request's body, and its job as ``job_in`` gives it."""
    asked = dict(validated(StudyRequest, parse_body(body, limits)))
    job, inline = graph_work.job_in(asked.pop("job"), limits)
    return Design(**asked), job, inline


def check_study(
    packed: bytes, design: Design, base: Spec, limits: Limits, initial: Result | None
) -> list[Combination]:
    """The runs with their seeds drawn, unless a worker would have to refuse one."""
    runs = _runs(design, base, limits)
    for_each_job(design, runs, lambda spec: graph_work.check_job(packed, spec, limits, initial))
    return runs


def price_study(
    packed: bytes, design: Design, base: Spec, limits: Limits, initial: Result | None
) -> StudyEstimate:
    runs = _runs(design, base, limits)
    return estimate_study(
        design, runs, limits, lambda spec: graph_work.estimate_job(packed, spec, limits, initial)
    )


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
