"""IBM's jobs as its API shows them: found by tag, watched, cancelled and priced."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from itertools import count
from typing import Any

from pydantic import AliasChoices, AwareDatetime, BaseModel, Field, TypeAdapter, ValidationError

from pbpce.providers.ibm.client import Client
from pbpce.providers.ibm.transport import TEMPORARY_FAULT, Service, ServiceError
from pbpce.providers.ibm.usage import Reported, reported

_MOMENT = TypeAdapter[datetime](AwareDatetime)
_PROGRESS = ("completed", "running", "queued")
_PAGE = 200
"""The most jobs that IBM lists at once."""


class JobState(BaseModel):
    status: str
    reason: str | None = None
    code: int | None = Field(None, validation_alias=AliasChoices("reason_code", "reasonCode"))

    def is_(self, *statuses: str) -> bool:
        """IBM's letter case varies, and a status may have a remark after it."""
        return self.status.lower().startswith(statuses)

    @property
    def ended(self) -> bool:
        return self.is_("completed", "failed", "cancelled")

    @property
    def passing(self) -> bool:
        """Whether it failed through a fault at IBM that another try may not meet."""
        temporary = self.code == TEMPORARY_FAULT or "temporary" in (self.reason or "").lower()
        return self.is_("failed") and temporary


class RemoteJobs:
    def __init__(self, client: Client, service: Callable[[], Service]) -> None:
        self._client, self._service = client, service

    def pending(self) -> dict[str, JobState]:
        """Every job of the instance that is queued or running, in a request for each 200."""
        states: dict[str, JobState] = {}
        for skip in count(0, _PAGE):
            ask = partial(self._api.jobs_get, limit=_PAGE, skip=skip, pending=True)
            page = self._client.patiently("list the waiting jobs", ask)["jobs"]
            known = len(states)
            states |= {job["id"]: JobState(**job["state"]) for job in page if "state" in job}
            if len(page) < _PAGE or len(states) == known:
                break
        return states

    def expected_start(self, job: str) -> datetime | None:
        """IBM's own estimate, which it does not always give."""
        try:
            return _MOMENT.validate_python(self._metrics(job).get("estimated_start_time"))
        except ValidationError:
            return None

    def tagged(self, tag: str) -> list[str]:
        listing = self._client.patiently(
            "look for the job", lambda: self._api.jobs_get(limit=20, job_tags=[tag])
        )
        jobs = sorted(listing["jobs"], key=lambda job: (job.get("created", ""), job["id"]))
        return [job["id"] for job in jobs]

    def furthest(self, jobs: list[str]) -> str:
        """The job that has come furthest; of equals, the first."""

        def rank(job: str) -> int:
            state = self.state(job)
            return next((i for i, s in enumerate(_PROGRESS) if state.is_(s)), len(_PROGRESS))

        return jobs[0] if len(jobs) == 1 else min(jobs, key=rank)

    def state(self, job: str) -> JobState:
        found = self._client.fetch("read the job", lambda: self._api.job_get(job))
        if found is None:
            return JobState(status="failed", reason="IBM no longer has the job")
        return JobState(**found["state"])

    def results(self, job: str) -> str:
        def download() -> str:
            if not (results := self._api.job_results(job)):
                raise ServiceError("the results are empty")
            return str(results)

        return self._client.patiently("download the results", download)

    def usage(self, job: str) -> Reported:
        metrics = self._metrics(job)
        usage = metrics.get("usage") or {}
        charged = reported(usage, usage.get("qpu_charge_time_seconds"))
        return charged._replace(executing=(metrics.get("circuits_execution_time_ns") or 0) / 1e9)

    def cancel(self, job: str) -> None:
        """It is no error if the job has already ended."""
        self._client.fetch("cancel the job", lambda: self._api.job_cancel(job), missing=409)

    def _metrics(self, job: str) -> dict[str, Any]:
        return self._client.fetch("read the job's usage", lambda: self._api.job_metadata(job)) or {}

    @property
    def _api(self) -> Any:
        return self._service().api
