"""IBM's client, made to send each request once, with a deadline, and to report what happened.

Left alone it repeats a POST after a 5xx, which can leave six paid jobs behind, waits for ever on a
silent server, hides the HTTP status in the text of its errors, and sends the API key itself when
its token cannot be renewed.
"""

import copy
import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from qiskit_ibm_runtime import QiskitRuntimeService
from qiskit_ibm_runtime.accounts import Account
from qiskit_ibm_runtime.api.auth import CloudAuth
from requests import PreparedRequest, RequestException, Response
from requests.adapters import HTTPAdapter
from requests.auth import AuthBase

from pbpce.providers.ibm.settings import IbmSettings

SESSION_CLOSED = 1217
RAN_TOO_LONG = 1305
NO_SESSIONS = 1352
TEMPORARY_FAULT = 9707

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
        again = self.status == 429 or self.code in (SESSION_CLOSED, TEMPORARY_FAULT)
        return again or self._unanswered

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

    def identity_fault(self, cause: BaseException) -> ServiceError:
        """A failure to sign in. The client blames the key even when the service is down."""
        status = None if isinstance(cause, RequestException) else getattr(cause, "status_code", 401)
        self.fault = ServiceError(self.scrub(str(cause)), status)
        if not self.fault.passing:
            self.fault.status = 401
        return self.fault

    def scrub(self, text: str) -> str:
        """Text from IBM or its client, made fit for a log or a job's error."""
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return " ".join(_CREDENTIALS.sub("***", text).split())[:500]


class _Bearer(AuthBase):
    """The client's token, with a failure to renew it raised as what it is."""

    def __init__(self, auth: CloudAuth, transport: Transport) -> None:
        self._crn, self._tokens, self._transport = auth.crn, auth.tm, transport

    def __call__(self, request: PreparedRequest) -> PreparedRequest:
        try:
            token = self._tokens.get_token()
        except Exception as error:
            self._tokens.request_time = 0  # or the next try waits a minute for this one
            raise self._transport.identity_fault(error) from None
        request.headers.update({"Service-CRN": self._crn, "Authorization": f"Bearer {token}"})
        return request


class Service(QiskitRuntimeService):  # type: ignore[misc]
    """One instance of the account, with all its requests on ``transport``."""

    def __init__(
        self, account: Account, crn: str, transport: Transport, settings: IbmSettings
    ) -> None:
        self._signed_in, self._crn, self._transport = account, crn, transport
        resolver = (lambda *_: settings.api_url) if settings.api_url else None
        super().__init__(instance=crn, url_resolver=resolver)

    def _discover_account(self, **_: Any) -> Account:
        """The client would look in the environment and the saved accounts alone."""
        account = copy.copy(self._signed_in)
        account.instance = self._crn
        return account.validate()

    def __setattr__(self, name: str, value: Any) -> None:
        # The client has no setting for this. It makes API clients inside its constructor, and
        # makes each the active one before it uses it.
        if name == "_active_api_client" and isinstance(value._session.auth, CloudAuth):
            value._session.mount("http://", self._transport)
            value._session.mount("https://", self._transport)
            value._session.auth = _Bearer(value._session.auth, self._transport)
        super().__setattr__(name, value)

    def instances(self) -> Sequence[dict[str, Any]]:
        """The client would list them all again, to see that this one is among them."""
        return [{"crn": self._crn}]

    def _check_instance_usage(self) -> None:
        """The client's check before a submission only warns, and fails on a null figure."""

    @property
    def api(self) -> Any:
        """The instance's routes."""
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
