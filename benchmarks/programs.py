"""Public programs: what the circuit gives, what refinement adds, and what the controls find."""

from collections.abc import Iterable
from math import isfinite
from statistics import fmean, median

from benchmarks.controls import refine_random
from benchmarks.program_peers import penalty_form, scip, tabu
from benchmarks.program_trials import PublicProgram, gap_cell, public_programs
from benchmarks.report import Options, duration, table
from benchmarks.sheets import Line, measured
from benchmarks.trials import tally

SOLVERS = {
    "circuit": "Circuit",
    "no_circuit": "No circuit",
    "refined": "Refined",
    "from_random": "Refined from random",
    "scip": "SCIP",
}
OURS, RIVALS = ("circuit", "no_circuit", "refined"), ("from_random", "scip", "tabu")
SEEDS = 3


def run(options: Options) -> dict[str, str]:
    programs = [p for p in public_programs(options) if p.variables <= 32 or not options.quick]
    if not programs:
        return {}
    by_name = {program.name: program for program in programs}
    wider = any(
        each.problem.subject.integers or len(each.problem.subject.higher) for each in programs
    )
    # This compiles and loads everything, so that no clock sees that.
    next((p for p in programs if p.variables > 25), programs[0]).solve(restarts=1)

    def measure(program: str, seed: int) -> Line:
        return _measure(by_name[program], seed, with_tabu=not wider)

    name = "wider-programs" if wider else "programs"
    cases = _cases(programs, 1 if options.quick else SEEDS)
    lines = measured(
        f"{name}-{options.family}" if options.family else name, cases, measure, options
    )
    if wider:
        return {name: _wider_table(lines, by_name)}
    families = _grouped(lines, [line["family"] for line in lines])
    gaps = [[family, _count(each), *_gaps(each)] for family, each in families.items()]
    rivals = [[family, *_rivals(each)] for family, each in families.items()]
    return {
        "programs-gaps": table(["Family", "Programs", *map(SOLVERS.get, OURS), "Job"], gaps),
        "programs-rivals": table(
            ["Family", "Refined from random", "SCIP", "Tabu", "SCIP proves"], rivals
        ),
    }


def _cases(programs: list[PublicProgram], seeds: int) -> list[Line]:
    """The hard programs come first, and then a seed at a time, so a part of a run says most."""
    cases = [(program, seed) for seed in range(seeds) for program in programs]
    cases.sort(key=lambda case: case[0].family != "hard")
    return [{"program": program.name, "seed": seed} for program, seed in cases]


def _measure(program: PublicProgram, seed: int, *, with_tabu: bool) -> Line:
    """The rivals run beside the first seed alone, and each peer gets the time of that job."""
    problem, (result, seconds) = program.problem, program.solve(seed=seed)
    line = {
        "family": program.family,
        "variables": program.variables,
        "bits": problem.size,
        "best_known": program.best_known,
        "seconds": round(seconds, 2),
        "circuit": program.gap(result.circuit),
        "no_circuit": program.gap(result.reference.no_circuit_value),
        "refined": program.gap(result),
        "annealing": program.gap(result.reference.annealing_value),
    } | dict.fromkeys(["from_random", "scip", "scip_seconds", "scip_proved", "tabu"])
    if seed > 0:
        return line
    found, restarts = scip(problem, seconds), result.settings["restarts"]
    if with_tabu and len(penalty_form(problem.subject)) == problem.size:
        line["tabu"] = program.gap(tabu(problem, seconds).selected)
    return line | {
        "from_random": program.gap(refine_random(problem, seed, starts=restarts)),
        "scip": program.gap(found.selected),
        "scip_seconds": round(found.seconds, 2),
        "scip_proved": found.proved,
    }


def _wider_table(lines: list[Line], programs: dict[str, PublicProgram]) -> str:
    kinds = _grouped(lines, [_kind(programs[line["program"]]) for line in lines])
    rows = []
    for kind, each in kinds.items():
        cell = _clauses_cell if kind == "3-SAT" else _worst_cell
        gaps = [cell(_column(each, solver)) for solver in SOLVERS]
        rows.append([kind, _count(each), *gaps, duration(median(_column(each, "seconds")))])
    return table(["Kind", "Programs", *SOLVERS.values(), "Job"], rows)


def _kind(program: PublicProgram) -> str:
    """The families, divided where their programs have little in common."""
    if program.name.startswith(("labs", "gt2")):
        return f"`{program.name}`"
    if program.family == "integer":
        return "Integer quadratic" if program.problem.subject.num_products else "Bounded knapsack"
    if program.family in ("maxsat", "opb"):
        return "3-SAT" if program.path.suffix == ".cnf" else "Weighted MaxSAT, OPB"
    return {"higher-order": "Cubic and quartic"}.get(program.family, "Quadratic constraints")


def _worst_cell(gaps: list[float]) -> str:
    worst = max(filter(isfinite, gaps), default=0)
    return gap_cell(gaps) + (f", worst {worst:.2%}" if worst > 0 and len(gaps) > 1 else "")


def _clauses_cell(gaps: list[float]) -> str:
    """These formulas leave one clause false at most, so a gap is a number of clauses."""
    return f"+{fmean(gaps):.1f} clauses" + (f", worst +{max(gaps):.0f}" if max(gaps) else "")


def _grouped(lines: list[Line], keys: list[str]) -> dict[str, list[Line]]:
    pairs = list(zip(keys, lines, strict=True))
    return {key: [line for each, line in pairs if each == key] for key in sorted(set(keys))}


def _column(lines: Iterable[Line], name: str) -> list[float]:
    return [line[name] for line in lines if line[name] is not None]


def _count(lines: list[Line]) -> int:
    return len({line["program"] for line in lines})


def _gaps(lines: list[Line]) -> list[str]:
    seconds = duration(median(_column(lines, "seconds")))
    return [*(gap_cell(_column(lines, solver)) for solver in OURS), seconds]


def _rivals(lines: list[Line]) -> list[str]:
    def score(rival: str) -> str:
        pairs = [(line[rival], line["refined"]) for line in lines if line[rival] is not None]
        wins, losses = sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)
        return f"wins {wins}, ties {len(pairs) - wins - losses}, loses {losses}" if pairs else "–"

    return [*map(score, RIVALS), tally(map(bool, _column(lines, "scip_proved")))]
