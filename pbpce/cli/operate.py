"""The operator's commands, which work on the database rather than through the API."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from pkgutil import resolve_name
from socket import gethostname
from typing import TYPE_CHECKING, Annotated

import typer

from pbpce.cli.output import say
from pbpce.errors import InvalidInputError, PbpceError

if TYPE_CHECKING:
    from pbpce.store.sql.database import Database

_SECONDS = {"s": 1, "m": 60, "h": 3_600, "d": 86_400, "w": 604_800}


@contextmanager
def open_database(*, migrating: bool = True, wait: bool = False) -> Iterator["Database"]:
    """The database that the environment names, with logging set up as it says.

    With ``wait``, a database that is down is waited for, and is no error.
    """
    from pbpce.limits import Limits
    from pbpce.operations import logs
    from pbpce.operations.settings import Settings
    from pbpce.store import schema
    from pbpce.store.sql.database import Database
    from pbpce.store.sql.patience import once_it_is_up

    settings = Settings()
    Limits()  # a bad limit is reported here, rather than by each worker's child
    logs.configure(settings)
    with closing(Database(settings)) as db:
        step = schema.migrate if migrating else schema.check
        if wait:
            once_it_is_up(db, step)
        else:
            step(db)
        yield db


def worker(
    check: Annotated[
        bool, typer.Option("--check", help="Only check that a worker on this host is alive.")
    ] = False,
) -> None:
    """Run queued jobs. Start one for each core, on any machine that reaches the database."""
    from pbpce.store.queue import workers
    from pbpce.store.sql.database import new_id

    with open_database(migrating=not check, wait=not check) as db:
        if not check:
            resolve_name("pbpce.worker.main:run")(db, new_id())
        elif all(each.host != gethostname() for each in workers.live(db).items):
            raise PbpceError(f"no worker on {gethostname()} has a heartbeat")


def migrate() -> None:
    """Create or upgrade the database's tables."""
    with open_database() as db:
        say(f"{db.url.set(query={})} is up to date")


def transfer(
    target: Annotated[
        str, typer.Argument(metavar="URL", help="An empty database: postgresql://USER@HOST/NAME.")
    ],
) -> None:
    """Copy everything from the SQLite database to PostgreSQL, unfinished jobs too."""
    from pbpce.operations.settings import Settings
    from pbpce.store.sql import transfer
    from pbpce.store.sql.database import Database

    if not re.match(r"postgres(ql)?(\+\w+)?://", target):
        raise InvalidInputError("the target must be postgresql://USER:PASSWORD@HOST/DATABASE")
    with closing(Database(Settings())) as old:
        if not old.is_sqlite:
            raise InvalidInputError("PBPCE_DATABASE_URL must name the SQLite file to copy from")
        if not Path(str(old.url.database)).exists():
            raise InvalidInputError(f"there is no {old.url.database}; set PBPCE_DATABASE_URL")
    with open_database() as old, closing(Database(Settings(database_url=target))) as new:
        counts = transfer.transfer(old, new)
    for name, count in sorted(counts.items()):
        say(f"{name}: {count:,}")
    say(
        f"copied to {new.url.set(drivername='postgresql', query={})}. Put that in "
        "PBPCE_DATABASE_URL, and start no worker on the file again: its unfinished jobs would "
        "run twice"
    )


def prune(
    older_than: Annotated[
        str, typer.Option(metavar="AGE", help="Such as 12h, 30d or 8w; a bare number is days.")
    ] = "30d",
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count the jobs.")] = False,
) -> None:
    """Delete the jobs that finished long ago, and graphs as old that no job uses.

    A SQLite file shrinks by what they took. The ledger keeps what they spent.
    """
    from pbpce.operations.settings import Settings
    from pbpce.store import disk
    from pbpce.store.jobs import deletion
    from pbpce.store.sql.database import Database

    age = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?)([smhdw]?)", older_than)
    if age is None:
        raise InvalidInputError(f"--older-than {older_than!r} is no age; try 12h, 30d or 8w")
    with closing(Database(Settings())) as unopened:
        disk.release_reserve(unopened)  # On a full disk, even opening the file needs room.
    with open_database() as db:
        count = deletion.prune(db, float(age[1]) * _SECONDS[age[2] or "d"], dry_run=dry_run)
    say(f"{'would delete' if dry_run else 'deleted'} {count:,} job{'' if count == 1 else 's'}")


COMMANDS: list[Callable[..., None]] = [worker, migrate, transfer, prune]
