"""IBM's client, made to send each request once, with a deadline, and to report what happened.

Left alone it repeats a POST after a 5xx, which can leave six paid jobs behind, waits for ever on a
silent server, and hides the HTTP status in the text of its errors.
"""

import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from qiskit_ibm_runtime import QiskitRuntimeService
from requests import PreparedRequest, RequestException, Response
from requests.adapters import HTTPAdapter

from pbpce.estimators.ibm.settings import IbmSettings

SESSION_CLOSED = 1217
RAN_TOO_LONG = 1305
NO_SESSIONS = 1352

_CREDENTIALS = re.compile(r"(?<=Bearer )\S+|eyJ[\w.-]{16,}|crn(:|%3A)v1[\w:/%-]+|(?<=//)[^/@\s]+@")


@dataclass(eq=False)
class ServiceError(Exception):
    """A request that failed. ``status`` is None if no answer came."""

    message: str
    status: int | None = None
    code: int | None = None
    posted: bool = False
    retry_after: float = 0

    def __str__(self) -> str:
        return self.message

    @property
    def _unanswered(self) -> bool:
        return self.status is None or self.status == 408 or self.status >= 500

    @property
    def passing(self) -> bool:
        """Whether another try may succeed."""
        return self._unanswered or self.status == 429 or self.code == SESSION_CLOSED

    @property
    def maybe_stored(self) -> bool:
        """Whether IBM may have acted on the request all the same."""
        return self.posted and self._unanswered


class Transport(HTTPAdapter):
    """Raises ``ServiceError``, which the client does not know and so lets through."""

    def __init__(self, timeout: float, secrets: Iterable[str]) -> None:
        super().__init__(max_retries=0)
        self._timeout = timeout
        self._secrets = list(secrets)
        self.fault: ServiceError | None = None
        """The latest, for the places where the client swallows every exception."""

    def send(self, request: PreparedRequest, *args: Any, **options: Any) -> Response:
        posted = request.method == "POST"
        options["timeout"] = self._timeout
        try:
            response = super().send(request, *args, **options)
            response.content  # noqa: B018 - a reply that is cut short must fail here
        except RequestException as error:
            self.fault = ServiceError(self.scrub(f"no answer: {error}"), posted=posted)
            raise self.fault from None
        if response.ok:
            return response
        code, message = _read_error(response)
        delay = response.headers.get("Retry-After", "")
        self.fault = ServiceError(
            self.scrub(f"HTTP {response.status_code}: {message}"),
            status=response.status_code,
            code=code,
            posted=posted,
            retry_after=int(delay) if delay.isdecimal() else 0,
        )
        raise self.fault

    def scrub(self, text: str) -> str:
        """Text from IBM or its client, made fit for a log or a job's error."""
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return " ".join(_CREDENTIALS.sub("***", text).split())[:500]


class Service(QiskitRuntimeService):  # type: ignore[misc]
    """The account in the environment or on disk, with all its requests on ``transport``."""

    def __init__(self, transport: Transport, settings: IbmSettings) -> None:
        self._transport = transport
        super().__init__(url_resolver=(lambda *_: settings.api_url) if settings.api_url else None)

    def __setattr__(self, name: str, value: Any) -> None:
        # The client has no setting for this. It makes an API client for each instance, some of
        # them inside its constructor, and makes each the active one before it uses it.
        if name == "_active_api_client":
            value._session.mount("http://", self._transport)
            value._session.mount("https://", self._transport)
        super().__setattr__(name, value)

    @property
    def api(self) -> Any:
        """The routes of the instance that holds the device last looked up."""
        return self._active_api_client


def _hide_instance(record: logging.LogRecord) -> bool:
    """The client logs the instance's name in full when it cannot list the devices."""
    record.msg, record.args = _CREDENTIALS.sub("***", record.getMessage()), None
    return True


logging.getLogger(QiskitRuntimeService.__module__).addFilter(_hide_instance)


def _read_error(response: Response) -> tuple[int | None, str]:
    try:
        error = response.json()["errors"][0]
        return int(error["code"]), f"{error['message']} (code {error['code']})"
    except (ValueError, LookupError, TypeError):
        return None, response.text or response.reason
