"""What a person reads of an estimate, a file and a job: the rows of their tables."""

from collections.abc import Iterator, Sequence
from math import isclose
from typing import TYPE_CHECKING

from pbpce.graphs.messages import count
from pbpce.result import Estimate
from pbpce.spec import BudgetRange, ProblemSpec

if TYPE_CHECKING:
    from pbpce.graphs.summary import GraphSummary
    from pbpce.jobs import Job
    from pbpce.programs.summary import ProgramSummary
    from pbpce.studies.estimate import StudyEstimate

Rows = Iterator[tuple[str, object]]

_TRAININGS = {
    "assisted": "trained on a model",
    "estimator": "trained on the device",
    "none": "only measured",
}


def of_estimate(estimate: Estimate) -> Rows:
    qubits = qubits_in(estimate.qubits, estimate.registers)
    chains = f", {estimate.chains} chains side by side" if estimate.chains > 1 else ""
    layers, parameters = count(estimate.layers, "layer"), count(estimate.parameters, "parameter")
    yield "Backend", estimate.backend + (f", in {estimate.mode} mode" if estimate.mode else "")
    yield "Circuit", f"{qubits}, {layers}, {parameters}{chains}" if estimate.qubits else "none"
    for title, field, form in [
        ("Estimator jobs", "estimator_jobs", "{:,}"),
        ("Circuits", "circuits", "{:,}"),
        ("Shots", "shots", "{:,}"),
        ("QPU seconds", "qpu_seconds", "{:,.1f}"),
        ("Cost", "cost", "${:,.2f}"),
    ]:
        most, likely = getattr(estimate, field), getattr(estimate.likely, field, None)
        if most is None:
            yield title, "unknown"
        elif not most:
            yield title, "none; values are exact" if field == "shots" else form.format(0)
        else:
            typical = "" if likely is None else f"{form.format(likely)} likely, "
            remark = _on_price(estimate) if field == "cost" else ""
            yield title, f"{typical}{form.format(most)} at most{remark}"
    if estimate.likely and estimate.likely.waits:
        yield "Queue", f"{count(estimate.likely.waits, 'wait')} likely"
    yield from of_limits(estimate)
    others = [
        f"${other.likely_cost:,.2f} likely, ${other.cost:,.2f} at most, "
        f"{count(other.waits, 'wait')}, {_TRAININGS[other.training]} "
        f"(--training {other.training}{f' --mode {other.mode}' if other.mode else ''})"
        for other in estimate.alternatives
    ]
    yield from listed("Otherwise", others)


def of_limits(estimate: "Estimate | StudyEstimate", scope: str = "") -> Rows:
    """The caps, and what the service would say to the submission."""
    seconds, cost = estimate.max_qpu_seconds, estimate.max_cost
    if seconds and cost and not isclose(cost, seconds * estimate.price_per_minute / 60):
        yield "Cap", f"${cost:,.2f} or {seconds:,g} QPU seconds{scope}, whichever comes first"
    elif seconds:
        yield "QPU cap", f"{seconds:g} seconds" + (f" (${cost:,.2f})" if cost else "") + scope
    if estimate.needs_approval:
        yield "Approval", "it would wait until an admin approves it"
    if estimate.refusal:
        yield "Refused", estimate.refusal


def of_graph(graph: "GraphSummary") -> Rows:
    yield "Format", graph.format
    yield "Nodes", f"{graph.nodes:,}"
    yield "Edges", f"{graph.edges:,}"
    yield "Total weight", number(graph.total_weight)
    if columns := graph.columns:
        taken = {"Source": columns.source, "Target": columns.target, "Weight": columns.weight}
        yield from ((f"{role} column", name) for role, name in taken.items() if name)
        if unused := [name for name in columns.offered if name not in taken.values()]:
            yield "Other columns", ", ".join(unused)
    edges = [f"{one} – {other}, weight {number(w)}" for one, other, w in graph.first_edges]
    yield from listed("First edges", edges)
    yield from (("Node attribute", name) for name in graph.attributes)
    yield from (("Note", notice) for notice in graph.notices)


def of_program(program: "ProgramSummary") -> Rows:
    def counted(total: int, names: list[str]) -> str:
        return f"{total:,}: {', '.join(names + ['…'] * (total > len(names)))}" if total else "0"

    yield "Format", program.format
    yield "Sense", program.sense
    yield "Variables", counted(program.variables, program.first_variables)
    if program.integers:
        yield "Integers", f"{program.integers:,}"
    if program.fixed:
        yield "Fixed", f"{program.fixed:,}"
    yield (
        "Products",
        f"{program.products:,}" + f", up to degree {program.degree}" * (program.degree > 2),
    )
    yield "Constraints", counted(program.constraints, program.first_rows)
    if program.constraints:
        yield "Equalities", f"{program.equalities:,}"
        if program.nonlinear_constraints:
            yield "With products", f"{program.nonlinear_constraints:,}"
        yield "Constraint terms", f"{program.entries:,}"
    yield from (("Note", notice) for notice in program.notices)


def of_job(job: "Job") -> Rows:
    yield "ID", job.id
    yield "Status", status_of(job)
    yield "Progress", f"{job.progress:.0%}"
    yield "Value", _marked(job.cut if job.value is None else job.value, job.feasible, "")
    yield "Circuit's own", _marked(job.circuit_value, job.circuit_feasible, " feasible")
    yield "Nodes", job.nodes
    yield (
        "Budget",
        _budget(job.spec.problem)
        if job.constraints is None
        else count(job.constraints, "constraint"),
    )
    yield "Preset", job.spec.solver.preset
    yield "Seed", job.spec.solver.seed
    yield "Backend", job.spec.backend.name
    yield "Cost", f"${job.cost:,.2f}" if job.cost else None
    yield "Owner", job.owner
    yield "Project", job.project
    yield "Created", f"{job.created_at.astimezone():%Y-%m-%d %H:%M}"
    yield "Name", job.name


def status_of(job: "Job") -> str:
    if job.status == "queued" and job.approval == "pending":
        return "queued (needs approval)"
    return "running (waiting)" if job.status == "running" and job.waiting_reason else job.status


def _on_price(estimate: Estimate) -> str:
    """The price of a minute, where the cost follows from it alone."""
    by_time = estimate.qpu_seconds * estimate.price_per_minute / 60
    is_by_time = isclose(by_time, estimate.cost or 0, rel_tol=1e-3)
    return f", at ${estimate.price_per_minute:g} a minute" if is_by_time else ""


def qubits_in(qubits: int, registers: int) -> str:
    apart = f" ({registers:,} separate registers of {qubits // registers})" * (registers > 1)
    return count(qubits, "qubit") + apart


def _budget(problem: ProblemSpec) -> object:
    """As ``--budget`` takes it."""
    if isinstance(problem.parts, list):
        return ":".join(f"{share:g}" for share in problem.parts)
    if problem.parts:
        return f"{problem.parts} parts"
    budget = problem.budget
    ends = (budget.min, budget.max) if isinstance(budget, BudgetRange) else budget
    if isinstance(ends, tuple):
        return "..".join("" if end is None else str(end) for end in ends)
    return budget


def listed(title: str, lines: Sequence[str]) -> Rows:
    return (("" if place else title, line) for place, line in enumerate(lines))


def _marked(value: float | None, feasible: bool | None, praise: str) -> str | None:
    return None if value is None else number(value) + (praise if feasible else " INFEASIBLE")


def number(value: float) -> str:
    return f"{value:.12g}"
