"""Programs that are uploaded once and then named by their id."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from pbpce.jobs import MAX_DRAWN_EDGES, ProgramDrawing, Stored, StoredProgram
from pbpce.programs.options import FileOptions, ProgramOptions
from pbpce.programs.reading import FORMATS
from pbpce.store import graphs

from .. import graph_work
from ..access import Who
from ..dependencies import Db
from ..intake import Named, Uploader, load_graph
from ..offload import on_graph
from ..openapi import FILE_BODY, PROGRAM_BODY
from ..problem_details import refusals
from ..rates import rated

router = APIRouter(tags=["programs"])


class ProgramUpload(ProgramOptions, Named):
    pass


class FileUpload(FileOptions, Named):
    pass


@router.post(
    "/programs",
    status_code=201,
    dependencies=[rated("uploads")],
    responses=refusals(413, 415, 429),
    response_model=StoredProgram,
    openapi_extra=PROGRAM_BODY,
    description=f"Read a file that is sent as the body. The formats: {', '.join(FORMATS)}.",
)
async def upload_program(upload: Annotated[ProgramUpload, Query()], keep: Uploader) -> Stored:
    return await keep(graph_work.read_program_file, upload)


@router.post(
    "/uploads",
    status_code=201,
    dependencies=[rated("uploads")],
    responses=refusals(413, 415, 429),
    openapi_extra=FILE_BODY,
)
async def upload_file(upload: Annotated[FileUpload, Query()], keep: Uploader) -> Stored:
    """Store a graph or a program, whichever the file holds. The reply's `kind` says which."""
    return await keep(graph_work.read_any_file, upload)


@router.get("/programs/{program_id}", response_model=StoredProgram, responses=refusals(404))
def get_program(program_id: str, db: Db, caller: Who) -> Stored:
    """What was read. A job's inline program is here too, under the job's `program_id`."""
    return graphs.get(db, caller, program_id, "program")


@router.get(
    "/programs/{program_id}/drawing", response_model=ProgramDrawing, responses=refusals(404)
)
async def get_program_drawing(
    program_id: str,
    db: Db,
    caller: Who,
    max_terms: Annotated[int, Query(ge=0, le=MAX_DRAWN_EDGES)] = 50_000,
) -> Response:
    """Every label, and the constraints, or the first of them."""
    program = await load_graph(db, caller, program_id, "program")
    drawing = await on_graph(graph_work.draw_program, program, max_terms)
    return Response(drawing, media_type="application/json")


@router.delete("/programs/{program_id}", status_code=204, responses=refusals(404, 409))
def delete_program(program_id: str, db: Db, caller: Who) -> None:
    """Delete a program that no job uses."""
    graphs.delete(db, caller, program_id, "program")
