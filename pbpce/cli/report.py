"""Results, estimates, graphs and jobs, for a person to read or as JSON."""

import json
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from pydantic_core import to_jsonable_python

from pbpce.cli.output import emit, print_table, say
from pbpce.result import Estimate, Result

if TYPE_CHECKING:
    from pbpce.graphs.summary import GraphSummary
    from pbpce.jobs import Job

_SHOWN_LABELS = 200


def print_json(records: object) -> None:
    # Escaped down to ASCII, so that no label can steer the terminal.
    print(json.dumps(to_jsonable_python(records)), flush=True)


def say_notices(notices: Iterable[str]) -> None:
    for notice in notices:
        say(f"note: {notice}")


def print_result(result: Result, *, as_json: bool) -> None:
    if as_json:
        print_json(result)
    else:
        print_table(None, _result_rows(result))
    say_notices(result.notices)
    if not result.feasible:
        say("warning: no partition that keeps the constraints was found")


def print_estimate(estimate: Estimate, *, as_json: bool) -> None:
    if as_json:
        print_json(estimate)
    else:
        print_table(None, estimate_rows(estimate))
    say_notices(estimate.notices)


def print_graph(graph: "GraphSummary", *, as_json: bool) -> None:
    if as_json:
        return print_json(graph)
    rows = [
        ("Format", graph.format),
        ("Nodes", f"{graph.nodes:,}"),
        ("Edges", f"{graph.edges:,}"),
        ("Total weight", _number(graph.total_weight)),
    ]
    rows += [("Node attribute", name) for name in graph.attributes]
    return print_table(None, rows + [("Note", notice) for notice in graph.notices])


def print_job(job: "Job", *, as_json: bool) -> None:
    if as_json:
        print_json(job)
    else:
        emit(f"job {job.id} is {job.status}")


def print_jobs(jobs: Sequence["Job"], *, as_json: bool) -> None:
    if as_json:
        return print_json({"items": jobs})
    headers = ["ID", "Status", "Progress", "Cut", "Nodes", "Backend", "Created", "Name"]
    rows = [
        (
            job.id,
            job.status,
            f"{job.progress:.0%}",
            None if job.cut is None else _number(job.cut),
            job.nodes,
            job.spec.backend.name,
            f"{job.created_at.astimezone():%Y-%m-%d %H:%M}",
            job.name,
        )
        for job in jobs
    ]
    return print_table(headers, rows)


def estimate_rows(estimate: Estimate) -> list[tuple[str, str]]:
    circuit = f"{estimate.qubits} qubits, {estimate.layers} layers"
    rows = [
        ("Backend", estimate.backend),
        ("Circuit", f"{circuit}, {estimate.parameters:,} parameters"),
        ("Estimator jobs", f"at most {estimate.estimator_jobs:,}"),
        ("Circuits", f"at most {estimate.circuits:,}"),
        ("Shots", f"at most {estimate.shots:,}" if estimate.shots else "none; values are exact"),
        ("QPU seconds", f"{estimate.qpu_seconds:,.1f}"),
        ("Cost", f"${estimate.cost:,.2f} at ${estimate.price_per_minute:g} a minute"),
    ]
    if estimate.max_qpu_seconds is not None:
        rows.append(("QPU cap", f"{estimate.max_qpu_seconds:g} seconds"))
    return rows


def _result_rows(result: Result) -> list[tuple[str, str]]:
    circuit, size, usage = result.circuit, result.transpiled, result.usage
    annealing = result.reference.annealing_cut
    origin = "after classical refinement" if result.refined else "the circuit's own"
    cost = "" if result.cost == len(result.selected) else f", costing {_number(result.cost)}"
    used = f"{usage.estimator_jobs:,} Estimator jobs, {usage.circuits:,} circuits"
    used += f", {usage.shots:,} shots" if usage.shots else ""
    used += f", {usage.qpu_seconds:,.1f} QPU seconds" if usage.qpu_seconds else ""
    return [
        ("Selected", _labels(result.selected)),
        ("Size", f"{len(result.selected):,} of {len(circuit.values):,} nodes{cost}"),
        ("Cut", f"{_cut(result.cut, result.feasible)}, {origin}"),
        ("Circuit's cut", f"{_cut(circuit.cut, circuit.feasible)}, margin {circuit.margin:.2g}"),
        ("Annealing", "nothing feasible" if annealing is None else _number(annealing)),
        ("Random", f"{result.reference.random_cut:.6g}"),
        ("Circuit", f"{result.qubits} qubits on {size.backend}, depth {size.depth}"),
        ("Stages", f"{result.stages}, to α = {result.alpha:.3g} ({result.stop_reason})"),
        ("Used", used),
        ("Seed", str(result.seed)),
    ]


def _labels(labels: Sequence[object]) -> str:
    shown = ", ".join(map(str, labels[:_SHOWN_LABELS]))
    more = len(labels) - _SHOWN_LABELS
    return f"{shown} and {more:,} more (--json and --output give all)" if more > 0 else shown


def _cut(cut: float, feasible: bool) -> str:
    return f"{_number(cut)} ({'feasible' if feasible else 'NOT feasible'})"


def _number(value: float) -> str:
    return f"{value:.12g}"
