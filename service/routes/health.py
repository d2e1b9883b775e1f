"""For probes and scrapers, which have no key."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel

from pbpce.store import schema

from ..dependencies import Db

router = APIRouter(tags=["operations"])


class Health(BaseModel):
    status: Literal["ok"] = "ok"


@router.get("/healthz")
@router.head("/healthz", include_in_schema=False)
async def check_health() -> Health:
    """The process answers."""
    return Health()


@router.get("/readyz")
@router.head("/readyz", include_in_schema=False)
def check_readiness(db: Db) -> Health:
    """The database answers too, has this release's schema, and takes a write."""
    schema.check_ready(db)
    return Health()


@router.get("/metrics", response_class=PlainTextResponse)
@router.head("/metrics", include_in_schema=False)
def get_metrics(request: Request) -> Response:
    """Queue depth, stage times, takeovers and QPU seconds, for Prometheus."""
    return Response(generate_latest(request.app.state.registry), media_type=CONTENT_TYPE_LATEST)
