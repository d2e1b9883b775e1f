"""API keys, and whose rows a caller may see."""

import hashlib
import math
import secrets
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from pbpce.errors import InvalidInputError
from pbpce.result import Record
from pbpce.store.errors import ConflictError, NotFoundError
from pbpce.store.sql.database import Database, new_id
from pbpce.store.sql.dialects import NOW
from pbpce.store.tables import api_keys


@dataclass(frozen=True)
class Caller:
    """Who asks: a key, by its id."""

    id: str
    admin: bool = False

    def sees(self, table: sa.Table) -> sa.ColumnElement[bool]:
        return sa.true() if self.admin else table.c.owner == self.id


ANYONE = Caller("", admin=True)
"""The caller while no key exists, on whom there are no caps."""


class ApiKey(Record):
    """What is known of a key, which is never the key itself."""

    id: str
    name: str
    admin: bool
    qpu_allowance: float
    qpu_seconds: float
    created_at: datetime
    revoked_at: datetime | None


_IN_FORCE = api_keys.c.revoked_at.is_(None)
_ANY_KEY = sa.select(api_keys.c.id).limit(1)
_BY_DIGEST = sa.select(api_keys.c.id, api_keys.c.admin).where(
    api_keys.c.digest == sa.bindparam("digest"), _IN_FORCE
)


def create(db: Database, name: str, *, admin: bool = False, qpu_allowance: float = 0) -> str:
    """Make a key and return it, this once. Without an allowance it cannot run on hardware."""
    if not name.strip() or not name.isprintable():
        raise InvalidInputError(f"a key's name must be printable text, not {name!r}")
    secret = f"pbpce_{secrets.token_urlsafe(32)}"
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
            return Caller(key.id, key.admin)
        return None if connection.scalar(_ANY_KEY) else ANYONE


def in_force(connection: sa.Connection, callers: set[Caller]) -> set[Caller]:
    """Those of the callers whom ``authenticate`` would still let in."""
    if not connection.scalar(_ANY_KEY):
        return {ANYONE}
    theirs = api_keys.c.id.in_([caller.id for caller in callers])
    rows = connection.execute(sa.select(api_keys.c.id, api_keys.c.admin).where(theirs, _IN_FORCE))
    return {Caller(*row) for row in rows}


def exist(db: Database) -> bool:
    """Whether a key was ever made. Revoking the last one does not open the service again."""
    return authenticate(db, None) is None


def every(db: Database) -> list[ApiKey]:
    with db.read() as connection:
        rows = connection.execute(api_keys.select().order_by(api_keys.c.created_at))
        return [ApiKey(**row) for row in rows.mappings()]


def revoke(db: Database, name: str) -> None:
    """Refuse the key with that name or id from now on. Its jobs go on, and admins see them."""
    _update(db, name, revoked_at=NOW)


def allow(db: Database, name: str, qpu_allowance: float) -> None:
    """Set the QPU seconds that the key with that name or id may spend in all."""
    _update(db, name, qpu_allowance=_checked(qpu_allowance))


def _update(db: Database, name: str, **values: object) -> None:
    named = (api_keys.c.name == name) | (api_keys.c.id == name)
    with db.write() as connection:
        if not connection.execute(
            api_keys.update().where(named, _IN_FORCE).values(values)
        ).rowcount:
            raise NotFoundError(f"no key in force is named {name!r}; see `pbpce keys list`")


def _checked(allowance: float) -> float:
    if not 0 <= allowance < math.inf:
        raise InvalidInputError(f"an allowance must be a finite number of seconds, not {allowance}")
    return allowance


def _digest(secret: str) -> str:
    # 256 random bits cannot be guessed, so neither salt nor a slow hash would add anything.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
