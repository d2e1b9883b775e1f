"""Stages' states as rows. θ is most of a state, so it lies apart, for readers to leave unread."""

from collections.abc import Sequence

import sqlalchemy as sa

from pbpce.store.queue.work import Checkpoint
from pbpce.store.sql.dialects import Position
from pbpce.store.tables import stages

_OPENINGS = ('"theta":[', '"proposal":[')
"""How the lists of angles begin in a state: its own θ, and any that its next stage is to try."""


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
    return {position: _join(state, angles or "") for position, state, angles in rows}


def _split(state: str) -> dict[str, str]:
    lists = []
    for opening in _OPENINGS:
        head, found, rest = state.partition(opening)
        angles, closing, tail = rest.partition("]")
        state = head + found + closing + tail
        lists.append(angles)
    return {"state": state, "theta": ";".join(lists)}


def _join(state: str, lists: str) -> str:
    for opening, angles in zip(_OPENINGS, lists.split(";"), strict=False):
        state = state.replace(opening, opening + angles, 1)
    return state


def _bare(state: sa.ColumnElement[str]) -> sa.ColumnElement[str]:
    """Release 0.1 kept θ inside the state, so there the database cuts it out."""
    start = Position(state, _OPENINGS[0]) + len(_OPENINGS[0])
    rest = sa.func.substr(state, start)
    head = sa.func.substr(state, 1, start - 1, type_=sa.Text)
    return head + sa.func.substr(rest, Position(rest, "]"))
