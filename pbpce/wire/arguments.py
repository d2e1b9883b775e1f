"""From the arguments of a client's call to the job that is sent."""

import os
from collections.abc import Callable
from typing import Any

from pbpce.errors import InvalidInputError
from pbpce.jobs import Job, Stored
from pbpce.programs.options import FileOptions
from pbpce.wire.subjects import written_out
from pbpce.wire.submission import JobRequest
from pbpce.wire.validation import build_spec, validated


def job_request(
    upload: Callable[..., Stored], subject: Any, options: dict[str, Any], **more: Any
) -> JobRequest:
    """``options`` are ``pbpce.solve``'s, and ``more`` are further keys of the request."""
    reading = {key: options.pop(key) for key in FileOptions.model_fields if key in options}
    more |= _earlier_jobs(options)
    spec = build_spec(**options)  # First, so that a slip costs no upload.
    if isinstance(subject, str | os.PathLike):
        subject = upload(subject, **reading)
    if isinstance(subject, Stored):
        more[f"{subject.kind}_id"] = subject.id
    else:
        more |= written_out(subject, reading)
    return validated(JobRequest, dict(spec) | more)


def job_id_of(job: Job | str) -> str:
    job_id = job if isinstance(job, str) else job.id
    if not (job_id.isascii() and job_id.isalnum()):
        raise InvalidInputError(f"{job_id!r} is not a job's id; `pbpce jobs` lists them")
    return job_id


def _earlier_jobs(options: dict[str, Any]) -> dict[str, str]:
    """Take from the options those that name a job of the service."""
    if isinstance(options.get("current"), Job):
        options["current_job"] = options.pop("current")
    named = {
        "initial_job": options.pop("initial", options.pop("initial_job", None)),
        "current_job": options.pop("current_job", None),
    }
    for key, job in named.items():
        if not isinstance(job, Job | str | None):
            raise InvalidInputError(
                "the service starts from a job of its own; give that job, or its id", field=key
            )
    return {key: job_id_of(job) for key, job in named.items() if job is not None}
