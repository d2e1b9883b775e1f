"""The dashboard at ``/`` and the API's reference at ``/docs``: static files that need no key."""

import mimetypes
from pathlib import Path

from fastapi import FastAPI, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from starlette.types import Scope

STATIC = Path(__file__).parent / "static"

_POLICY = {
    "default-src": "'none'",
    "script-src": "'self'",
    "style-src": "'self'",
    "font-src": "'self'",
    "img-src": "'self' data:",  # Swagger UI's stylesheet holds its icons.
    "connect-src": "'self'",
    "base-uri": "'none'",
    "form-action": "'none'",
    "frame-ancestors": "'none'",
}
_HEADERS = {
    "Content-Security-Policy": "; ".join(f"{kind} {sources}" for kind, sources in _POLICY.items()),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",  # After an upgrade, old and new modules must not meet.
}


class _Assets(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        return response


def add_dashboard(app: FastAPI) -> None:
    # Browsers refuse a module of another type, and some systems' tables say text/plain.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/static", _Assets(directory=STATIC))
    _add_page(app, "/", "index.html")
    _add_page(app, "/docs", "docs.html")


def _add_page(app: FastAPI, path: str, filename: str) -> None:
    async def page(_: object) -> Response:
        return FileResponse(STATIC / filename, headers=_HEADERS)

    app.add_route(path, page, include_in_schema=False)
