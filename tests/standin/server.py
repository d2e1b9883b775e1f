"""The stand-in's HTTP server, and the faults that a test can put in its way."""

import json
import os
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, parse_qsl, urlsplit

from tests.standin.cloud import Cloud, RefusedError
from tests.standin.routes import API_KEY, INSTANCE, Call, answer


@dataclass
class Fault:
    """What happens to the requests that match ``request``, such as ``"POST /api/v1/jobs"``."""

    request: str
    status: int | None = None
    """The reply's status. With None the connection is dropped."""
    body: str | None = None
    headers: dict = field(default_factory=dict)
    stored: bool = False
    """Whether the request takes effect first."""
    after: int = 0
    times: int = 1
    meanwhile: Callable[[], object] = lambda: None
    """Runs before the reply goes out."""

    def strikes(self, request):
        if not re.fullmatch(self.request, request):
            return False
        self.after -= 1
        return -self.times <= self.after < 0


class StandIn:
    """``with StandIn() as ibm``: a process with ``ibm.environment`` then talks to it alone.

    ``host`` is the address to listen on, for a test that makes network namespaces of its own.
    """

    def __init__(self, host="127.0.0.1"):
        self.cloud = Cloud()
        self.faults = []
        self.requests = []
        self.lock = threading.RLock()
        self._server = ThreadingHTTPServer((host, 0), _Handler)
        self._server.standin = self
        self.url = f"http://{host}:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    @property
    def environment(self):
        return {
            "QISKIT_IBM_TOKEN": API_KEY,
            "QISKIT_IBM_INSTANCE": INSTANCE,
            "QISKIT_IBM_URL": self.url,
            "IAM_URL": self.url,
            "GLOBAL_SEARCH_URL": self.url,
            "GLOBAL_CATALOG_URL": f"{self.url}/catalog",
            "IBM_CREDENTIALS_FILE": os.devnull,
            "NO_PROXY": "*",
            "no_proxy": "*",
            "USAGE_DATA_OPT_OUT": "True",  # or the client inspects the stack at every request
            "PBPCE_IBM_API_URL": f"{self.url}/api/v1",
            "PBPCE_IBM_POLL_SECONDS": "0.02",
            "PBPCE_IBM_BACKOFF_SECONDS": "0.01",
            "PBPCE_IBM_SETTLE_SECONDS": "0.1",
            "PBPCE_IBM_RETRY_SECONDS": "60",
            "PBPCE_IBM_WAIT_SECONDS": "120",
        }

    def fail(self, request, status=None, **details):
        self.faults.append(Fault(request, status, **details))

    def respond(self, call):
        """The status, body and headers of the reply. A status of None drops the connection."""
        with self.lock:
            request = f"{call.method} {call.path}"
            self.requests.append(request)
            self.cloud.tick()
            faults = [fault for fault in self.faults if fault.strikes(request)]
            if not faults or faults[0].stored:
                reply = self._answer(call)
        if not faults:
            return reply
        fault = faults[0]
        fault.meanwhile()
        return (
            fault.status,
            _error("A passing fault.") if fault.body is None else fault.body,
            fault.headers,
        )

    def _answer(self, call):
        try:
            body = answer(self.cloud, call)
        except RefusedError as refusal:
            return refusal.status, _error(str(refusal), refusal.code), {}
        if body is None:
            return 204, "", {}
        return 200, body if isinstance(body, str) else json.dumps(body), {}


class _Handler(BaseHTTPRequestHandler):
    def handle_any(self):
        address = urlsplit(self.path)
        text = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        body = json.loads(text) if text.startswith("{") else dict(parse_qsl(text))
        call = Call(self.command, address.path, parse_qs(address.query), body, self.headers)
        status, content, headers = self.server.standin.respond(call)
        if status is None:
            return
        usual = {"Content-Type": "application/json", "Content-Length": len(content.encode())}
        with suppress(ConnectionError):  # the client may have been killed
            self.send_response(status)
            for name, value in (usual | headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content.encode())

    do_GET = do_POST = do_PATCH = handle_any  # noqa: N815

    def log_message(self, *_):
        pass


def _error(message, code=0):
    return json.dumps({"errors": [{"code": code, "message": message}], "trace": "standin"})
