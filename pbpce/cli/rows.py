"""What a person reads of a result, an estimate, a file and a job: the rows of their tables."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from pbpce.graphs.messages import count
from pbpce.result import Answer, Estimate, Price, Result, Usage, Violation
from pbpce.spec import BudgetRange, ProblemSpec

if TYPE_CHECKING:
    from pbpce.graphs.summary import GraphSummary
    from pbpce.jobs import Job
    from pbpce.programs.summary import ProgramSummary

Rows = Iterator[tuple[str, object]]

_SHOWN_LABELS = 200
_SHOWN_VIOLATIONS = 10
_TRAININGS = {
    "assisted": "trained on a model",
    "estimator": "trained on the device",
    "none": "only measured",
}


def of_result(result: Result) -> Rows:
    circuit, reference = result.circuit, result.reference
    noun = "value" if result.cut is None else "cut"
    yield from _choice(result)
    origin = "after classical refinement" if result.refined else "the circuit's own"
    yield noun.capitalize(), f"{_judged(result)}, {origin}"
    yield from _listed("Misses", _missed(result.violations))
    yield f"Circuit's {noun}", f"{_judged(circuit)}, margin {circuit.margin:.2g}"
    if circuit.violations != result.violations:
        yield from _listed("Circuit misses", _missed(circuit.violations))
    annealing = reference.annealing_value
    yield "Annealing", "nothing feasible" if annealing is None else _number(annealing)
    if reference.random_value is not None:
        yield "Random", f"{reference.random_value:.6g}"
    qubits, size = _qubits(result.qubits, result.registers), result.transpiled
    chains = f", {len(size.chains)} chains side by side" if len(size.chains) > 1 else ""
    yield "Circuit", f"{qubits} on {size.backend}, depth {size.depth}{chains}"
    yield "Stages", f"{result.stages}, to α = {result.alpha:.3g} ({result.stop_reason})"
    yield "Used", _used(result.usage)
    yield "Seed", result.seed


def of_estimate(estimate: Estimate) -> Rows:
    qubits = _qubits(estimate.qubits, estimate.registers)
    chains = f", {estimate.chains} chains side by side" if estimate.chains > 1 else ""
    layers, parameters = count(estimate.layers, "layer"), count(estimate.parameters, "parameter")
    yield "Backend", estimate.backend
    yield "Circuit", f"{qubits}, {layers}, {parameters}{chains}"
    worst = Price.model_validate(estimate, from_attributes=True)
    for title, field, form in [
        ("Estimator jobs", "estimator_jobs", "{:,}"),
        ("Circuits", "circuits", "{:,}"),
        ("Shots", "shots", "{:,}"),
        ("QPU seconds", "qpu_seconds", "{:,.1f}"),
        ("Cost", "cost", "${:,.2f}"),
    ]:
        if not (most := getattr(worst, field)):
            yield title, "none; values are exact" if field == "shots" else form.format(0)
            continue
        likely = (
            f"{form.format(getattr(estimate.likely, field))} likely, " if estimate.likely else ""
        )
        rate = f", at ${estimate.price_per_minute:g} a minute" if field == "cost" else ""
        yield title, f"{likely}{form.format(most)} at most{rate}"
    if estimate.max_qpu_seconds is not None:
        yield "QPU cap", f"{estimate.max_qpu_seconds:g} seconds"
    others = [
        f"${other.likely_cost:,.2f} likely, ${other.cost:,.2f} at most, "
        f"{_TRAININGS[other.training]} (--training {other.training} --mode {other.mode})"
        for other in estimate.alternatives
    ]
    yield from _listed("Otherwise", others)


def of_graph(graph: "GraphSummary") -> Rows:
    yield "Format", graph.format
    yield "Nodes", f"{graph.nodes:,}"
    yield "Edges", f"{graph.edges:,}"
    yield "Total weight", _number(graph.total_weight)
    if columns := graph.columns:
        taken = {"Source": columns.source, "Target": columns.target, "Weight": columns.weight}
        yield from ((f"{role} column", name) for role, name in taken.items() if name)
        if unused := [name for name in columns.offered if name not in taken.values()]:
            yield "Other columns", ", ".join(unused)
    edges = [f"{one} – {other}, weight {_number(w)}" for one, other, w in graph.first_edges]
    yield from _listed("First edges", edges)
    yield from (("Node attribute", name) for name in graph.attributes)
    yield from (("Note", notice) for notice in graph.notices)


def of_program(program: "ProgramSummary") -> Rows:
    def counted(total: int, names: list[str]) -> str:
        return f"{total:,}: {', '.join(names + ['…'] * (total > len(names)))}" if total else "0"

    yield "Format", program.format
    yield "Sense", program.sense
    yield "Variables", counted(program.variables, program.first_variables)
    if program.fixed:
        yield "Fixed", f"{program.fixed:,}"
    yield "Products", f"{program.products:,}"
    yield "Constraints", counted(program.constraints, program.first_rows)
    if program.constraints:
        yield "Equalities", f"{program.equalities:,}"
        yield "Terms in rows", f"{program.entries:,}"
    yield from (("Note", notice) for notice in program.notices)


def of_job(job: "Job") -> Rows:
    yield "ID", job.id
    yield "Status", job.status
    yield "Progress", f"{job.progress:.0%}"
    yield "Value", _marked(job.cut if job.value is None else job.value, job.feasible, "")
    yield "Circuit's own", _marked(job.circuit_value, job.circuit_feasible, " feasible")
    yield "Nodes", job.nodes
    yield (
        "Budget",
        _budget(job.spec.problem) if job.constraints is None else count(job.constraints, "row"),
    )
    yield "Preset", job.spec.solver.preset
    yield "Seed", job.spec.solver.seed
    yield "Backend", job.spec.backend.name
    yield "Created", f"{job.created_at.astimezone():%Y-%m-%d %H:%M}"
    yield "Name", job.name


def _choice(result: Result) -> Rows:
    if result.parts:
        for number, part in enumerate(result.parts, 1):
            shown = _labels(part, max(_SHOWN_LABELS // len(result.parts), 5))
            yield f"Part {number}", f"{count(len(part), 'node')}: {shown}"
        return
    size, noun = len(result.selected), "variable" if result.cut is None else "node"
    cost = "" if result.cost == size else f", costing {_number(result.cost)}"
    yield "Selected", _labels(result.selected, _SHOWN_LABELS) or "none"
    yield "Size", f"{size:,} of {count(len(result.circuit.values), noun)}{cost}"


def _missed(violations: Sequence[Violation]) -> list[str]:
    def words(row: Violation) -> str:
        if row.max is not None and row.sum > row.max:
            return f"{row.name} is {_number(row.sum)}, over {_number(row.max)}"
        return f"{row.name} is {_number(row.sum)}, under {_number(row.min or 0)}"

    lines, more = [*map(words, violations[:_SHOWN_VIOLATIONS])], len(violations) - _SHOWN_VIOLATIONS
    return lines + [f"and {more:,} more (--json gives all)"] * (more > 0)


def _used(usage: Usage) -> str:
    parts = [count(usage.estimator_jobs, "Estimator job"), count(usage.circuits, "circuit")]
    if usage.shots:
        parts.append(count(usage.shots, "shot"))
    if usage.qpu_seconds:
        parts.append(f"{usage.qpu_seconds:,.1f} QPU seconds")
    if usage.resource_units:
        parts.append(f"{usage.resource_units:,g} resource units")
    return ", ".join(parts)


def _qubits(qubits: int, registers: int) -> str:
    apart = f" ({registers:,} separate registers of {qubits // registers})" * (registers > 1)
    return count(qubits, "qubit") + apart


def _budget(problem: ProblemSpec) -> object:
    """As ``--budget`` takes it."""
    if problem.parts:
        return f"{problem.parts} parts"
    budget = problem.budget
    ends = (budget.min, budget.max) if isinstance(budget, BudgetRange) else budget
    if isinstance(ends, tuple):
        return "..".join("" if end is None else str(end) for end in ends)
    return budget


def _listed(title: str, lines: Sequence[str]) -> Rows:
    return (("" if number else title, line) for number, line in enumerate(lines))


def _labels(labels: Sequence[object], most: int) -> str:
    shown, more = ", ".join(map(str, labels[:most])), len(labels) - most
    return f"{shown} and {more:,} more (--json and --output give all)" if more > 0 else shown


def _judged(answer: Answer) -> str:
    return f"{_number(answer.value)} ({'feasible' if answer.feasible else 'NOT feasible'})"


def _marked(value: float | None, feasible: bool | None, praise: str) -> str | None:
    return None if value is None else _number(value) + (praise if feasible else " INFEASIBLE")


def _number(value: float) -> str:
    return f"{value:.12g}"
