"""Commands for the money at a service: budgets, usage, approval and pausing."""

import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pbpce.cli.flags import AsJson
from pbpce.cli.output import emit, print_table, say
from pbpce.cli.remote import Url, connect
from pbpce.cli.report import print_json
from pbpce.errors import InvalidInputError

if TYPE_CHECKING:
    from pbpce.client import Client
    from pbpce.jobs import Job
    from pbpce.money import SpendingBudget
    from pbpce.studies.study import StudyHead

budgets = typer.Typer(help="Show and set limits on spending, in US dollars.")
hardware = typer.Typer(help="Pause or resume all paid work.", no_args_is_help=True)

BudgetName = Annotated[str, typer.Argument(help="The budget's name.", show_default=False)]


@budgets.callback(invoke_without_command=True)
def _list_by_default(context: typer.Context, as_json: AsJson = False, url: Url = None) -> None:
    if context.invoked_subcommand is None:
        list_budgets(as_json, url)
    else:  # Options that stand before the command still count.
        context.default_map = {context.invoked_subcommand: {"as_json": as_json, "url": url}}


@budgets.command("list")
def list_budgets(as_json: AsJson = False, url: Url = None) -> None:
    """Show what is spent, held and left of each budget that you can spend from."""
    with connect(url) as client:
        found = client.budgets.list()
    if as_json:
        print_json({"items": found})
    elif found:
        _print_budgets(found)
    else:
        say("there are no budgets for you; an admin can make one with `pbpce budgets set`")


@budgets.command("set")
def set_budget(
    name: BudgetName,
    dollars: Annotated[float, typer.Option(help="The most to spend in one period.")],
    period: Annotated[
        str | None, typer.Option(help="month, quarter or year. Left out, it never starts afresh.")
    ] = None,
    owner: Annotated[
        list[str] | None, typer.Option(help="A key's name; repeat it for several. Left out, all.")
    ] = None,
    project: Annotated[str | None, typer.Option(help="Cover only this project's jobs.")] = None,
    approve_over: Annotated[
        float | None, typer.Option(help="A job or study that may cost more waits for an admin.")
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Make a budget, or replace all the terms of one. What was spent in its period counts."""
    terms: dict[str, Any] = {"period": period, "owners": owner or None, "project": project}
    with connect(url) as client:
        budget = client.budgets.set(name, dollars, approve_over=approve_over, **terms)
    if as_json:
        print_json(budget)
    else:
        _print_budgets([budget])


@budgets.command("delete")
def delete_budget(name: BudgetName, url: Url = None) -> None:
    """Remove a budget. What was spent stays on record."""
    with connect(url) as client:
        client.budgets.delete(name)
    say(f"deleted the budget {name}")


@hardware.command()
def pause(url: Url = None) -> None:
    """Send nothing new to a paid provider. Jobs wait, and keep their checkpoints."""
    with connect(url) as client:
        client.pause_hardware()
    say("paid work is paused until `pbpce hardware resume`")


@hardware.command()
def resume(url: Url = None) -> None:
    """Let paid work go on."""
    with connect(url) as client:
        client.resume_hardware()
    say("paid work goes on")


def usage(
    by: Annotated[
        list[str] | None, typer.Option(help="owner, project or backend; repeat it for several.")
    ] = None,
    every: Annotated[str | None, typer.Option(help="Also group by day or month.")] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="The first day, in UTC.")
    ] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day.")] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, for a spreadsheet.")] = False,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Show what you have spent, or with an admin's key what everyone has."""
    groups: Any = by or ["owner"]  # The service judges these two.
    interval: Any = every
    with connect(url) as client:
        page = client.usage(groups, every=interval, start=start, end=end)
    groups = list(dict.fromkeys(["period", *groups] if every else groups))
    if as_json:
        print_json(page.model_dump(exclude_unset=True))
    elif as_csv:
        sys.stdout.write(page.to_csv(groups))
    elif page.items:
        rows = [
            [getattr(item, name) or "-" for name in groups]
            + [item.jobs, f"{item.qpu_seconds:,.1f}", _dollars(item.cost)]
            for item in page.items
        ]
        print_table([*map(str.title, groups), "Jobs", "QPU seconds", "Cost"], rows)
    else:
        say("nothing has been spent")


def approve(
    target: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="A job's or a study's.", show_default=False)
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Let a job or study go that waits for an admin. With no id, list those, with their prices."""
    with connect(url) as client:
        if target is None:
            _print_pending(client, as_json=as_json)
            return
        kind, approved = _approve(client, target)
    if as_json:
        print_json(approved)
    else:
        emit(f"{kind} {target} is approved; budgets hold {_dollars(approved.held)} for it")


def _approve(client: "Client", target: str) -> tuple[str, "Job | StudyHead"]:
    from pbpce.client import ServiceError

    for kind, action in (("job", client.approve), ("study", client.studies.approve)):
        try:
            return kind, action(target)
        except ServiceError as error:
            if error.status != 404:
                raise
    raise InvalidInputError(f"there is no job or study {target!r}; `pbpce approve` lists them")


def _print_pending(client: "Client", *, as_json: bool) -> None:
    jobs = list(client.jobs(approval="pending"))
    studies = dict.fromkeys(job.study_id for job in jobs if job.study_id)
    pending: list[tuple[str, Job | StudyHead]] = [("job", job) for job in jobs if not job.study_id]
    pending += [("study", client.studies.get(study_id)) for study_id in studies]
    if as_json:
        print_json({"items": [each for _, each in pending]})
    elif pending:
        rows = [
            (each.id, kind, each.owner, each.project, each.name, _dollars(each.held))
            for kind, each in pending
        ]
        print_table(["Id", "Kind", "Owner", "Project", "Name", "May cost"], rows)
    else:
        say("nothing waits for approval")


def _print_budgets(found: list["SpendingBudget"]) -> None:
    rows = [
        (
            each.name,
            _dollars(each.dollars) + (f" a {each.period}" if each.period else ""),
            *map(_dollars, (each.spent, each.held, each.left)),
            ", ".join(each.owners or ["all"]),
            each.project or "any",
            "-" if each.approve_over is None else _dollars(each.approve_over),
        )
        for each in found
    ]
    headers = ["Budget", "Limit", "Spent", "Held", "Left", "Owners", "Project", "Approval over"]
    print_table(headers, rows, spare=("Approval over", "Held"))


def _dollars(amount: float) -> str:
    return f"${amount:,.2f}"
