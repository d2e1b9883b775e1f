"""A typed client of the service."""

import os
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import quote

from pydantic import RootModel

from pbpce.compatibility.services import upload_route
from pbpce.errors import InvalidInputError, JobCancelledError, PbpceError
from pbpce.jobs import (
    Approval,
    Event,
    EventPage,
    Job,
    JobPage,
    JobStage,
    Overview,
    StagePage,
    Status,
    Stored,
    StoredGraph,
    StoredProgram,
)
from pbpce.money import Grouping, Interval, Pause, UsagePage
from pbpce.programs.export import AnswerFormat
from pbpce.programs.options import FileOptions
from pbpce.result import Course, Estimate, Result
from pbpce.result.result import WhichAnswer
from pbpce.studies.remote import Studies
from pbpce.wire.arguments import job_id_of, job_request
from pbpce.wire.budgets import Budgets
from pbpce.wire.calls import JSON, WaitTimeoutError, call, changes, given, only_once, pages
from pbpce.wire.subjects import fetch_drawn
from pbpce.wire.submission import JobChanges
from pbpce.wire.transport import ServiceError, Transport
from pbpce.wire.validation import Model, validated

__all__ = ["Client", "JobFailedError", "ServiceError", "WaitTimeoutError"]

DEFAULT_URL = "http://127.0.0.1:8000"
_Upload = RootModel[Stored]


class JobFailedError(PbpceError):
    """The job ended as failed. It can be resumed once the cause is mended."""


