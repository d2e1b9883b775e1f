"""Every refusal and failure, as RFC 9457 problem details."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from pbpce.errors import BackendError, InvalidInputError, PbpceError
from pbpce.graphs.summary import Columns
from pbpce.store import errors
from pbpce.wire.validation import explain

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
_MAX_DETAIL = 2_000
_MEANINGS = {
    401: "The API key is missing, unknown or revoked.",
    403: "The Host or Origin is foreign, an admin's key is needed, or a budget or cap forbids it.",
    404: "There is no such thing, or it is another key's.",
    409: "The request does not fit the present state of things.",
    413: "The body is over the limit.",
    415: "The body is a form.",
    422: "A value cannot be used; `field` or `line` says which.",
    429: "The key is over a cap; `Retry-After` says how long to wait.",
    503: "The database is out of reach or takes no writes, or a provider's plug-in has failed.",
}


class ProblemDetails(BaseModel):
    """Why a request was refused."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str = Field(description="The bad value and the mend, written for the user.")
    field: str | None = Field(None, description="The dotted path of the value at fault.")
    line: int | None = Field(None, description="The line of the file at fault.")
    columns: Columns | None = Field(None, description="Those of a table that was refused.")


def problem(
    status: int,
    detail: str,
    *,
    headers: Mapping[str, str] | None = None,
    **about: Any,
) -> Response:
    # The detail quotes the request, which can be of any length and need not be valid Unicode.
    detail = detail[:_MAX_DETAIL].encode(errors="replace").decode()
    details = ProblemDetails(title=HTTPStatus(status).phrase, status=status, detail=detail, **about)
    absent = {name for name, value in details if value is None}
    return Response(details.model_dump_json(exclude=absent), status, headers, MEDIA_TYPE)


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI responses of a route that can answer with these statuses."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDetails"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def answer_errors(app: FastAPI) -> None:
    """Have ``app`` answer every exception with problem details."""
    foreseen = (HTTPException, RequestValidationError, ClientDisconnect, PbpceError)
    # Starlette raises again after the handler of Exception, so that the server logs the traceback.
    for kind in (*foreseen, Exception):
        app.add_exception_handler(kind, _handle)


async def _handle(request: Request, error: Exception) -> Response:
    return problem_for(error)


def problem_for(error: Exception) -> Response:
    match error:
        case HTTPException():
            return problem(error.status_code, error.detail, headers=error.headers)
        case RequestValidationError():
            return problem_for(_bad_parameter(error))
        case ClientDisconnect():
            return problem(400, "the connection closed before the body had come")
        case InvalidInputError():
            columns = getattr(error, "columns", None)
            return problem(422, str(error), field=error.field, line=error.line, columns=columns)
        case errors.ForbiddenError():
            return problem(403, str(error))
        case errors.NotFoundError():
            return problem(404, str(error))
        case errors.ThrottledError():
            return problem(429, str(error), headers={"Retry-After": str(error.retry_after)})
        case errors.SchemaError() | BackendError():
            return problem(503, str(error))
        case errors.UnavailableError():
            logger.warning("%s", error)  # It names the database's host, so it stays in the log.
            detail = "the database is unavailable; try again shortly"
            return problem(503, detail, headers={"Retry-After": "1"})
        case PbpceError():  # a conflict, or asking a result for what it does not have
            return problem(409, str(error))
    return problem(500, "the service failed to answer; its log has the cause")


def _bad_parameter(error: RequestValidationError) -> InvalidInputError:
    """FastAPI's complaint about a query parameter or a header, in the words used for bodies."""
    first = error.errors()[0]
    name = first["loc"][1]
    return explain([first | {"loc": (name,)}], {name: first["input"]})
