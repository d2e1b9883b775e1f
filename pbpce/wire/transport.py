"""Requests to the service, repeated through passing faults, with refusals raised as errors."""

import random
from itertools import count
from time import sleep
from typing import Any

import httpx

from pbpce.errors import InvalidInputError, PbpceError

_PASSING = {429, 502, 503, 504}
_FIRST_PAUSE, _LONGEST_PAUSE, _LONGEST_RETRY_AFTER = 0.1, 5.0, 60
_RETRIES_FOR_STRANGERS = 3


class ServiceError(PbpceError):
    """The service refused with that HTTP ``status``, or, where it is None, did not answer."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Transport:
    """Repeats any request, so it is for requests that do no harm when repeated."""

    def __init__(self, url: str, api_key: str | None, *, timeout: float, retries: int) -> None:
        base = _parse_url(url)
        if api_key and not (api_key.isascii() and api_key.isprintable()):
            raise InvalidInputError("the API key has a character that no key has; copy it again")
        credentials = {"Authorization": f"Bearer {api_key}"} if api_key else {}
        self._http = httpx.Client(
            base_url=base,
            headers={"User-Agent": "pbpce"} | credentials,
            timeout=httpx.Timeout(timeout, connect=min(timeout, 10)),
            trust_env=base.host not in ("localhost", "127.0.0.1", "::1"),  # No proxy reaches those.
        )
        self._name = str(base.copy_with(userinfo=b""))
        self._retries = retries
        self._has_answered = False

    def send(
        self, method: str, path: str, *, done_before: int | None = None, **content: Any
    ) -> httpx.Response:
        """The reply to a request. ``content`` is httpx's ``params``, ``headers`` and ``content``.

        ``done_before`` is the status that a repeat gets if an earlier try did the work but its
        reply was lost. Only then does it count as success.
        """
        maybe_done = False
        for attempt in count():
            reply = self._try(method, path, attempt, content)
            if reply is not None:
                if reply.is_success or (maybe_done and reply.status_code == done_before):
                    break
                if reply.status_code not in _PASSING or attempt >= self._retries:
                    raise _refusal(reply)
            maybe_done |= reply is None or reply.is_server_error
            sleep(_pause(attempt, reply))
        assert reply is not None
        return reply

    def close(self) -> None:
        self._http.close()

    def _try(
        self, method: str, path: str, attempt: int, content: dict[str, Any]
    ) -> httpx.Response | None:
        """The reply, or None if there was none and another try is due."""
        try:
            reply = self._http.request(method, path, **content)
        except httpx.RequestError as error:
            # A service that once answered may be restarting. Otherwise the URL is likely wrong.
            stranger = isinstance(error, httpx.ConnectError) and not self._has_answered
            if attempt < min(self._retries, _RETRIES_FOR_STRANGERS if stranger else self._retries):
                return None
            raise ServiceError(
                f"no answer from {self._name} ({str(error) or type(error).__name__}); "
                "start `pbpce serve`, or set PBPCE_URL to where it runs"
            ) from error
        self._has_answered = True
        return reply


def _parse_url(text: str) -> httpx.URL:
    try:
        url = httpx.URL(text)
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host:
        raise InvalidInputError(f"{text!r} is no service's URL; give one like http://HOST:8000")
    return url


def _pause(attempt: int, reply: httpx.Response | None) -> float:
    asked = "" if reply is None else reply.headers.get("Retry-After", "")
    if asked.isdecimal():
        return min(int(asked), _LONGEST_RETRY_AFTER)
    # Jittered, so that clients which lost the service together do not return together.
    return min(_FIRST_PAUSE * 2.0 ** min(attempt, 10), _LONGEST_PAUSE) * random.uniform(0.75, 1.25)


def _refusal(reply: httpx.Response) -> PbpceError:
    """The error that a local call would have raised, where there is one."""
    status = reply.status_code
    if not reply.headers.get("Content-Type", "").startswith("application/problem+json"):
        return ServiceError(f"{reply.url.host} answered {status} {reply.reason_phrase}", status)
    problem = reply.json()
    detail = problem.get("detail", reply.reason_phrase)
    if status not in (413, 422):
        return ServiceError(detail, status)
    line = problem.get("line")
    message = detail.removeprefix(f"line {line}: ")
    return InvalidInputError(message, field=problem.get("field"), line=line)
