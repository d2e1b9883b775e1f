"""Lets a poller ask whether anything has changed, and get no body if nothing has."""

import hashlib

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class ETags:
    """Tags each JSON reply to a GET under /v1, and answers 304 if ``If-None-Match`` has the tag."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] != "GET" or "/v1/" not in scope["path"]:
            return await self._app(scope, receive, send)
        held: Message | None = None

        async def send_tagged(message: Message) -> None:
            nonlocal held
            if message["type"] == "http.response.start" and _is_json(message):
                held = message
                return
            if held is not None:
                _tag(held, message, Headers(scope=scope).get("if-none-match", ""))
                await send(held)
                held = None
            await send(message)

        return await self._app(scope, receive, send_tagged)


def _is_json(start: Message) -> bool:
    return start["status"] == 200 and (b"content-type", b"application/json") in start["headers"]


def _tag(start: Message, body: Message, known: str) -> None:
    """Change a reply's two messages in place. JSON is never streamed, so ``body`` is all of it."""
    tag = f'"{hashlib.sha256(body["body"]).hexdigest()[:32]}"'
    start["headers"] += [(b"etag", tag.encode()), (b"cache-control", b"private, no-cache")]
    if tag in known or known == "*":
        start["status"], body["body"] = 304, b""
        headers = MutableHeaders(scope=start)
        del headers["content-length"], headers["content-type"]
