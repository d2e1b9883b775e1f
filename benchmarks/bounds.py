"""How near the proved bounds come to the best known values, and what they cost."""

import json
from functools import partial
from statistics import median
from typing import Any

import pbpce
from benchmarks.instances import public_graphs
from benchmarks.report import Options, table
from benchmarks.sheets import Line, measured
from benchmarks.trials import tally, timed
from pbpce.classical.bounds.proof import prove
from pbpce.numerics.blas import one_blas_thread
from pbpce.problems.goals import pose_goal
from pbpce.programs.reading import read_program
from pbpce.programs.subjects import Subject
from pbpce.reproduction.published import PUBLISHED, complete_graph
from pbpce.spec import ProblemSpec

MAX_NODES = {"maxcut": 800, "mincut": 500}
MAX_IN_ONE_REGISTER = 300
PROGRAMS_A_FAMILY, MAX_VARIABLES = 2, 150

Job = tuple[Subject, dict[str, Any]]


def run(options: Options) -> dict[str, str]:
    jobs = _complete_graphs(options) | _public_graphs(options) | _programs(options)
    for subject, asked in {family: job for (family, _), job in reversed(jobs.items())}.values():
        pbpce.solve(subject, **asked, seed=0, restarts=1, max_stages=1)  # No clock sees it load.
    cases = [{"family": family, "instance": instance} for family, instance in jobs]
    lines = measured("bounds", cases, lambda **case: _trial(*jobs[*case.values()]), options)
    rows = [
        _summary(family, [line for line in lines if line["family"] == family])
        for family in dict.fromkeys(line["family"] for line in lines)
    ]
    headers = ["Proved optimal", "Gap, median", "Gap, widest", "Share of a solve, most"]
    return {"bounds": table(["Instances", *headers], rows)}


def _complete_graphs(options: Options) -> dict[tuple[str, str], Job]:
    return {
        ("The paper's complete graphs", f"{budget} of {nodes}"): (graph, {"budget": budget})
        for nodes in list(PUBLISHED)[: 3 if options.quick else None]
        for graph in [complete_graph(nodes)]
        for budget in sorted({2, nodes // 4 + 1, nodes // 2})
    }


def _public_graphs(options: Options) -> dict[tuple[str, str], Job]:
    if options.graphs is None or options.quick:
        return {}
    return {
        (family, entry.path.name): (entry.read(), {"objective": objective, "budget": entry.budget})
        for objective, family in (("maxcut", "Public MaxCut"), ("mincut", "Public bisections"))
        for entry in public_graphs(options, objective)
        if entry.nodes <= MAX_NODES[objective]
    }


def _programs(options: Options) -> dict[tuple[str, str], Job]:
    """The smallest few of each family."""
    if options.programs is None or options.quick:
        return {}
    entries = json.loads((options.programs / "manifest.json").read_text(encoding="utf-8"))
    entries = sorted(entries, key=lambda entry: entry["variables"])
    return {
        (f"Programs: {family}", entry["file"]): (read_program(options.programs / entry["file"]), {})
        for family in sorted({entry["family"] for entry in entries})
        for entry in [each for each in entries if each["family"] == family][:PROGRAMS_A_FAMILY]
        if entry["variables"] <= MAX_VARIABLES
    }


def _trial(subject: Subject, asked: dict[str, Any]) -> Line:
    """The proof is timed again by itself. Many registers make a large solve quicker."""
    registers = "auto" if len(subject.labels) > MAX_IN_ONE_REGISTER else None
    job = partial(pbpce.solve, subject, **asked, registers=registers, seed=0, threads=1)
    result, seconds = timed(job)
    goal = pose_goal(subject, ProblemSpec(**asked))
    with one_blas_thread():
        _, proving = timed(partial(prove, goal, result.value if result.feasible else None))
    return {
        "value": result.value,
        "bound": result.reference.bound,
        "method": result.reference.bound_method,
        "gap": result.gap,
        "seconds": round(seconds, 4),
        "bound_seconds": round(proving, 4),
    }


def _summary(family: str, lines: list[Line]) -> list[str]:
    gaps = [1 if line["gap"] is None else line["gap"] for line in lines]
    share = max(line["bound_seconds"] / line["seconds"] for line in lines)
    figures = (f"{figure:.1%}" for figure in (median(gaps), max(gaps), share))
    return [family, tally(gap == 0 for gap in gaps), *figures]
