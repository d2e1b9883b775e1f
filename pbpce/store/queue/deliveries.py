"""The attempts to deliver a notice, which keeps its row until it has arrived or is given up."""

from typing import NamedTuple

import sqlalchemy as sa

from pbpce.store.jobs import transitions
from pbpce.store.queue import queues
from pbpce.store.queue.notices import Notice
from pbpce.store.sql.database import Database
from pbpce.store.sql.dialects import NOW
from pbpce.store.tables import jobs, notices

MAX_ATTEMPTS = 32
"""With the default backoff, about a day's worth."""
_LONGEST_BACKOFF = 3_600

_NOTICES = sa.select(*notices.c[*Notice.model_fields])


class Receipt(NamedTuple):
    """How an attempt went."""

    delivered: bool
    detail: str
    final: bool = False
    """Whether another attempt would be of no use."""


def find(db: Database, notice_id: str) -> Notice | None:
    with db.read() as connection:
        row = connection.execute(_NOTICES.where(notices.c.id == notice_id)).mappings().first()
    return Notice(**row) if row else None


def record(db: Database, notice: Notice, receipt: Receipt) -> str:
    """Put the attempt in its job's events, plan the next if one is due, and say what happened."""
    attempt = notice.attempts + 1
    delay = min(db.settings.webhook_backoff * 2**notice.attempts, _LONGEST_BACKOFF)
    again = not (receipt.delivered or receipt.final or attempt >= MAX_ATTEMPTS)
    sequel = "delivered" if receipt.delivered else "given up"
    what = notice.subject if notice.channel == "webhook" else "message"
    account = f"{what} to {notice.receiver}, attempt {attempt}: {receipt.detail}; " + (
        f"trying again in {delay:g} s" if again else sequel
    )
    retry = notices.update().values(attempts=attempt, due_at=NOW + delay)
    unrecorded = (notices.c.id == notice.id) & (notices.c.attempts == notice.attempts)
    its_job = sa.select(jobs.c.id).where(jobs.c.id == notice.job_id).with_for_update()
    with db.write() as connection:
        job_id = connection.scalar(its_job)
        if connection.execute((retry if again else notices.delete()).where(unrecorded)).rowcount:
            if again:
                queues.add_delivery(db, connection, notice.id, notice.receiver, delay)
            if job_id:
                kind = "webhook" if notice.channel == "webhook" else "notice"
                transitions.log(connection, job_id, kind, account)
                transitions.change(connection, job_id)
    return account


def queue_all(db: Database, connection: sa.Connection) -> None:
    """Plan an attempt for every notice, in a database whose DBOS queues are empty."""
    pending = _NOTICES.add_columns((notices.c.due_at - NOW).label("delay"))
    for row in connection.execute(pending).mappings().all():
        notice = Notice(**row)
        queues.add_delivery(db, connection, notice.id, notice.receiver, row["delay"])
