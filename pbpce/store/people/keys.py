"""API keys, and whose rows a caller may see."""

import hashlib
import math
import secrets
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from pbpce.errors import InvalidInputError
from pbpce.result import Record
from pbpce.store.errors import ConflictError, ForbiddenError, NotFoundError
from pbpce.store.sql.database import Database, new_id
from pbpce.store.sql.dialects import NOW
from pbpce.store.tables import api_keys


@dataclass(frozen=True)
class Caller:
    """Who asks: a key, by its id."""

    id: str
    admin: bool = False
    name: str | None = None
    """The key's, which is that of the owner of its jobs."""

    def require_admin(self, deed: str) -> None:
        if not self.admin:
            raise ForbiddenError(f"only an admin may {deed}; ask one, or use an admin's key")

    def sees(self, table: sa.Table) -> sa.ColumnElement[bool]:
        return sa.true() if self.admin else table.c.owner == self.id


ANYONE = Caller("", admin=True)
"""The caller while no key exists, on whom there are no caps."""


class ApiKey(Record):
    """What is known of a key, which is never the key itself."""

    id: str
    name: str
    admin: bool
    qpu_allowance: float | None
    qpu_seconds: float
    notify_url: str | None
    created_at: datetime
    revoked_at: datetime | None


_IN_FORCE = api_keys.c.revoked_at.is_(None)
_ANY_KEY = sa.select(api_keys.c.id).limit(1)
_CALLERS = sa.select(api_keys.c.id, api_keys.c.admin, api_keys.c.name).where(_IN_FORCE)
_BY_DIGEST = _CALLERS.where(api_keys.c.digest == sa.bindparam("digest"))


def create(
    db: Database, name: str, *, admin: bool = False, qpu_allowance: float | None = None
) -> str:
    """Make a key and return it, this once. Without an allowance it spends only from budgets."""
    if not name.strip() or not name.isprintable():
        raise InvalidInputError(f"a key's name must be printable text, not {name!r}")
    secret = _new_secret()
    with db.write() as connection:
        if connection.scalar(sa.select(api_keys.c.id).where(api_keys.c.name == name, _IN_FORCE)):
            raise ConflictError(f"a key named {name!r} exists; revoke it, or choose another name")
        connection.execute(
            api_keys.insert().values(
                id=new_id(),
                name=name,
                digest=_digest(secret),
                admin=admin,
                qpu_allowance=_checked(qpu_allowance),
                created_at=NOW,
            )
        )
    return secret


def authenticate(db: Database, secret: str | None) -> Caller | None:
    """The caller with that key; ``ANYONE`` while no key exists; otherwise None."""
    with db.read() as connection:
        if secret and (key := connection.execute(_BY_DIGEST, {"digest": _digest(secret)}).first()):
            return Caller(*key)
        return None if connection.scalar(_ANY_KEY) else ANYONE


def in_force(connection: sa.Connection, callers: set[Caller]) -> set[Caller]:
    """Those of the callers whom ``authenticate`` would still let in."""
    if not connection.scalar(_ANY_KEY):
        return {ANYONE}
    theirs = api_keys.c.id.in_([caller.id for caller in callers])
    return {Caller(*row) for row in connection.execute(_CALLERS.where(theirs))}


def exist(db: Database) -> bool:
    """Whether a key was ever made. Revoking the last one does not open the service again."""
    return authenticate(db, None) is None


def every(db: Database) -> list[ApiKey]:
    with db.read() as connection:
        rows = connection.execute(api_keys.select().order_by(api_keys.c.created_at))
        return [ApiKey(**row) for row in rows.mappings()]


def rotate(db: Database, name: str) -> str:
    """Replace the key's secret, and return the new one. Its jobs, spending and rights stay.

    If no key of that name is in force, the latest that was revoked is restored.
    """
    named = (api_keys.c.name == name) | (api_keys.c.id == name)
    latest = api_keys.select().order_by(_IN_FORCE.desc(), api_keys.c.created_at.desc())
    secret = _new_secret()
    with db.write() as connection:
        if not (key := connection.execute(latest.where(named).with_for_update()).first()):
            raise NotFoundError(f"no key is named {name!r}; see `pbpce keys list`")
        if key.revoked_at and connection.scalar(_CALLERS.where(api_keys.c.name == key.name)):
            raise ConflictError(f"another key named {key.name!r} is in force; revoke that first")
        renewed = {"digest": _digest(secret), "revoked_at": None}
        connection.execute(api_keys.update().where(api_keys.c.id == key.id), renewed)
    return secret


def revoke(db: Database, name: str) -> None:
    """Refuse the key with that name or id from now on. Its jobs may spend nothing more."""
    _update(db, name, revoked_at=NOW)


def allow(db: Database, name: str, qpu_allowance: float | None) -> None:
    """Set the key's lifetime limit in QPU seconds, or with None leave it to the budgets."""
    _update(db, name, qpu_allowance=_checked(qpu_allowance))


def notify(db: Database, name: str, url: str | None) -> None:
    """Set the Apprise URL at which the key's owner is told of news, or with None remove it."""
    _update(db, name, notify_url=url)


def audience(connection: sa.Connection, names: Collection[str] | None) -> list[str]:
    """The ids of the admins' keys, and of those with these names. None stands for every name."""
    named = sa.true() if names is None else api_keys.c.name.in_(names)
    return list(connection.scalars(_CALLERS.where(named | api_keys.c.admin)))


def _update(db: Database, name: str, **values: object) -> None:
    named = (api_keys.c.name == name) | (api_keys.c.id == name)
    with db.write() as connection:
        if not connection.execute(
            api_keys.update().where(named, _IN_FORCE).values(values)
        ).rowcount:
            raise NotFoundError(f"no key in force is named {name!r}; see `pbpce keys list`")


def _new_secret() -> str:
    return f"pbpce_{secrets.token_urlsafe(32)}"


def _checked(allowance: float | None) -> float | None:
    if allowance is not None and not 0 <= allowance < math.inf:
        raise InvalidInputError(f"an allowance must be a finite number of seconds, not {allowance}")
    return allowance


def _digest(secret: str) -> str:
    # 256 random bits cannot be guessed, so neither salt nor a slow hash would add anything.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
