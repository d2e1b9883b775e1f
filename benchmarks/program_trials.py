"""A collection of public programs, and how far answers to them are from the best known."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from math import inf, isfinite
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

import pbpce
from benchmarks.report import Options, SkippedError
from benchmarks.trials import mean, tally, timed
from pbpce.library.arguments import read_task
from pbpce.numerics.arrays import Bools
from pbpce.problems.posing import pose
from pbpce.problems.problem import Problem
from pbpce.result import Answer, Result
from pbpce.runs.planning.planner import make_plan
from pbpce.spec import ProblemSpec


@dataclass(frozen=True)
class PublicProgram:
    """One entry of a collection's manifest."""

    path: Path
    family: str
    variables: int
    best_known: float
    published: dict[str, Any] | None
    """Sharma and Lau's figures for PCE, if they ran it."""

    @property
    def name(self) -> str:
        return self.path.name.removesuffix(".gz").rpartition(".")[0].removeprefix("normalized-")

    @cached_property
    def problem(self) -> Problem:
        return pose(pbpce.read_program(self.path), ProblemSpec())

    def solve(self, **options: Any) -> tuple[Result, float]:
        """The result, and its processor time. The control gets as many restarts as the circuit."""
        program = self.problem.subject
        options["no_circuit_restarts"] = make_plan(read_task(program, **options)).restarts
        return timed(lambda: pbpce.solve(program, threads=1, **options))

    def gap(self, answer: Answer | Bools | float | None) -> float:
        """As a share of the best known value, or of 1 if that is 0; infinite if infeasible."""
        if isinstance(answer, Answer):
            answer = answer.value if answer.feasible else None
        elif isinstance(answer, np.ndarray):
            answer = self.problem.value(answer) if self.problem.feasible(answer) else None
        if answer is None:
            return inf
        gap = self.problem.sense * (answer - self.best_known) / (abs(self.best_known) or 1)
        return round(gap, 7) + 0.0  # The manifest's values are rounded.


def public_programs(options: Options) -> list[PublicProgram]:
    """The collection's programs, or those of the family that was asked for, smallest first."""
    if options.programs is None:
        raise SkippedError("it needs --programs, a folder of programs with a manifest.json")
    entries = json.loads((options.programs / "manifest.json").read_text(encoding="utf-8"))
    families = sorted({entry["family"] for entry in entries})
    if options.family not in (None, *families):
        raise SkippedError(f"no family is {options.family!r}; choose from {', '.join(families)}")
    return [
        PublicProgram(
            options.programs / entry["file"],
            entry["family"],
            entry["variables"],
            entry["best_known" if "best_known" in entry else "reference"],
            entry.get("published_pce"),
        )
        for entry in sorted(entries, key=lambda entry: entry["variables"])
        if options.family in (None, entry["family"])
    ]


def gap_cell(gaps: Iterable[float]) -> str:
    """The mean gap of the feasible answers, and how many those are unless all."""
    gaps = list(gaps)
    text = mean(filter(isfinite, gaps), ".3%" if 0 < fmean(gaps) < 1e-4 else ".2%")
    return text if all(map(isfinite, gaps)) else f"{text} ({tally(map(isfinite, gaps))})"
