"""Logs and times each request."""

import logging
from contextlib import nullcontext
from time import perf_counter
from urllib.parse import quote

from prometheus_client import Histogram
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pbpce.operations.logs import about_job

logger = logging.getLogger(__name__)


class RequestLog:
    """Reads that succeed are logged at the debug level, or pollers would drown all else."""

    def __init__(self, app: ASGIApp, durations: Histogram) -> None:
        self._app = app
        self._durations = durations

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, status = perf_counter(), 500

        async def send_noting_status(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            return await self._app(scope, receive, send_noting_status)
        finally:
            self._record(scope, status, perf_counter() - began)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        handler = getattr(scope.get("route"), "name", "none")
        self._durations.labels(handler, status).observe(seconds)
        reads = scope["method"] in ("GET", "HEAD")
        level = logging.DEBUG if reads and status < 400 else logging.INFO
        if logger.isEnabledFor(level):
            job_id = scope.get("job_id") or scope.get("path_params", {}).get("job_id")
            request = f"{scope['method']} {quote(scope['path'])}"
            with about_job(quote(job_id)) if job_id else nullcontext():
                logger.log(level, "%s %d in %.1f ms", request, status, 1000 * seconds)
