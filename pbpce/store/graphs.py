"""Stored graphs and programs, which share a table and its ids.

They are bytes here: packing and unpacking is the caller's work.
"""

import json
from dataclasses import dataclass

import sqlalchemy as sa

from pbpce.graphs.summary import GraphSummary
from pbpce.jobs import Kind, Stored, StoredGraph, StoredProgram
from pbpce.programs.summary import ProgramSummary
from pbpce.store.errors import ConflictError, NotFoundError
from pbpce.store.people import quotas
from pbpce.store.people.keys import Caller
from pbpce.store.sql.database import Database, new_id
from pbpce.store.sql.dialects import NOW
from pbpce.store.tables import graphs, jobs


@dataclass(frozen=True)
class NewGraph:
    """A graph or program to store; ``data`` is from ``pbpce.programs.subjects.to_bytes``."""

    summary: GraphSummary | ProgramSummary
    data: bytes
    filename: str | None = None


def add(db: Database, caller: Caller, graph: NewGraph) -> Stored:
    with db.write() as connection:
        quotas.check_room(connection, db.settings, caller, len(graph.data))
        return find(connection, caller, insert(connection, caller, graph, inline=False))


def get(db: Database, caller: Caller, graph_id: str, kind: Kind = "graph") -> Stored:
    with db.read() as connection:
        return find(connection, caller, graph_id, kind)


def data(db: Database, caller: Caller, graph_id: str) -> bytes:
    """The bytes for ``pbpce.programs.subjects.from_bytes``."""
    query = sa.select(graphs.c.data).where(graphs.c.id == graph_id, caller.sees(graphs))
    with db.read() as connection:
        packed: bytes | None = connection.scalar(query)
    if packed is None:
        raise NotFoundError(f"there is no graph or program {graph_id!r}")
    return packed


def delete(db: Database, caller: Caller, graph_id: str, kind: Kind = "graph") -> None:
    with db.write() as connection:
        find(connection, caller, graph_id, kind, lock=True)
        if not delete_unused(connection, graphs.c.id == graph_id):
            raise ConflictError(f"jobs use {kind} {graph_id}; delete them first")


def insert(connection: sa.Connection, caller: Caller, graph: NewGraph, *, inline: bool) -> str:
    graph_id = new_id()
    connection.execute(
        graphs.insert().values(created_at=NOW),
        {
            "id": graph_id,
            "owner": caller.id,
            "filename": graph.filename,
            "kind": "program" if isinstance(graph.summary, ProgramSummary) else "graph",
            "inline": inline,
            "summary": graph.summary.model_dump_json(),
            "data": graph.data,
        },
    )
    return graph_id


def find(
    connection: sa.Connection,
    caller: Caller,
    graph_id: str,
    kind: Kind | None = None,
    *,
    lock: bool = False,
) -> Stored:
    """The graph or program with that id, which must be of ``kind`` if one is given."""
    query = sa.select(graphs.c.kind, graphs.c.summary, graphs.c.filename, graphs.c.created_at)
    query = query.where(graphs.c.id == graph_id, caller.sees(graphs))
    row = connection.execute(query.with_for_update() if lock else query).first()
    if row is None or kind not in (None, row.kind):
        hint = f"; that id is a {row.kind}'s" if row else ""
        raise NotFoundError(f"there is no {kind or 'graph or program'} {graph_id!r}{hint}")
    record = StoredProgram if row.kind == "program" else StoredGraph
    known = {"id": graph_id, "filename": row.filename, "created_at": row.created_at}
    return record.model_validate(json.loads(row.summary) | known)


def sizes(summary: GraphSummary | ProgramSummary) -> dict[str, int | None]:
    """The columns in which a job keeps its size. Only a program's job has ``constraints``."""
    if isinstance(summary, GraphSummary):
        return {"nodes": summary.nodes, "edges": summary.edges, "constraints": None}
    return {
        "nodes": summary.variables,
        "edges": summary.products,
        "constraints": summary.constraints,
    }


def delete_unused(connection: sa.Connection, which: sa.ColumnElement[bool]) -> int:
    """Delete and count those of these graphs that no job uses, or is being submitted with."""
    unused = ~sa.exists().where(jobs.c.graph_id == graphs.c.id)
    free = sa.select(graphs.c.id).where(which, unused).with_for_update(skip_locked=True)
    return connection.execute(graphs.delete().where(graphs.c.id.in_(free))).rowcount
