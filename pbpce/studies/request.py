"""A study as the client sends it and the service takes it."""

from pydantic import Field, SkipValidation

from pbpce.studies.design import Design
from pbpce.wire.submission import JobRequest, ProjectLabel, Webhook


class StudyRequest(Design):
    """A job, and the settings to vary in it."""

    # The job is checked apart, so that its faults read as they do in a job of its own.
    job: SkipValidation[JobRequest] = Field(description="What POST /v1/jobs takes.")
    project: ProjectLabel = Field(None, description="The same as job.project.")
    webhook: Webhook = Field(None, description="The same as job.webhook.")
