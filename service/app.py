"""The HTTP service. It takes and reports jobs, and never runs one."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from fastapi import Depends, FastAPI
from fastapi.middleware import Middleware
from fastapi.middleware.cors import CORSMiddleware
from prometheus_client import CollectorRegistry

from pbpce.limits import Limits
from pbpce.operations.routine import Routine
from pbpce.operations.settings import Settings
from pbpce.providers.registry import keep_plugins_out
from pbpce.store.jobs import polls
from pbpce.store.sql.database import Database
from pbpce.store.statistics import VERSION

from .access import LocalUntilKeyed, authenticate, find_callers
from .batching import Batcher
from .dashboard import add_dashboard
from .etags import ETags
from .metrics import StoreCollector, request_durations
from .openapi import Application
from .problem_details import answer_errors, refusals
from .request_log import RequestLog
from .routes import (
    archives,
    capacity,
    chips,
    graphs,
    health,
    jobs,
    money,
    outputs,
    programs,
    stream,
    studies,
)
from .watching import Watcher

_RESOURCES = (jobs, outputs, archives, stream, graphs, programs, studies, money, capacity, chips)
_STREAM_INTERVAL = 0.2


def create_app(settings: Settings | None = None, limits: Limits | None = None) -> FastAPI:
    """The application, on a database that is migrated already. Defaults come from ``PBPCE_*``."""
    keep_plugins_out()
    db = Database(settings or Settings())
    registry = CollectorRegistry()
    registry.register(StoreCollector(db))
    app = Application(
        title="pbpce",
        summary="Graph cuts and programs on quantum hardware.",
        version=VERSION,
        docs_url=None,
        redoc_url=None,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        middleware=_middleware(db, registry),
        lifespan=_lifespan,
    )
    app.state.db, app.state.limits, app.state.registry = db, limits or Limits(), registry
    app.state.callers = Batcher(partial(find_callers, db))
    app.state.polls = Batcher(partial(polls.answer, db))
    app.state.marks = Watcher(partial(polls.marks, db), _STREAM_INTERVAL)
    answer_errors(app)
    for resource in _RESOURCES:
        app.include_router(
            resource.router,
            prefix="/v1",
            dependencies=[Depends(authenticate)],
            responses=refusals(401, 403, 422, 503),
        )
    app.include_router(health.router, responses=refusals(403, 503))
    add_dashboard(app)
    return app


def _middleware(db: Database, registry: CollectorRegistry) -> list[Middleware]:
    """Outermost first."""
    stack = [Middleware(RequestLog, request_durations(registry))]
    if db.settings.cors_origins:
        stack.append(
            Middleware(
                CORSMiddleware,
                allow_origins=db.settings.cors_origins,
                allow_methods=["GET", "POST", "PUT", "PATCH", "DELETE"],
                allow_headers=["*"],
                expose_headers=["Content-Disposition", "ETag", "Location", "Retry-After"],
            )
        )
    return [*stack, Middleware(LocalUntilKeyed, db), Middleware(ETags)]


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    db: Database = app.state.db
    # Workers do this too, but a cancel must get its lock even where none is left running.
    eviction = Routine(
        "a look for stalled sessions", db.evict_stalled, db.settings.worker_timeout / 3
    )
    eviction.start()
    yield
    eviction.stop()
    db.close()
