"""Studies on the service, as ``Client.studies`` offers them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from pbpce.errors import InvalidInputError
from pbpce.limits import Limits
from pbpce.studies.design import Design, Vary
from pbpce.studies.estimate import StudyEstimate
from pbpce.studies.request import StudyRequest
from pbpce.studies.study import Study, StudyHead, StudyPage
from pbpce.wire.calls import JSON, call, changes, given, only_once, pages
from pbpce.wire.submission import JobRequest
from pbpce.wire.transport import Transport
from pbpce.wire.validation import validated

_PATH = "/v1/studies"
_ANY_SERVICE = Limits.model_construct(
    max_study_jobs=10**6, max_qpu_seconds=math.inf, max_cost=math.inf
)
"""The service's limits apply, not this machine's."""


@dataclass(frozen=True)
class Studies:
    """Wherever a study is asked for, its id will do."""

    _transport: Transport
    _job: Callable[..., JobRequest]

    def submit(
        self,
        graph: Any,
        vary: Vary | None = None,
        *,
        name: str | None = None,
        priority: int = 0,
        project: str | None = None,
        webhook: str | None = None,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Study:
        """Queue what ``pbpce.sweep`` would run. The other arguments are ``Client.submit``'s."""
        headers = only_once(idempotency_key)
        more = {"name": name, "priority": priority, "project": project, "webhook": webhook}
        body = self._body(graph, vary, options, **more)
        return call(self._transport, Study, "POST", _PATH, content=body, headers=headers)

    def estimate(
        self, graph: Any, vary: Vary | None = None, *, project: str | None = None, **options: Any
    ) -> StudyEstimate:
        """What ``submit`` with these arguments would use and cost, over all its jobs."""
        path, body = f"{_PATH}/estimate", self._body(graph, vary, options, project=project)
        return call(self._transport, StudyEstimate, "POST", path, content=body, headers=JSON)

    def get(self, study: StudyHead | str) -> Study:
        """The study as it stands now, with its rows so far."""
        return call(self._transport, Study, "GET", _path(study))

    def list(self, *, owner: str = "", project: str = "") -> Iterator[StudyHead]:
        """Your studies, or for an admin everyone's, newest first, fetched a page at a time."""
        for page in pages(self._transport, StudyPage, _PATH, {"owner": owner, "project": project}):
            yield from page.items

    def watch(self, study: StudyHead | str, *, timeout: float | None = None) -> Iterator[Study]:
        """The study now, and after each change until it has finished."""
        return changes(lambda: self.get(study), f"study {_id(study)}", timeout)

    def wait(self, study: StudyHead | str, *, timeout: float | None = None) -> Study:
        """The finished study. Jobs that failed are rows with an ``error``, and raise nothing."""
        for now in self.watch(study, timeout=timeout):
            latest = now
        return latest

    def archive(self, study: StudyHead | str) -> bytes:
        """The zip file that ``pbpce.load`` opens, with every job that has a result."""
        return self._transport.send("GET", _path(study, "/archive")).content

    def approve(self, study: StudyHead | str) -> Study:
        """For admins: let a pending study go. To refuse it, cancel it."""
        return call(self._transport, Study, "POST", _path(study, "/approve"))

    def cancel(self, study: StudyHead | str) -> Study:
        return call(self._transport, Study, "POST", _path(study, "/cancel"))

    def resume(
        self,
        study: StudyHead | str,
        *,
        max_qpu_seconds: float | None = None,
        max_cost: float | None = None,
    ) -> Study:
        """Go on with its failed and cancelled jobs, under a new cap if one is given."""
        params = given({"max_qpu_seconds": max_qpu_seconds, "max_cost": max_cost})
        self._transport.send("POST", _path(study, "/resume"), params=params, done_before=409)
        return self.get(study)

    def delete(self, study: StudyHead | str) -> None:
        """Delete a finished study, with all its jobs."""
        self._transport.send("DELETE", _path(study), done_before=404)

    def _body(self, graph: Any, vary: Vary | None, options: dict[str, Any], **more: Any) -> str:
        own = {name: options.pop(name) for name in Design.model_fields if name in options}
        design = validated(Design, own | {"vary": vary or {}})
        listed = dict(design) | {"vary": design.listed(_ANY_SERVICE)}
        request = StudyRequest(job=self._job(graph, options, **more), **listed)
        return request.model_dump_json(exclude_defaults=True)


def _id(study: StudyHead | str) -> str:
    study_id = study if isinstance(study, str) else study.id
    if not (study_id and study_id.isascii() and study_id.isalnum()):
        raise InvalidInputError(f"{study_id!r} is not a study's id; `pbpce studies list` has them")
    return study_id


def _path(study: StudyHead | str, rest: str = "") -> str:
    return f"{_PATH}/{_id(study)}{rest}"
