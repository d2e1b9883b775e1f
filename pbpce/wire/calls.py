"""What the client's calls have in common, for jobs and studies alike."""

import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Protocol, TypeVar

from pbpce.errors import InvalidInputError, PbpceError
from pbpce.wire.replies import read_reply
from pbpce.wire.transport import ServiceError, Transport
from pbpce.wire.validation import Model

JSON = {"Content-Type": "application/json"}
_FIRST_POLL, _SLOWEST_POLL = 0.02, 1.0


class WaitTimeoutError(PbpceError, TimeoutError):
    """The job or study was not over in time. It goes on."""


class _Ongoing(Protocol):
    @property
    def status(self) -> str: ...

    @property
    def finished(self) -> bool: ...


Ongoing = TypeVar("Ongoing", bound=_Ongoing)


def call(transport: Transport, model: type[Model], method: str, path: str, **content: Any) -> Model:
    reply = transport.send(method, path, **content)
    try:
        return read_reply(model, reply.content)
    except ValueError as error:
        message = f"the reply to {path} is no {model.__name__}; is this a pbpce service?"
        raise ServiceError(message, reply.status_code) from error


def given(params: Mapping[str, Any]) -> dict[str, Any]:
    """The query parameters that are set. A service of an earlier release may lack the others."""
    return {name: value for name, value in params.items() if value not in (None, "", (), [])}


def pages(
    transport: Transport, model: type[Model], path: str, filters: Mapping[str, Any]
) -> Iterator[Model]:
    """Each page of a list in turn."""
    params = given(filters)
    while True:
        yield (page := call(transport, model, "GET", path, params=params))
        if (cursor := dict(page)["next_cursor"]) is None:
            return
        params["cursor"] = cursor


def only_once(idempotency_key: str | None) -> dict[str, str]:
    """The headers of a submission that may be repeated without harm."""
    key = idempotency_key or uuid.uuid4().hex
    if not (key.isascii() and key.isprintable()) or key != key.strip():
        raise InvalidInputError(f"the idempotency key {key!r} must be plain ASCII, unpadded")
    return JSON | {"Idempotency-Key": key}


def changes(fetch: Callable[[], Ongoing], name: str, timeout: float | None) -> Iterator[Ongoing]:
    """What ``fetch`` gives now, and after each change until it has finished."""
    began, pause, seen = time.monotonic(), _FIRST_POLL, None
    while True:
        now = fetch()
        if now != seen:
            yield (seen := now)
        if now.finished:
            return
        if timeout is not None and time.monotonic() - began >= timeout:
            raise WaitTimeoutError(f"{name} is still {now.status} after {timeout:g} s")
        time.sleep(pause)
        pause = min(max(pause, (time.monotonic() - began) / 20), _SLOWEST_POLL)
