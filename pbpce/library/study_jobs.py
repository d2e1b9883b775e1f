"""Runs a local study's jobs: a run, and then its control."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from pbpce.errors import BackendError, PbpceError
from pbpce.library.solving import solve
from pbpce.library.study_ledger import Ledger
from pbpce.limits import Limits
from pbpce.programs.subjects import Subject
from pbpce.result import Result, Stage
from pbpce.spec import Spec
from pbpce.studies.design import (
    Combination,
    cap_spent,
    capped,
    control_of,
    on_hardware,
    share_of_cap,
)
from pbpce.studies.rows import NO_RUN, Row, spending
from pbpce.wire.validation import flat_options


class Outcome(NamedTuple):
    """The result comes without its graph, which would be copied with every one from a helper."""

    row: Row
    result: Result | None = None
    stages: tuple[Stage, ...] = ()


@dataclass(frozen=True)
class Runner:
    """``options`` are those of ``solve`` that are in no spec. Hardware jobs must come in turn."""

    subject: Subject
    options: Mapping[str, Any]
    control: bool
    cap: float | None
    ledger: Ledger
    limits: Limits

    def __call__(self, run: Combination) -> list[Outcome]:
        first = self._attempt(run.spec, run.settings, control=False)
        if not self.control:
            return [first]
        if first.result is None:
            return [first, Outcome(Row(**_failure(NO_RUN), settings=run.settings, control=True))]
        control = control_of(run.spec, first.result.alpha)
        return [first, self._attempt(control, run.settings, control=True)]

    def _attempt(self, job: Spec, settings: dict[str, Any], *, control: bool) -> Outcome:
        """A failure is a row like any other, so that it costs the study nothing else."""
        place: dict[str, Any] = {"settings": settings, "control": control}
        price = self.limits.price_per_minute
        try:
            result = self._solve(job)
        except Exception as error:
            why = str(error) if isinstance(error, PbpceError) else repr(error)
            spent = spending(self.ledger.spent(job), price) if self.ledger.spent(job) else {}
            return Outcome(Row(**_failure(why), **place, **spent))
        row = Row.of(result, price, status="succeeded", **place)
        return Outcome(row, result.with_course(None), tuple(result.course().stages))

    def _solve(self, job: Spec) -> Result:
        spec, more = job, {"checkpoint": self.ledger.checkpoint(job), **self.options}
        if self.cap and on_hardware(job):
            wanted, left = (
                job.backend.max_qpu_seconds or self.cap,
                self.cap - self.ledger.qpu_seconds,
            )
            if not (share := share_of_cap(wanted, self.ledger.spent(job), left)):
                raise BackendError(cap_spent(self.cap))
            spec, more["on_spent"] = capped(job, share), partial(self.ledger.note, job)
        return solve(self.subject, limits=self.limits, **flat_options(spec) | more)


def _failure(why: str) -> dict[str, Any]:
    return {"status": "failed", "error": why}
