"""What a job leaves: its stages, events, circuit, observables, result and partition."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool

from pbpce.circuits.layout import Layout
from pbpce.errors import InvalidInputError
from pbpce.jobs import EventPage, Observables, StagePage
from pbpce.programs.export import MEDIA_TYPES, AnswerFormat
from pbpce.result import Result
from pbpce.result.result import WhichAnswer
from pbpce.store.errors import ConflictError
from pbpce.store.jobs import queries

from .. import graph_work
from ..access import Who
from ..dependencies import Db, OperatorLimits
from ..intake import load_subject
from ..offload import on_graph
from ..openapi import download
from ..problem_details import refusals

router = APIRouter(prefix="/jobs/{job_id}", tags=["outputs"], responses=refusals(404))

Register = Annotated[
    int | None, Query(ge=0, description="One register alone. Left out, all lie side by side.")
]

_CIRCUIT_TYPES = {"qasm": "text/plain; charset=utf-8", "qpy": "application/octet-stream"}


@router.get("/stages")
def list_stages(
    job_id: str,
    db: Db,
    caller: Who,
    after: Annotated[int, Query(ge=0, description="Only stages past this `position`.")] = 0,
    limit: Annotated[int | None, Query(ge=1, le=100_000, description="Default: all.")] = None,
    theta: Annotated[bool, Query(description="If false, `theta` comes empty.")] = True,
    values: Annotated[bool, Query(description="If false, `values` comes empty.")] = True,
    model: Annotated[
        bool, Query(description="Also list a device job's stages on the model.")
    ] = False,
) -> StagePage:
    """The job's checkpoints, in the order in which they ran."""
    return queries.stages(
        db, caller, job_id, after=after, limit=limit, theta=theta, values=values, model=model
    )


@router.get("/events")
def list_events(
    job_id: str,
    db: Db,
    caller: Who,
    after: Annotated[int, Query(ge=0, description="Only events past this `id`.")] = 0,
) -> EventPage:
    """The job's log."""
    return queries.events(db, caller, job_id, after=after)


@router.get("/result", responses=refusals(409))
def get_result(job_id: str, db: Db, caller: Who) -> Result:
    """The answer; 409 until there is one."""
    return queries.result(db, caller, job_id)


@router.get(
    "/circuit",
    response_class=Response,
    responses=download(*_CIRCUIT_TYPES.values()) | refusals(409),
)
def get_circuit(
    job_id: str,
    db: Db,
    caller: Who,
    format: Literal["qasm", "qasm3", "qpy"] = "qasm",
    bound: Annotated[
        bool, Query(description="The result's ansatz at its θ, untranspiled.")
    ] = False,
    register: Register = None,
) -> Response:
    """The transpiled circuit, or the result's bound one; 409 until there is such a circuit."""
    kind: Literal["qasm", "qpy"] = "qpy" if format == "qpy" else "qasm"
    if not bound and register is None:
        circuit = queries.circuit(db, caller, job_id, kind)
        return attachment(circuit, f"circuit-{job_id}.{kind}", _CIRCUIT_TYPES[kind])
    if kind == "qpy":
        raise InvalidInputError("a bound circuit comes as qasm, not as qpy", field="format")
    qasm = _layout(queries.result(db, caller, job_id), register).to_qasm()
    return attachment(qasm.encode(), f"bound-circuit-{job_id}.qasm", _CIRCUIT_TYPES[kind])


@router.get("/observables", responses=refusals(409))
def get_observables(
    job_id: str, db: Db, caller: Who, limits: OperatorLimits, register: Register = None
) -> Observables:
    """Each variable's Pauli string on the bound circuit; 409 until there is a result."""
    result = queries.result(db, caller, job_id)
    layout = _layout(result, register)
    variables = layout.variables
    if layout.width * len(variables) > limits.max_body_bytes:
        raise InvalidInputError(
            f"strings on all {layout.width:,} qubits are too long to send; ask for each register",
            field="register",
        )
    return Observables(
        qubits=layout.width,
        first_variable=variables.start,
        paulis=layout.labels,
        values=result.circuit.values[variables.start : variables.stop],
    )


@router.get(
    "/partition", response_class=Response, responses=download(*MEDIA_TYPES.values()) | refusals(409)
)
async def get_partition(
    job_id: str,
    db: Db,
    caller: Who,
    format: AnswerFormat = "json",
    answer: Annotated[
        WhichAnswer, Query(description="The result's answer, or the circuit's own signs.")
    ] = "refined",
    solution: Annotated[
        int | None, Query(ge=0, description="An index into the result's `solutions`.")
    ] = None,
) -> Response:
    """Every node's side or part, or every variable's value; 409 until there is a result."""
    result = await run_in_threadpool(queries.result, db, caller, job_id)
    job = await run_in_threadpool(queries.job, db, caller, job_id)
    chosen, subject = result.answer(answer, solution), await load_subject(db, caller, job)
    file = await on_graph(graph_work.export, subject, chosen, format)
    noun = "solution" if job.program_id else "partition"
    which = "-circuit" * (answer == "circuit") if solution is None else f"-solution-{solution + 1}"
    return attachment(file.content, f"{noun}-{job.id}{which}{file.suffix}", file.media_type)


def attachment(content: bytes, filename: str, media_type: str) -> Response:
    """A file that holds users' labels, which a browser must save and never render."""
    headers = {
        "Content-Disposition": f'attachment; filename="{filename}"',
        "X-Content-Type-Options": "nosniff",
    }
    return Response(content, media_type=media_type, headers=headers)


def _layout(result: Result, register: int | None) -> Layout:
    if not result.theta:
        raise ConflictError("release 0.1 kept no θ in this result; take it from the job's stages")
    return Layout.of(result.settings, result.theta, register)
