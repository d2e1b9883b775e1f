"""The SAC-94 knapsacks under the noise of IBM's Fez, beside the published figures for PCE."""

from statistics import median

from benchmarks.contest import FROM_RANDOM
from benchmarks.controls import refine_random
from benchmarks.program_trials import PublicProgram, gap_cell, public_programs
from benchmarks.report import Options, table
from pbpce.result import Result

BACKEND = "fake:fez"
SEEDS = {"assisted": 3, "estimator": 1}
PUBLISHED = {"Published, simulator": "simulator_gap_pct", "Published, hardware": "hardware_gap_pct"}

Runs = list[tuple[PublicProgram, Result]]


def run(options: Options) -> dict[str, str]:
    programs = [p for p in public_programs(options) if p.family == "knapsack" and p.published]
    programs = programs[:1] if options.quick else programs
    if not programs:
        return {}
    runs = {
        training: [
            (program, program.solve(backend=BACKEND, training=training, seed=seed)[0])
            for program in programs
            for seed in range(seeds)
        ]
        for training, seeds in SEEDS.items()
    }
    rows = [[each.name, each.variables, *_gaps([each], runs)] for each in programs]
    rows.append(["Mean", "", *_gaps(programs, runs)])
    usage = [[f"`{training}`", *_summary(each)] for training, each in runs.items()]
    circuits = [f"Circuit, `{training}`" for training in runs]
    return {
        "knapsacks": table(["Program", "Variables", *circuits, *PUBLISHED], rows),
        "knapsacks-usage": table(
            ["Training", "Qubits", "Estimator jobs", "Shots", "Refined", FROM_RANDOM], usage
        ),
    }


def _gaps(programs: list[PublicProgram], runs: dict[str, Runs]) -> list[str]:
    ours = [
        [program.gap(result.circuit) for program, result in each if program in programs]
        for each in runs.values()
    ]
    theirs = [[float(each.published[key]) / 100 for each in programs] for key in PUBLISHED.values()]
    return [gap_cell(gaps) for gaps in ours + theirs]


def _summary(runs: Runs) -> list[str]:
    counts = [(r.qubits, r.usage.estimator_jobs, r.usage.shots) for _, r in runs]
    controls = [
        program.gap(refine_random(program.problem, r.seed, starts=r.settings["restarts"]))
        for program, r in runs
    ]
    return [
        *(f"{median(column):,.0f}" for column in zip(*counts, strict=True)),
        gap_cell(program.gap(result) for program, result in runs),
        gap_cell(controls),
    ]
