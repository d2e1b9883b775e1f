"""Every job of a study is checked before the first one runs."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from pbpce.errors import InvalidInputError
from pbpce.limits import Limits
from pbpce.runs.task import with_seed
from pbpce.spec import Spec
from pbpce.studies.design import Combination, Design, blame, control_of

T = TypeVar("T")


def seeded_runs(design: Design, base: Spec, limits: Limits) -> list[Combination]:
    """A seed that is left out is drawn once, so that runs differ only in what is varied."""
    runs = design.runs(with_seed(base), limits)
    return [Combination(settings, with_seed(spec)) for settings, spec in runs]


def for_each_job(design: Design, runs: Sequence[Combination], work: Callable[[Spec], T]) -> list[T]:
    """``work`` for every run and control, done only once for those that differ in the seed."""
    done: dict[str, T] = {}
    outcomes = []
    for settings, spec in runs:
        for job in [spec, control_of(spec, None)] if design.control else [spec]:
            key = repr((job.problem, job.solver.model_copy(update={"seed": None}), job.backend))
            try:
                if key not in done:
                    done[key] = work(job)
            except InvalidInputError as error:
                raise blame(error, settings) from None
            outcomes.append(done[key])
    return outcomes
