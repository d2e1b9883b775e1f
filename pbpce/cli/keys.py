"""``pbpce keys``: who may use the service, what they may spend, and where they are told of news."""

from typing import Annotated

import typer

from pbpce.cli.operate import open_database
from pbpce.cli.output import emit, print_table, say
from pbpce.errors import InvalidInputError

keys = typer.Typer(help="Manage API keys, in the service's database.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(help="The key's name.")]
QpuSeconds = Annotated[
    float | None,
    typer.Option(min=0, help="The QPU seconds that it may spend in its life; 0 bars paid work."),
]


@keys.command()
def create(
    name: Name,
    admin: Annotated[
        bool, typer.Option("--admin", help="Let it see all jobs, approve them, and set budgets.")
    ] = False,
    qpu_seconds: QpuSeconds = None,
) -> None:
    """Print a new key, this once. From the first key on, every request needs one.

    Without --qpu-seconds, it may spend only where a budget covers it.
    """
    from pbpce.store.people import keys as stored

    with open_database() as db:
        emit(stored.create(db, name, admin=admin, qpu_allowance=qpu_seconds))


@keys.command("list")
def list_keys() -> None:
    """Show every key's name, rights and spending."""
    from pbpce.store.people import keys as stored

    with open_database() as db:
        rows = [
            (
                key.name,
                key.id,
                "admin" if key.admin else "user",
                f"{key.qpu_seconds:g}"
                + ("" if key.qpu_allowance is None else f" of {key.qpu_allowance:g}"),
                key.created_at.date(),
                f"revoked {key.revoked_at.date()}" if key.revoked_at else "in force",
                key.notify_url and key.notify_url.partition(":")[0],  # The rest may be a secret.
            )
            for key in stored.every(db)
        ]
    print_table(["name", "id", "role", "QPU seconds", "created", "state", "notices"], rows)


@keys.command()
def allow(
    name: Name,
    qpu_seconds: QpuSeconds = None,
    budgets_only: Annotated[
        bool, typer.Option("--budgets-only", help="Remove the limit, and leave it to the budgets.")
    ] = False,
) -> None:
    """Set a key's lifetime limit. What it has already spent counts toward the new limit."""
    from pbpce.store.people import keys as stored

    if budgets_only == (qpu_seconds is not None):
        raise InvalidInputError("give either --qpu-seconds or --budgets-only")
    with open_database() as db:
        stored.allow(db, name, qpu_seconds)
    limit = "what its budgets allow" if budgets_only else f"{qpu_seconds:g} QPU seconds in all"
    say(f"{name} may spend {limit}")


@keys.command()
def rotate(name: Name) -> None:
    """Print a new secret for a key, and refuse the old one. Its jobs and spending stay."""
    from pbpce.store.people import keys as stored

    with open_database() as db:
        emit(stored.rotate(db, name))


@keys.command()
def notify(
    name: Name,
    url: Annotated[
        str | None, typer.Argument(help="An Apprise URL, such as mailto://... or slack://...")
    ] = None,
    off: Annotated[bool, typer.Option("--off", help="Send no more messages.")] = False,
) -> None:
    """Tell a key's holder of finished jobs, approvals, and budgets that are 80% spent."""
    from pbpce.store.people import keys as stored
    from pbpce.store.queue.receivers import check_apprise

    if off == (url is not None):
        raise InvalidInputError("give either an Apprise URL or --off")
    if url is not None:
        check_apprise(url)
    with open_database() as db:
        stored.notify(db, name, url)
    say(f"{name} gets {'no ' * off}messages from now on")


@keys.command()
def revoke(name: Name) -> None:
    """Refuse a key from now on. Its jobs may spend no more, and admins still see them."""
    from pbpce.store.people import keys as stored

    with open_database() as db:
        stored.revoke(db, name)
    say(f"revoked {name}")
