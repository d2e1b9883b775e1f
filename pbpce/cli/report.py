"""Prints results, estimates, files and jobs, for a person to read or as JSON."""

import json
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from pydantic_core import to_jsonable_python

from pbpce.cli import result_rows, rows
from pbpce.cli.output import emit, print_table, say
from pbpce.graphs.summary import GraphSummary
from pbpce.result import Estimate, Result

if TYPE_CHECKING:
    from pbpce.jobs import Job
    from pbpce.programs.summary import ProgramSummary

_IF_ANY = ("Cost", "Owner", "Project")
"""The columns of the list of jobs that are left out while they are empty."""


def print_json(records: object) -> None:
    # Escaped down to ASCII, so that no label can steer the terminal.
    print(json.dumps(to_jsonable_python(records)), flush=True)


def say_notices(notices: Iterable[str]) -> None:
    for notice in notices:
        say(f"note: {notice}")


def print_result(result: Result, *, as_json: bool) -> None:
    _print(result, result_rows.of_result(result), as_json)
    say_notices(result.notices)
    if not result.feasible:
        say("warning: no answer that keeps the constraints was found")


def print_estimate(estimate: Estimate, *, as_json: bool) -> None:
    _print(estimate, rows.of_estimate(estimate), as_json)
    say_notices(estimate.notices)


def say_estimate(estimate: Estimate) -> None:
    """The estimate on standard error, as the result is still to come."""
    for name, value in rows.of_estimate(estimate):
        say(f"{name}: {value}" if name else f"  or {value}")
    say_notices(estimate.notices)


def print_summary(summary: "GraphSummary | ProgramSummary", *, as_json: bool) -> None:
    lines = (
        rows.of_graph(summary) if isinstance(summary, GraphSummary) else rows.of_program(summary)
    )
    _print(summary, lines, as_json)


def print_job(job: "Job", *, as_json: bool) -> None:
    if as_json:
        print_json(job)
    else:
        emit(f"job {job.id} is {rows.status_of(job)}")


def print_jobs(jobs: Sequence["Job"], *, as_json: bool) -> None:
    if as_json:
        print_json({"items": jobs})
    elif cells := [dict(rows.of_job(job)) for job in jobs]:
        unused = [name for name in _IF_ANY if not any(each[name] for each in cells)]
        shown = [name for name in cells[0] if name not in unused]
        spare = ("Created", "Nodes", "Progress", "Project", "Owner", "Backend")
        print_table(shown, [[each[name] for name in shown] for each in cells], spare=spare)
    else:
        say("there are no such jobs")


def _print(record: object, lines: rows.Rows, as_json: bool) -> None:
    if as_json:
        print_json(record)
    else:
        print_table(None, lines)
