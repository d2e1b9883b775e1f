"""Stored graphs. They are bytes here: packing and unpacking is the caller's work."""

import json
from dataclasses import dataclass

import sqlalchemy as sa

from pbpce.graphs.summary import GraphSummary
from pbpce.jobs import StoredGraph
from pbpce.store import quotas
from pbpce.store.database import Database, new_id
from pbpce.store.dialects import NOW
from pbpce.store.errors import ConflictError, NotFoundError
from pbpce.store.keys import Caller
from pbpce.store.tables import graphs, jobs


@dataclass(frozen=True)
class NewGraph:
    """A graph to store; ``data`` is from ``pbpce.graphs.storage.to_bytes``."""

    summary: GraphSummary
    data: bytes
    filename: str | None = None


def add(db: Database, caller: Caller, graph: NewGraph) -> StoredGraph:
    with db.write() as connection:
        quotas.check_room(connection, db.settings, caller, len(graph.data))
        return find(connection, caller, insert(connection, caller, graph, inline=False))


def get(db: Database, caller: Caller, graph_id: str) -> StoredGraph:
    with db.read() as connection:
        return find(connection, caller, graph_id)


def data(db: Database, caller: Caller, graph_id: str) -> bytes:
    """The graph for ``pbpce.graphs.storage.from_bytes``."""
    query = sa.select(graphs.c.data).where(graphs.c.id == graph_id, caller.sees(graphs))
    with db.read() as connection:
        packed: bytes | None = connection.scalar(query)
    if packed is None:
        raise _missing(graph_id)
    return packed


def delete(db: Database, caller: Caller, graph_id: str) -> None:
    with db.write() as connection:
        find(connection, caller, graph_id, lock=True)
        if not delete_unused(connection, graphs.c.id == graph_id):
            raise ConflictError(f"jobs use graph {graph_id}; delete them first")


def insert(connection: sa.Connection, caller: Caller, graph: NewGraph, *, inline: bool) -> str:
    graph_id = new_id()
    connection.execute(
        graphs.insert().values(created_at=NOW),
        {
            "id": graph_id,
            "owner": caller.id,
            "filename": graph.filename,
            "inline": inline,
            "summary": graph.summary.model_dump_json(),
            "data": graph.data,
        },
    )
    return graph_id


def find(
    connection: sa.Connection, caller: Caller, graph_id: str, *, lock: bool = False
) -> StoredGraph:
    query = sa.select(graphs.c.summary, graphs.c.filename, graphs.c.created_at).where(
        graphs.c.id == graph_id, caller.sees(graphs)
    )
    row = connection.execute(query.with_for_update() if lock else query).first()
    if row is None:
        raise _missing(graph_id)
    return StoredGraph(
        **json.loads(row.summary), id=graph_id, filename=row.filename, created_at=row.created_at
    )


def delete_unused(connection: sa.Connection, which: sa.ColumnElement[bool]) -> int:
    """Delete and count those of these graphs that no job uses, or is being submitted with."""
    unused = ~sa.exists().where(jobs.c.graph_id == graphs.c.id)
    free = sa.select(graphs.c.id).where(which, unused).with_for_update(skip_locked=True)
    return connection.execute(graphs.delete().where(graphs.c.id.in_(free))).rowcount


def _missing(graph_id: str) -> NotFoundError:
    return NotFoundError(f"there is no graph {graph_id!r}")
