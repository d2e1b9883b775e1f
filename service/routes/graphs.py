"""Graphs that are uploaded once and then named by their id."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from pbpce.graphs.options import ReadOptions
from pbpce.graphs.reading import FORMATS
from pbpce.jobs import MAX_DRAWN_EDGES, Drawing, Stored, StoredGraph
from pbpce.store import graphs

from .. import graph_work
from ..access import Who
from ..dependencies import Db
from ..intake import Named, Uploader, load_graph
from ..offload import on_graph
from ..openapi import FILE_BODY
from ..problem_details import refusals
from ..rates import rated

router = APIRouter(prefix="/graphs", tags=["graphs"])


class Upload(ReadOptions, Named):
    pass


@router.post(
    "",
    status_code=201,
    response_model=StoredGraph,
    dependencies=[rated("uploads")],
    responses=refusals(413, 415, 429),
    openapi_extra=FILE_BODY,
    description=f"Read a file that is sent as the body. The formats: {', '.join(FORMATS)}.",
)
async def upload_graph(upload: Annotated[Upload, Query()], keep: Uploader) -> Stored:
    return await keep(graph_work.read_file, upload)


@router.get("/{graph_id}", response_model=StoredGraph, responses=refusals(404))
def get_graph(graph_id: str, db: Db, caller: Who) -> Stored:
    """What was read. A job's inline graph is here too, under the job's `graph_id`."""
    return graphs.get(db, caller, graph_id)


@router.get("/{graph_id}/drawing", response_model=Drawing, responses=refusals(404))
async def get_drawing(
    graph_id: str,
    db: Db,
    caller: Who,
    max_edges: Annotated[int, Query(ge=0, le=MAX_DRAWN_EDGES)] = 50_000,
) -> Response:
    """Every label, and the edges or a sample of them."""
    graph = await load_graph(db, caller, graph_id)
    drawing = await on_graph(graph_work.draw, graph, max_edges)
    return Response(drawing, media_type="application/json")


@router.delete("/{graph_id}", status_code=204, responses=refusals(404, 409))
def delete_graph(graph_id: str, db: Db, caller: Who) -> None:
    """Delete a graph that no job uses."""
    graphs.delete(db, caller, graph_id)
