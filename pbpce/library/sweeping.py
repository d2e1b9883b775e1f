"""Studies in this process and its helpers, with no server."""

import os
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

from loky import cpu_count

from pbpce.errors import InvalidInputError
from pbpce.library.arguments import READING_OPTIONS, estimate
from pbpce.library.spreading import spread
from pbpce.library.study_jobs import Outcome, Runner
from pbpce.library.study_ledger import Ledger
from pbpce.limits import Limits
from pbpce.programs.subjects import Subject, as_subject
from pbpce.result import Course
from pbpce.studies.checks import seeded_runs
from pbpce.studies.design import Combination, Design, Vary, on_hardware
from pbpce.studies.estimate import StudyEstimate, estimate_study
from pbpce.studies.rows import Row
from pbpce.studies.study import Study, StudyHead, status_of
from pbpce.wire.validation import build_spec, flat_options, validated

_DATA = ("initial", "ansatz", "threads")
_OBJECTS = ("estimator", "backend", "on_stage")
"""The user's own objects, which a copy in another process could not stand for."""


def sweep(
    graph: Any,
    vary: Vary | None = None,
    *,
    processes: int | None = None,
    on_row: Callable[[Row], object] | None = None,
    **options: Any,
) -> Study:
    """Solve a graph or a program once for each combination of the varied settings.

    Every job is checked before the first one runs. One that fails later is a row with an ``error``.

    Args:
        graph: Whatever ``solve`` takes.
        vary: The values of each setting, such as ``{"budget": [2, 3], "seed": range(10)}``.
        processes: How many jobs run at once; by default, one a core. It changes no result.
        on_row: Called with each finished job's row, by one thread at a time.
        **options: Those of ``solve``, for every job. ``control=True`` pairs each run with plain
            PCE at its final α. ``max_qpu_seconds`` caps all jobs together. ``checkpoint`` is a
            folder, from which the same call goes on after an interruption.

    Raises:
        InvalidInputError: The graph, or an option of any job, cannot be used.
    """
    return Sweep.of(graph, vary, **options).run(processes, on_row)


def estimate_sweep(graph: Any, vary: Vary | None = None, **options: Any) -> StudyEstimate:
    """What ``sweep`` with these arguments would use and cost, over all its jobs."""
    return Sweep.of(graph, vary, **options).estimate


@dataclass(frozen=True)
class Sweep:
    """A study that is checked and priced, and has not run yet."""

    subject: Subject
    design: Design
    runs: list[Combination]
    estimate: StudyEstimate
    parts: dict[str, Any]
    ledger: Ledger
    limits: Limits

    @classmethod
    def of(
        cls,
        graph: Any,
        vary: Vary | None,
        *,
        control: bool = False,
        max_qpu_seconds: float | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        limits: Limits | None = None,
        **options: Any,
    ) -> Self:
        limits, ledger = limits or Limits(), Ledger.open(checkpoint)
        asked = {"vary": vary or {}, "control": control, "max_qpu_seconds": max_qpu_seconds}
        design = validated(Design, asked)
        reading = {name: options.pop(name) for name in READING_OPTIONS if name in options}
        parts = _take_parts(options)
        if options.get("seed") is None:
            options["seed"] = ledger.entries.seed
        runs = seeded_runs(design, build_spec(**options), limits)
        subject = as_subject(graph, limits=limits, **reading)
        price = estimate_study(
            design,
            runs,
            limits,
            lambda spec: estimate(subject, limits=limits, **flat_options(spec) | parts),
        )
        return cls(subject, design, runs, price, parts, ledger, limits)

    def run(self, processes: int | None, on_row: Callable[[Row], object] | None) -> Study:
        if processes is not None and processes < 1:
            raise InvalidInputError(f"processes cannot be {processes}; use 1 or more")
        cores, cap = processes or cpu_count(), self.estimate.max_qpu_seconds
        processes = 1 if self.parts.keys() & _OBJECTS else min(cores, len(self.runs))
        options = {"threads": cores // processes} | self.parts
        runner = Runner(self.subject, options, self.design.control, cap, self.ledger, self.limits)
        done: dict[int, list[Outcome]] = {}

        def note(run: Combination, outcomes: list[Outcome]) -> None:
            done[id(run)] = outcomes
            if on_row:
                for outcome in outcomes:
                    on_row(outcome.row)

        self.ledger.save()
        free = [run for run in self.runs if not on_hardware(run.spec)]
        spread(runner, free, note, processes=processes)
        spread(runner, [run for run in self.runs if on_hardware(run.spec)], note, processes=1)
        return self._study([outcome for run in self.runs for outcome in done[id(run)]])

    def _study(self, outcomes: list[Outcome]) -> Study:
        rows = [outcome.row for outcome in outcomes]
        jobs = Counter(row.status for row in rows)
        head = StudyHead(
            status=status_of(jobs),
            vary=self.design.listed(self.limits),
            control=self.design.control,
            max_qpu_seconds=self.estimate.max_qpu_seconds,
            qpu_seconds=self.ledger.qpu_seconds,
            jobs=jobs,
        )
        ansatz = self.parts.get("ansatz")
        results = [
            result and result.with_course(Course(self.subject, stages, ansatz))
            for _, result, stages in outcomes
        ]
        return Study.of(head, rows, results)


def _take_parts(options: dict[str, Any]) -> dict[str, Any]:
    """Remove and return the options of ``solve`` that no spec holds. A backend's name is in one."""
    names = [name for name in (*_DATA, *_OBJECTS) if name in options]
    if isinstance(options.get("backend"), str):
        names.remove("backend")
    return {name: part for name in names if (part := options.pop(name)) is not None}
