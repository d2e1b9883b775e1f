"""Runs one job of a local study, and makes a row of whatever comes of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pbpce.errors import PbpceError
from pbpce.library.arguments import read_task
from pbpce.library.checkpoints import Checkpoint
from pbpce.library.solving import OnStage, carry_out
from pbpce.library.study_ledger import Ledger
from pbpce.limits import Limits
from pbpce.programs.subjects import Subject
from pbpce.result import Course, Result
from pbpce.runs.task import Task
from pbpce.spec import Spec
from pbpce.studies.design import control_of
from pbpce.studies.rows import NO_RUN, Row
from pbpce.wire.validation import flat_options


class Job(NamedTuple):
    """A run, or its control."""

    position: int
    """That of its row in the study's table."""
    settings: dict[str, Any]
    spec: Spec
    control: bool = False


class Outcome(NamedTuple):
    """The result comes without its graph, which would be copied with every one from a helper."""

    position: int
    row: Row
    result: Result | None = None
    course: Mapping[str, Any] = {}

    def whole_result(self, subject: Subject) -> Result | None:
        return self.result and self.result.with_course(Course(subject, **self.course))


@dataclass(frozen=True)
class Runner:
    """``given`` holds the arguments of ``solve`` that are in no spec, such as ``initial``."""

    subject: Subject
    given: Mapping[str, Any]
    control: bool
    ledger: Ledger
    limits: Limits
    on_stage: OnStage | None = None
    threads: int | None = None

    def __call__(self, job: Job) -> list[Outcome]:
        """A run and then its control, on a backend that is free."""
        outcomes = [self.attempt(job)]
        if control := self.control_after(job, outcomes[0]):
            outcomes.append(self.attempt(control) if isinstance(control, Job) else control)
        return outcomes

    def control_after(self, job: Job, outcome: Outcome) -> Job | Outcome | None:
        """The control that is now due. If its run has failed, so has the control."""
        if job.control or not self.control:
            return None
        spec = control_of(job.spec, outcome.row.alpha)
        control = Job(job.position + 1, job.settings, spec, control=True)
        return control if outcome.result else self.failure(control, NO_RUN)

    def task(self, spec: Spec) -> Task:
        return read_task(self.subject, limits=self.limits, **flat_options(spec) | dict(self.given))

    def attempt(
        self, job: Job, capped: Spec | None = None, journal: Checkpoint | None = None
    ) -> Outcome:
        """A failure is a row like any other, so that it costs the study nothing else."""
        try:
            result = carry_out(
                self.task(capped or job.spec),
                on_stage=self.on_stage,
                threads=self.threads,
                checkpoint=self.ledger.checkpoint(job.spec),
                journal=journal,
            )
        except Exception as error:
            return self.failure(job, str(error) if isinstance(error, PbpceError) else repr(error))
        place: dict[str, Any] = {"settings": job.settings, "control": job.control}
        row = Row.of(result, self.limits.price_per_minute, status="succeeded", **place)
        course = {name: part for name, part in result.course()._asdict().items() if name != "graph"}
        return Outcome(job.position, row, result.with_course(None), course)

    def failure(self, job: Job, why: str) -> Outcome:
        spent = self.ledger.spent(job.spec)
        spending: dict[str, Any] = spent._asdict() if any(spent) else {}
        row = Row(
            status="failed", error=why, settings=job.settings, control=job.control, **spending
        )
        return Outcome(job.position, row)
