"""Who may ask: anyone on this machine until a key is made, and from then on the keys' holders."""

from ipaddress import ip_address
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPBearer
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from pbpce.operations.settings import Settings
from pbpce.store.errors import UnavailableError
from pbpce.store.people import keys
from pbpce.store.people.keys import Caller
from pbpce.store.sql.database import Database

from .problem_details import problem, problem_for

_MAKE_A_KEY = "make a key with `pbpce keys create NAME`"


def find_callers(db: Database, secrets: set[str | None]) -> dict[str | None, Caller | None]:
    return {secret: keys.authenticate(db, secret) for secret in secrets}


class _ApiKey(HTTPBearer):
    """The dependency that finds the caller. As an ``HTTPBearer`` it shows in the OpenAPI schema."""

    async def __call__(self, request: Request) -> Caller:  # type: ignore[override]
        credentials = await super().__call__(request)
        secret = credentials.credentials if credentials else None
        caller: Caller | None = await request.app.state.callers.get(secret)
        if caller is None:
            fault = "the API key is unknown or revoked" if secret else "an API key is needed"
            detail = f"{fault}; send one as `Authorization: Bearer KEY`"
            raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
        return caller


authenticate = _ApiKey(
    scheme_name="ApiKey",
    description="From `pbpce keys create NAME`. None is needed until the first is made.",
    auto_error=False,
)
Who = Annotated[Caller, Depends(authenticate)]


class LocalUntilKeyed:
    """While no key exists, refuses other machines, and web pages that a local browser visits.

    Such a page can post to loopback, which ``Origin`` gives away, or point its own host name at
    loopback, which ``Host`` does.
    """

    def __init__(self, app: ASGIApp, db: Database) -> None:
        self._app = app
        self._db = db
        self._keyed = False  # Never goes back: revoked keys count too.

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        if scope["type"] == "http" and not self._keyed:
            answer = await self._screen(scope)
        await answer(scope, receive, send)

    async def _screen(self, scope: Scope) -> ASGIApp:
        """Whichever is to answer: the application, or a refusal."""
        objection = _objection(scope, self._db.settings)
        if objection is None:
            return self._app
        try:
            self._keyed = await run_in_threadpool(keys.exist, self._db)
        except UnavailableError as error:
            return problem_for(error)
        return self._app if self._keyed else problem(403, objection)


def _objection(scope: Scope, settings: Settings) -> str | None:
    """What is foreign about a request, if anything is."""
    headers = Headers(scope=scope)
    host, origin, peer = headers.get("host"), headers.get("origin"), scope.get("client")
    if peer and not settings.open_access and not _is_loopback(peer[0]):
        return f"without API keys, only this machine is served; {_MAKE_A_KEY}"
    any_host = settings.open_access and not settings.allowed_hosts
    if host is not None and not any_host and not _is_ours(_split(host)[0], settings):
        return f"the Host {host!r} is foreign; add it to PBPCE_ALLOWED_HOSTS, or {_MAKE_A_KEY}"
    if origin is not None and not _is_welcome(origin, host or "", settings):
        return f"the Origin {origin!r} is foreign; add it to PBPCE_CORS_ORIGINS"
    return None


def _is_welcome(origin: str, host: str, settings: Settings) -> bool:
    """Whether a page of that origin is the service's own, or one that the operator has named."""
    if origin in settings.cors_origins or "*" in settings.cors_origins:
        return True
    name, port = _split(origin.partition("://")[2])
    own_name, own_port = _split(host)
    if _is_loopback(name):  # Another port of this machine is another program.
        return _is_loopback(own_name) and port == own_port
    return bool(name) and ((name, port) == (own_name, own_port) or _is_ours(name, settings))


def _is_ours(name: str, settings: Settings) -> bool:
    return _is_loopback(name) or any(name == host.lower() for host in settings.allowed_hosts)


def _is_loopback(name: str) -> bool:
    try:
        return name == "localhost" or ip_address(name.removeprefix("::ffff:")).is_loopback
    except ValueError:
        return False


def _split(authority: str) -> tuple[str, int | None]:
    """The name and the port in ``name:port``; an empty name if it is malformed."""
    try:
        parts = urlsplit(f"//{authority}")
        return parts.hostname or "", parts.port
    except ValueError:
        return "", None
