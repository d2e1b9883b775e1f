"""Programs that others have run on quantum hardware, under the noise of IBM's Fez."""

from statistics import median

from benchmarks.program_trials import PublicProgram, gap_cell, public_programs
from benchmarks.report import Options, table
from benchmarks.sheets import Line, measured

BACKEND = "fake:fez"
CUBIC = "kipu_hubo1"
HEADERS = ["Training", "Runs", "Circuit", "No circuit", "Refined", "Jobs", "QPU seconds"]
PUBLISHED = {"simulator": "simulator_gap_pct", "hardware": "hardware_gap_pct"}


def run(options: Options) -> dict[str, str]:
    programs = public_programs(options)
    knapsacks = [each for each in programs if each.family == "knapsack" and each.published]
    tables = {}
    if knapsacks := knapsacks[:1] if options.quick else knapsacks:
        rows = _rows("knapsacks", knapsacks, {"assisted": 3, "estimator": 1}, options)
        for name, key in PUBLISHED.items():
            gaps = [float(each.published[key]) / 100 for each in knapsacks]
            rows.append([f"Published, {name}", len(gaps), gap_cell(gaps), *"––––"])
        tables["knapsacks"] = table(HEADERS, rows)
    if cubic := [each for each in programs if each.name == CUBIC and not options.quick]:
        tables["cubic"] = table(
            HEADERS, _rows("cubic", cubic, {"assisted": 3, "estimator": 3}, options)
        )
    return tables


def _rows(
    name: str, programs: list[PublicProgram], seeds: dict[str, int], options: Options
) -> list[list[object]]:
    by_name = {program.name: program for program in programs}
    cases = [
        {"program": program, "training": training, "seed": seed}
        for training, count in seeds.items()
        for program in by_name
        for seed in range(count)
    ]

    def measure(program: str, training: str, seed: int) -> Line:
        return _measure(by_name[program], training, seed)

    lines = measured(f"{name}-on-fez", cases, measure, options)
    return [_row(each, [line for line in lines if line["training"] == each]) for each in seeds]


def _measure(program: PublicProgram, training: str, seed: int) -> Line:
    """In batch mode, which charges for the device's own time alone."""
    result, _ = program.solve(backend=BACKEND, mode="batch", training=training, seed=seed)
    return {
        "circuit": program.gap(result.circuit),
        "no_circuit": program.gap(result.reference.no_circuit_value),
        "refined": program.gap(result),
        "qubits": result.qubits,
        "jobs": result.usage.estimator_jobs,
        "shots": result.usage.shots,
        "qpu_seconds": round(result.usage.device_seconds, 1),
    }


def _row(training: str, lines: list[Line]) -> list[object]:
    gaps = [gap_cell(line[key] for line in lines) for key in ("circuit", "no_circuit", "refined")]
    usage = [f"{median(line[key] for line in lines):,.0f}" for key in ("jobs", "qpu_seconds")]
    return [f"`{training}`", len(lines), *gaps, *usage]
