"""A receiver of webhooks and messages, on loopback."""

import json
import threading
from collections import deque
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from standardwebhooks import Webhook

SECRET = "whsec_cGJwY2UgdGVzdHMgc2lnbiB3aXRoIHRoaXM="
SILENCE = None


class Request(NamedTuple):
    path: str
    headers: dict
    body: bytes
    status: int | None


class Receiver:
    """Answers with each of ``statuses`` in turn, and then with 200. ``SILENCE`` is no answer."""

    def __init__(self):
        self.statuses = deque()
        self.requests = []
        self.closing = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.receiver = self
        self.host = f"127.0.0.1:{self._server.server_port}"
        self.url = f"http://{self.host}/hook"
        self.environment = {"PBPCE_WEBHOOK_HOSTS": self.host, "PBPCE_WEBHOOK_SECRET": SECRET}

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    def webhooks(self):
        """Those that were accepted, repeats included. A wrong signature raises an error."""
        accepted = [each for each in self.requests if (each.path, each.status) == ("/hook", 200)]
        return [Webhook(SECRET).verify(each.body, each.headers) for each in accepted]

    def inbox(self, name):
        """An Apprise URL that leads here."""
        return f"json://{self.host}/{name}"

    def messages(self, name):
        return [json.loads(each.body) for each in self.requests if each.path == f"/{name}"]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver, length = self.server.receiver, int(self.headers["Content-Length"])
        if len(body := self.rfile.read(length)) < length:  # the sender was killed
            return
        try:
            status = receiver.statuses.popleft()
        except IndexError:
            status = 200
        receiver.requests.append(Request(self.path, dict(self.headers), body, status))
        if status is SILENCE:
            receiver.closing.wait()
            return
        with suppress(ConnectionError):
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.send_header("Content-Length", "0")
            self.end_headers()

    def log_message(self, *_):
        pass
