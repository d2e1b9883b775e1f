"""What is to be told, and to whom: webhooks for programs, and Apprise messages for people.

A notice is written in the transaction of the change that it tells of, so no crash can lose it.
"""

import json
from collections.abc import Collection, Iterable, Sequence
from typing import Literal

import sqlalchemy as sa

from pbpce.jobs import ACTIVE
from pbpce.result import Record
from pbpce.store.jobs import queries
from pbpce.store.queue import queues
from pbpce.store.queue.receivers import host_of
from pbpce.store.sql.database import Database, new_id
from pbpce.store.sql.dialects import NOW
from pbpce.store.studies import study_queries
from pbpce.store.tables import api_keys, jobs, notices, studies

_INSERT = notices.insert().values(created_at=NOW, due_at=NOW)
_IN_STUDY = jobs.c.study_id == sa.bindparam("study_id")
_UNFINISHED = sa.select(sa.exists().where(_IN_STUDY, jobs.c.status.in_(ACTIVE)))
_LAST_JOB = sa.select(jobs.c.id).where(_IN_STUDY).order_by(jobs.c.finished_at.desc()).limit(1)


class Notice(Record):
    """One message to one receiver."""

    id: str
    job_id: str | None
    """The job in whose events the attempts are listed."""
    channel: Literal["webhook", "apprise"]
    target: str
    subject: str
    """A webhook's type, or a message's title."""
    body: str
    attempts: int = 0

    @property
    def receiver(self) -> str:
        """A webhook's host, or an Apprise URL's scheme. The rest of either may be a secret."""
        return host_of(self.target) if self.channel == "webhook" else self.target.partition(":")[0]


def job_ended(db: Database, connection: sa.Connection, job: sa.RowMapping, how: str) -> None:
    """People hear of a study once, at its end, and not of each of its jobs."""
    _post_jobs(db, connection, [job], job["status"])
    if not job["study_id"]:
        subject = f"pbpce: {_title('job', job)} {job['status']}"
        body = f"{how}{_spending(job['cost'])}"
        _tell(db, connection, _owner_urls(connection, job), job["id"], subject, body)


def study_advanced(db: Database, connection: sa.Connection, study_id: str) -> None:
    """Tell of the study's end, if none of its jobs is left. The caller holds its lock."""
    named = {"study_id": study_id}
    if connection.scalar(_UNFINISHED, named):
        return
    study = _study(connection, study_id)
    (head,), job_id = study_queries.heads(connection, [study]), connection.scalar(_LAST_JOB, named)
    _post(db, connection, study["webhook"], job_id, f"study.{head.status}", head)
    cost = connection.scalar(sa.select(sa.func.sum(jobs.c.cost)).where(_IN_STUDY), named)
    subject = f"pbpce: {_title('study', study)} {head.status}"
    body = f"Its jobs: {head.tally}{_spending(cost)}"
    _tell(db, connection, _owner_urls(connection, study), job_id, subject, body)


def approval_needed(db: Database, connection: sa.Connection, rows: Sequence[sa.RowMapping]) -> None:
    """Tell the admins of one job, or of several of one study."""
    _post_jobs(db, connection, rows, "approval_needed")
    job = rows[0]
    kind, whole = _whole(connection, job)
    if job["study_id"]:
        (head,) = study_queries.heads(connection, [whole])
        _post(db, connection, whole["webhook"], job["id"], "study.approval_needed", head)
    most = sum(each["cost_hold"] for each in rows)
    body = (
        f"{job['owner_name']} asks to spend up to ${most:,.2f} on {job['backend']}. "
        f"Approve it with `pbpce approve {whole['id']}`, or cancel it."
    )
    urls = _urls(connection, api_keys.c.admin.is_(True))
    _tell(db, connection, urls, job["id"], f"pbpce: {_title(kind, whole)} needs approval", body)


def approved(db: Database, connection: sa.Connection, job: sa.RowMapping, by: str) -> None:
    subject = f"pbpce: {_title(*_whole(connection, job))} is approved"
    body = f"{by or 'An admin'} has approved it, and it is queued."
    _tell(db, connection, _owner_urls(connection, job), job["id"], subject, body)


def tell(
    db: Database, connection: sa.Connection, key_ids: Collection[str], subject: str, body: str
) -> None:
    """Send a message to the holders of those keys, as far as they have an Apprise URL."""
    _tell(db, connection, _urls(connection, api_keys.c.id.in_(key_ids)), None, subject, body)


def _post_jobs(
    db: Database, connection: sa.Connection, rows: Iterable[sa.RowMapping], event: str
) -> None:
    if hooked := [row for row in rows if row["webhook"]]:
        for row, job in zip(hooked, queries.describe(connection, hooked), strict=True):
            _post(db, connection, row["webhook"], job.id, f"job.{event}", job)


def _post(
    db: Database,
    connection: sa.Connection,
    url: str | None,
    job_id: str | None,
    kind: str,
    data: Record,
) -> None:
    if url:
        body = json.dumps({"type": kind, "data": data.model_dump(mode="json")})
        about = {"id": new_id(), "job_id": job_id, "subject": kind, "body": body}
        _write(db, connection, Notice(channel="webhook", target=url, **about))


def _tell(
    db: Database,
    connection: sa.Connection,
    urls: Collection[str],
    job_id: str | None,
    subject: str,
    body: str,
) -> None:
    about = {"job_id": job_id, "subject": subject, "body": body}
    for url in dict.fromkeys(urls):
        _write(db, connection, Notice(id=new_id(), channel="apprise", target=url, **about))


def _write(db: Database, connection: sa.Connection, notice: Notice) -> None:
    connection.execute(_INSERT, notice.model_dump())
    queues.add_delivery(db, connection, notice.id, notice.receiver)


def _owner_urls(connection: sa.Connection, row: sa.RowMapping) -> list[str]:
    return _urls(connection, api_keys.c.id == row["owner"]) if row["owner"] else []


def _urls(connection: sa.Connection, whose: sa.ColumnElement[bool]) -> list[str]:
    reachable = api_keys.c.notify_url.is_not(None) & api_keys.c.revoked_at.is_(None)
    return list(connection.scalars(sa.select(api_keys.c.notify_url).where(whose, reachable)))


def _whole(connection: sa.Connection, job: sa.RowMapping) -> tuple[str, sa.RowMapping]:
    """The job's study, or else the job."""
    return ("study", _study(connection, job["study_id"])) if job["study_id"] else ("job", job)


def _study(connection: sa.Connection, study_id: str) -> sa.RowMapping:
    return connection.execute(studies.select().where(studies.c.id == study_id)).mappings().one()


def _title(kind: str, row: sa.RowMapping) -> str:
    """On one line, since it may become a mail's header."""
    name = " ".join((row["name"] or "").split())
    return f'{kind} "{name}" ({row["id"]})' if name else f"{kind} {row['id']}"


def _spending(cost: float | None) -> str:
    return f"\nIt has cost ${cost:,.2f}." if cost else ""
