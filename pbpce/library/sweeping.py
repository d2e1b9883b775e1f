"""Studies in this process and its helpers, with no server."""

import os
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from loky import cpu_count

from pbpce.errors import InvalidInputError
from pbpce.library.arguments import READING_OPTIONS, estimate
from pbpce.library.spreading import spread
from pbpce.library.study_jobs import Job, Outcome, Runner
from pbpce.library.study_ledger import Ledger
from pbpce.library.study_paid import PaidJobs
from pbpce.library.watching import OnWait
from pbpce.limits import Limits
from pbpce.programs.subjects import Subject, as_subject
from pbpce.result import Estimate
from pbpce.studies.checks import seeded_runs
from pbpce.studies.design import Combination, Design, Vary, named, on_hardware
from pbpce.studies.estimate import StudyEstimate, estimate_jobs, total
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
            PCE at its final α. ``max_qpu_seconds`` and ``max_cost`` cap all jobs together.
            ``checkpoint`` is a folder, from which the same call goes on after an interruption.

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
    estimates: list[Estimate]
    """One for each row."""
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
        max_cost: float | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        limits: Limits | None = None,
        **options: Any,
    ) -> Self:
        limits = limits or Limits()
        ledger = Ledger.open(checkpoint, limits)
        caps = {"max_qpu_seconds": max_qpu_seconds, "max_cost": max_cost}
        design = validated(
            Design, {"vary": _with_text(vary or {}, limits), "control": control} | caps
        )
        reading = {name: options.pop(name) for name in READING_OPTIONS if name in options}
        parts = _take_parts(options)
        if options.get("seed") is None:
            options["seed"] = ledger.entries.seed
        runs = seeded_runs(design, build_spec(**options), limits)
        subject = as_subject(graph, limits=limits, **reading)
        estimates = estimate_jobs(
            design,
            runs,
            limits,
            lambda spec: estimate(subject, limits=limits, **flat_options(spec) | parts),
        )
        return cls(subject, design, runs, estimates, parts, ledger, limits)

    @property
    def estimate(self) -> StudyEstimate:
        return total(self.design, self.runs, self.limits, self.estimates)

    def run(
        self,
        processes: int | None,
        on_row: Callable[[Row], object] | None,
        on_wait: OnWait | None = None,
    ) -> Study:
        """The free jobs go first, over all cores, and then the paid ones."""
        if processes is not None and processes < 1:
            raise InvalidInputError(f"processes cannot be {processes}; use 1 or more")
        cores = processes or cpu_count()
        processes = 1 if self._has_objects() else min(cores, len(self.runs))
        given = dict(self.parts)
        following = given.pop("on_stage", None), given.pop("threads", cores // processes)
        control = self.design.control
        runner = Runner(self.subject, given, control, self.ledger, self.limits, *following)
        done: list[Outcome] = []

        def note(*outcomes: Outcome) -> None:
            for outcome in outcomes:
                done.append(outcome)
                if on_row:
                    on_row(outcome.row)

        self.ledger.save()
        jobs = [Job(place * (1 + control), *run) for place, run in enumerate(self.runs)]
        free = [job for job in jobs if not on_hardware(job.spec)]
        spread(runner, free, lambda _, outcomes: note(*outcomes), processes=processes)
        if cap := self.design.caps(self.runs, self.limits):
            paid = PaidJobs(runner, cap, self.estimates, note, on_wait)
            paid.run(job for job in jobs if on_hardware(job.spec))
        return self._study(sorted(done, key=lambda outcome: outcome.position))

    def _has_objects(self) -> bool:
        functions = (value for run in self.runs for _, value in run.spec.solver if callable(value))
        return bool(self.parts.keys() & _OBJECTS) or any(functions)

    def _study(self, outcomes: list[Outcome]) -> Study:
        rows = [outcome.row for outcome in outcomes]
        jobs, cap = Counter(row.status for row in rows), self.design.caps(self.runs, self.limits)
        results = [outcome.whole_result(self.subject) for outcome in outcomes]
        objectives = {result.objective for result in results if result}
        head = StudyHead(
            status=status_of(jobs),
            vary=self.design.listed(self.limits),
            control=self.design.control,
            max_qpu_seconds=cap.qpu_seconds if cap else None,
            max_cost=cap.cost if cap else None,
            jobs=jobs,
            objective=objectives.pop() if len(objectives) == 1 else None,
            **self.ledger.total._asdict(),
        )
        return Study.of(head, rows, results)


def _take_parts(options: dict[str, Any]) -> dict[str, Any]:
    """Remove and return the options of ``solve`` that no spec holds, as they are no text."""
    names = [name for name in (*_DATA, *_OBJECTS) if name in options]
    names = [n for n in names if n not in ("backend", "ansatz") or not isinstance(options[n], str)]
    parts = {name: part for name in names if (part := options.pop(name)) is not None}
    if "ansatz" in parts:  # as in solve
        options["training"] = options.get("training") or "estimator"
    return parts


def _with_text(vary: Vary, limits: Limits) -> Vary:
    """Circuits that are varied become OpenQASM, under a comment by which tables name them."""

    def text(circuit: Any) -> Any:
        if isinstance(circuit, str | None):
            return circuit
        from pbpce.circuits import own

        if (qasm := own.to_text(own.checked(circuit), limits.max_ansatz_bytes)) is None:
            message = f"the ansatz {circuit.name!r} cannot be varied, as OpenQASM cannot hold it"
            raise InvalidInputError(message, field="vary.ansatz")
        # Qiskit numbers the circuits that have no name, and differently in each process.
        return qasm if re.fullmatch(r"circuit-[0-9-]+", circuit.name) else named(qasm, circuit.name)

    if not isinstance(vary, Mapping):
        return vary
    return {
        name: list(map(text, values))
        if name in ("ansatz", "solver.ansatz") and isinstance(values, list | tuple)
        else values
        for name, values in vary.items()
    }
