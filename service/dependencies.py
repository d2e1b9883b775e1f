"""What handlers are given. Each is a coroutine, which FastAPI calls without a thread."""

from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from pbpce.errors import LimitExceededError
from pbpce.limits import Limits
from pbpce.store.sql.database import Database
from pbpce.wire.validation import Model, parse_json, validated

_SMALL_BODY = 2**20


async def _database(request: Request) -> Database:
    db: Database = request.app.state.db
    return db


async def _limits(request: Request) -> Limits:
    limits: Limits = request.app.state.limits
    return limits


Db = Annotated[Database, Depends(_database)]
OperatorLimits = Annotated[Limits, Depends(_limits)]


async def _body(request: Request, limits: OperatorLimits) -> bytes:
    """The body under any content type, refused as soon as it claims or proves to be too long."""
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise HTTPException(415, "send the file itself, not a form: curl --data-binary @FILE")
    chunks, size = [], 0
    try:
        limits.check("max_body_bytes", int(request.headers.get("content-length", 0)))
        async for chunk in request.stream():
            size += len(chunk)
            limits.check("max_body_bytes", size)
            chunks.append(chunk)
    except LimitExceededError as error:
        raise HTTPException(413, str(error)) from None
    return b"".join(chunks)


RawBody = Annotated[bytes, Depends(_body)]


def json_body(model: type[Model]) -> Callable[..., Awaitable[Model]]:
    """The dependency that reads a small JSON body, and words its faults as a job's are."""

    async def read(body: RawBody) -> Model:
        if len(body) > _SMALL_BODY:
            raise HTTPException(413, f"this route takes a body of at most {_SMALL_BODY:,} bytes")
        return validated(model, parse_json(body))

    return read
