"""``pbpce keys``: who may use the service, and how much QPU time they may spend."""

from typing import Annotated

import typer

from pbpce.cli.operate import open_database
from pbpce.cli.output import emit, print_table, say

keys = typer.Typer(help="Manage API keys, in the service's database.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(help="The key's name.")]
QpuSeconds = Annotated[
    float, typer.Option(min=0, help="The QPU seconds that it may spend in all; 0 bars hardware.")
]


@keys.command()
def create(
    name: Name,
    admin: Annotated[bool, typer.Option("--admin", help="Let it see everyone's jobs.")] = False,
    qpu_seconds: QpuSeconds = 0,
) -> None:
    """Print a new key, this once. From the first key on, every request needs one."""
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
                f"{key.qpu_seconds:g} of {key.qpu_allowance:g}",
                key.created_at.date(),
                f"revoked {key.revoked_at.date()}" if key.revoked_at else "in force",
            )
            for key in stored.every(db)
        ]
    print_table(["name", "id", "role", "QPU seconds", "created", "state"], rows)


@keys.command()
def allow(name: Name, qpu_seconds: QpuSeconds) -> None:
    """Change a key's allowance of QPU time. What it has spent still counts."""
    from pbpce.store.people import keys as stored

    with open_database() as db:
        stored.allow(db, name, qpu_seconds)
    say(f"{name} may spend {qpu_seconds:g} QPU seconds in all")


@keys.command()
def revoke(name: Name) -> None:
    """Refuse a key from now on. Its jobs go on, and admins still see them."""
    from pbpce.store.people import keys as stored

    with open_database() as db:
        stored.revoke(db, name)
    say(f"revoked {name}")
