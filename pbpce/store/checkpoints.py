"""Stages' states as rows. θ is most of a state, so it lies apart, for readers to leave unread."""

from collections.abc import Sequence

import sqlalchemy as sa

from pbpce.store.dialects import Position
from pbpce.store.tables import stages
from pbpce.store.work import Checkpoint

_OPENING = '"theta":['


def insert(connection: sa.Connection, job_id: str, checkpoints: Sequence[Checkpoint]) -> None:
    rows = [{"job_id": job_id, "position": c.position, **_split(c.state)} for c in checkpoints]
    connection.execute(stages.insert(), rows)


def states(
    connection: sa.Connection,
    job_id: str,
    *,
    after: int = 0,
    limit: int | None = None,
    theta: bool = True,
) -> dict[int, str]:
    """Each state past position ``after`` as JSON, by position. Without ``theta``, θ is empty."""
    columns = (stages.c.state, stages.c.theta) if theta else (_bare(stages.c.state), sa.null())
    rows = connection.execute(
        sa.select(stages.c.position, *columns)
        .where(stages.c.job_id == job_id, stages.c.position > after)
        .order_by(stages.c.position)
        .limit(limit)
    )
    return {
        position: state.replace(_OPENING, _OPENING + angles, 1) if angles else state
        for position, state, angles in rows
    }


def _split(state: str) -> dict[str, str]:
    head, opening, rest = state.partition(_OPENING)
    angles, closing, tail = rest.partition("]")
    return {"state": head + opening + closing + tail, "theta": angles}


def _bare(state: sa.ColumnElement[str]) -> sa.ColumnElement[str]:
    """Release 0.1 kept θ inside the state, so there the database cuts it out."""
    start = Position(state, _OPENING) + len(_OPENING)
    rest = sa.func.substr(state, start)
    head = sa.func.substr(state, 1, start - 1, type_=sa.Text)
    return head + sa.func.substr(rest, Position(rest, "]"))
