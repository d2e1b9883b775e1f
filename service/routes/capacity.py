"""What the service can run on, and how busy it is."""

from collections import Counter

from fastapi import APIRouter
from pydantic import BaseModel, Field

from pbpce.errors import InvalidInputError
from pbpce.jobs import Overview, WorkerPage
from pbpce.providers import registry
from pbpce.store import statistics
from pbpce.store.queue import workers

from ..access import Who
from ..dependencies import Db

router = APIRouter(tags=["capacity"])


class ServedBackend(BaseModel):
    name: str = Field(description="For a job's `backend.name`.")
    workers: int = Field(description="How many live workers can run on it.")
    qubits: int | None = Field(description="The device's width, where it is known.")


class BackendPage(BaseModel):
    items: list[ServedBackend]


@router.get("/backends")
def list_backends(db: Db) -> BackendPage:
    """What live workers can run on. A job for anything else waits, and says why."""
    served = Counter(name for worker in workers.live(db).items for name in worker.backends)
    return BackendPage(
        items=[
            ServedBackend(name=name, workers=count, qubits=_width(name))
            for name, count in sorted(served.items())
        ]
    )


@router.get("/workers")
def list_workers(db: Db) -> WorkerPage:
    """The workers that have been heard from within their timeout."""
    return workers.live(db)


@router.get("/overview")
def get_overview(db: Db, caller: Who) -> Overview:
    """The caller's jobs by status, rights and spending, and the state of the service."""
    return statistics.overview(db, caller)


def _width(backend: str) -> int | None:
    try:
        return registry.provider_of(backend).qubits(backend.partition(":")[2])
    except InvalidInputError:  # a plug-in that only the workers have
        return None