class Client:
    """Submits jobs and follows them. Wherever a job is asked for, its id will do.

    ``url`` and ``api_key`` default to ``PBPCE_URL`` and ``PBPCE_API_KEY``. A request that meets a
    passing fault is repeated up to ``retries`` times, and never makes a second job.
    """

    def __init__(
        self,
        url: str | None = None,
        api_key: str | None = None,
        *,
        timeout: float = 120,
        retries: int = 10,
    ) -> None:
        url = url or os.environ.get("PBPCE_URL") or DEFAULT_URL
        api_key = (api_key or os.environ.get("PBPCE_API_KEY", "")).strip()
        self._transport = Transport(url, api_key, timeout=timeout, retries=retries)
        self._reopen = partial(Client, url, api_key, timeout=timeout, retries=retries)
        self.studies = Studies(self._transport, partial(job_request, self.upload))
        self.budgets = Budgets(self._transport)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def upload(self, path: str | os.PathLike[str], **reading: Any) -> Stored:
        """Store a file's graph or program for any number of jobs.

        ``reading`` is ``format``, ``weight``, ``sense`` ...
        """
        options = validated(FileOptions, reading).model_dump(exclude_defaults=True)
        try:
            content = Path(path).read_bytes()
        except OSError as error:
            raise InvalidInputError(f"cannot read {path}: {error.strerror}") from error
        params = {"filename": Path(path).name.encode(errors="replace").decode(), **options}
        route = upload_route(content, path, options)
        return self._call(_Upload, "POST", route, params=params, content=content).root

    def graph(self, graph_id: str) -> StoredGraph:
        """A stored graph, such as an earlier job's, to submit again."""
        return self._call(StoredGraph, "GET", f"/v1/graphs/{quote(graph_id, safe='')}")

    def program(self, program_id: str) -> StoredProgram:
        """A stored program, likewise."""
        return self._call(StoredProgram, "GET", f"/v1/programs/{quote(program_id, safe='')}")

    def submit(
        self,
        graph: Any,
        budget: Any = None,
        *,
        name: str | None = None,
        priority: int = 0,
        project: str | None = None,
        webhook: str | None = None,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Job:
        """Queue a job. ``graph``, which may be a program, and ``options`` are ``pbpce.solve``'s.

        What ``upload`` returns does too. ``initial_job`` is a finished job to start from, and
        ``current_job`` one whose answer is today's assignment.
        Give an ``idempotency_key`` of your own to make a second run of your program safe as well.
        """
        headers = only_once(idempotency_key)
        more = {"name": name, "priority": priority, "project": project, "webhook": webhook}
        body = self._job_body(graph, options | {"budget": budget}, **more)
        return self._call(Job, "POST", "/v1/jobs", content=body, headers=headers)

    def estimate(
        self, graph: Any, budget: Any = None, *, project: str | None = None, **options: Any
    ) -> Estimate:
        """What ``submit`` with these arguments is likely to use and cost, and the most."""
        body = self._job_body(graph, options | {"budget": budget}, project=project)
        return self._call(Estimate, "POST", "/v1/estimates", content=body, headers=JSON)

    def job(self, job: Job | str) -> Job:
        """The job as it stands now."""
        return self._call(Job, "GET", _path(job))

    def jobs(
        self,
        *,
        status: Status | Sequence[Status] = (),
        backend: str = "",
        name: str = "",
        owner: str = "",
        project: str = "",
        approval: Approval | None = None,
    ) -> Iterator[Job]:
        """Your jobs, or for an admin everyone's, newest first, fetched a page at a time."""
        filters = {"status": status, "backend": backend, "name": name}
        filters |= {"owner": owner, "project": project, "approval": approval or ""}
        for page in pages(self._transport, JobPage, "/v1/jobs", filters):
            yield from page.items

    def watch(self, job: Job | str, *, timeout: float | None = None) -> Iterator[Job]:
        """The job now, and after each change until it has finished."""
        return changes(lambda: self.job(job), f"job {job_id_of(job)}", timeout)

    def follow(self, job: Job | str, *, timeout: float | None = None) -> Iterator[JobStage]:
        """Each stage, from the first, as it lands. It ends with the job, however that ends."""
        position = 0
        for now in self.watch(job, timeout=timeout):
            if now.stages > position:
                for stage in self.stages(job, after=position):
                    position = stage.position
                    yield stage

    def wait(
        self,
        job: Job | str,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Job], object] | None = None,
    ) -> Result:
        """The job's result once it has one. ``on_progress`` gets the job after each change."""
        for now in self.watch(job, timeout=timeout):
            if on_progress:
                on_progress(now)
        if now.status == "failed":
            raise JobFailedError(f"job {now.id} failed: {now.error}")
        if now.status == "cancelled":
            raise JobCancelledError(f"job {now.id} was cancelled")
        return self.result(job)

    def result(self, job: Job | str) -> Result:
        """The result now, or a ``ServiceError`` with status 409 if there is none."""
        result = self._call(Result, "GET", _path(job, "/result"))
        return result.with_course(partial(self._course, job), partial(self._archive, job))

    def stages(self, job: Job | str, *, after: int = 0, model: bool = False) -> list[JobStage]:
        """The measured stages; with ``model``, also those that a device job ran on the model."""
        params = {"after": after, "model": model}
        return self._call(StagePage, "GET", _path(job, "/stages"), params=params).items

    def events(self, job: Job | str) -> list[Event]:
        return self._call(EventPage, "GET", _path(job, "/events")).items

    def partition(
        self,
        job: Job | str,
        format: AnswerFormat = "csv",
        *,
        answer: WhichAnswer = "refined",
        solution: int | None = None,
    ) -> bytes:
        """Every node's side or part, or every variable's value, as the content of a file.

        ``answer`` may ask for the circuit's own signs, and ``solution`` for one of ``solutions``.
        """
        which = {"answer": None if answer == "refined" else answer, "solution": solution}
        return self._download(_path(job, "/partition"), format=format, **which)

    def archive(self, job: Job | str) -> bytes:
        """The zip file that ``pbpce.load`` opens."""
        return self._download(_path(job, "/archive"))

    def circuit(self, job: Job | str, format: Literal["qasm", "qpy"] = "qasm") -> bytes:
        """The transpiled circuit, as OpenQASM 3 or QPY."""
        return self._download(_path(job, "/circuit"), format=format)

    def cancel(self, job: Job | str) -> Job:
        return self._call(Job, "POST", _path(job, "/cancel"))

    def resume(self, job: Job | str) -> Job:
        """Go on with a failed or cancelled job, from its last checkpoint."""
        self._transport.send("POST", _path(job, "/resume"), done_before=409)
        return self.job(job)

    def delete(self, job: Job | str) -> None:
        self._transport.send("DELETE", _path(job), done_before=404)

    def update(self, job: Job | str, **changes: Any) -> Job:
        """Change the job's ``name`` or ``project``, or its ``priority`` while it is queued."""
        body = validated(JobChanges, changes).model_dump_json(exclude_unset=True)
        return self._call(Job, "PATCH", _path(job), content=body, headers=JSON)

    def approve(self, job: Job | str) -> Job:
        """For admins: let a pending job go. To refuse it, cancel it."""
        return self._call(Job, "POST", _path(job, "/approve"))

    def pause_hardware(self) -> Pause:
        """For admins: send nothing new to a paid provider. Jobs wait, and lose nothing."""
        return self._call(Pause, "POST", "/v1/hardware/pause")

    def resume_hardware(self) -> Pause:
        return self._call(Pause, "POST", "/v1/hardware/resume")

    def overview(self) -> Overview:
        """The service's version and state, and your rights and spending."""
        return self._call(Overview, "GET", "/v1/overview")

    def usage(
        self,
        by: Grouping | Sequence[Grouping] = "owner",
        *,
        every: Interval | None = None,
        start: date | datetime | str | None = None,
        end: date | datetime | str | None = None,
    ) -> UsagePage:
        """Your spending, or for an admin everyone's. A date as ``end`` includes that whole day."""
        params = given({"by": by, "every": every, "from": start, "to": end})
        return self._call(UsagePage, "GET", "/v1/usage", params=params)

    def _archive(self, job: Job | str) -> bytes:
        with self._reopen() as client:
            return client.archive(job)

    def _course(self, job: Job | str) -> Course:
        """What ``Result.plot`` needs. By the time it is called, this client may be closed."""
        with self._reopen() as client:
            subject = fetch_drawn(client._transport, client.job(job))
            return Course(subject, client.stages(job, model=True))

    def _job_body(self, subject: Any, options: dict[str, Any], **more: Any) -> str:
        # Defaults are left to the service, which may be of another release.
        request = job_request(self.upload, subject, options, **more)
        return request.model_dump_json(exclude_defaults=True)

    def _download(self, path: str, **params: Any) -> bytes:
        return self._transport.send("GET", path, params=given(params)).content

    def _call(self, model: type[Model], method: str, path: str, **content: Any) -> Model:
        return call(self._transport, model, method, path, **content)


def _path(job: Job | str, rest: str = "") -> str:
    return f"/v1/jobs/{job_id_of(job)}{rest}"
