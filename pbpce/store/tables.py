"""The schema. Times are seconds since 1970 on the database's clock."""

from typing import Any

import sqlalchemy as sa

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    }
)

# Only a column declared as plain INTEGER counts by itself in SQLite, where it has 64 bits anyway.
Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


class Text(sa.TypeDecorator[str]):
    """Text from anyone. The drivers raise on NUL and on lone surrogates, so those are replaced."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return value and value.encode(errors="replace").decode().replace("\0", "\ufffd")


def _required(name: str, kind: Any, *more: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *more, nullable=False, **options)


def _job_id(**options: Any) -> sa.Column[str]:
    return _required("job_id", Text, sa.ForeignKey("jobs.id", ondelete="CASCADE"), **options)


api_keys = sa.Table(
    "api_keys",
    metadata,
    _required("id", Text, primary_key=True),
    _required("name", Text),
    _required("digest", Text, unique=True),
    _required("admin", sa.Boolean),
    sa.Column("qpu_allowance", sa.Double),  # null where only budgets limit it
    _required("qpu_seconds", sa.Double, default=0),
    _required("rested_at", sa.Double, default=0),  # when its whole submission rate is back
    _required("created_at", sa.Double),
    sa.Column("revoked_at", sa.Double),
    _required("uploads_rested_at", sa.Double, server_default="0"),
    _required("estimates_rested_at", sa.Double, server_default="0"),
    sa.Column("notify_url", Text),  # for Apprise
)

graphs = sa.Table(
    "graphs",
    metadata,
    _required("id", Text, primary_key=True),
    _required("owner", Text, index=True),
    sa.Column("filename", Text),
    _required("inline", sa.Boolean),  # came inside a job, and goes with the last job that uses it
    _required("created_at", sa.Double),
    _required("summary", Text),
    _required("data", sa.LargeBinary),
    _required("kind", Text, server_default="graph"),  # or "program"
)

jobs = sa.Table(
    "jobs",
    metadata,
    _required("number", Serial, primary_key=True),
    _required("id", Text, unique=True),
    _required("owner", Text),  # a key's id
    sa.Column("idempotency_key", Text),
    sa.Column("fingerprint", Text),
    sa.Column("name", Text),
    _required("graph_id", Text, sa.ForeignKey("graphs.id"), index=True),
    _required("nodes", sa.Integer),
    _required("edges", sa.Integer),
    _required("backend", Text),
    _required("priority", sa.Integer),
    _required("status", Text),
    # Its place in the queue. Each time that the job is queued is a run, and a DBOS workflow.
    _required("queue", Text),
    _required("rank", sa.Integer),
    _required("queued_at", sa.Double),
    _required("run", sa.Integer, default=0),
    # Who has it. Every write of a worker must name the lease.
    sa.Column("worker_id", Text),
    sa.Column("lease", Text),
    _required("crashes", sa.Integer, default=0),  # since its last new stage
    # How it is going, so that a poll reads nothing but this row.
    _required("stages", sa.Integer, default=0),
    _required("progress", sa.Double, default=0),
    sa.Column("alpha", sa.Double),
    sa.Column("binarization", sa.Double),
    sa.Column("cut", sa.Double),
    sa.Column("feasible", sa.Boolean),
    sa.Column("transpiled", Text),
    _required("qpu_cap", sa.Double),
    _required("qpu_seconds", sa.Double, default=0),
    sa.Column("error", Text),
    _required("created_at", sa.Double),
    sa.Column("started_at", sa.Double),
    sa.Column("finished_at", sa.Double),
    _required("updated_at", sa.Double),
    _required("version", sa.Integer, default=0),
    _required("spec", Text),
    sa.Column("constraints", sa.Integer),  # null for a graph
    sa.Column("value", sa.Double),
    sa.Column("circuit_value", sa.Double),
    sa.Column("circuit_feasible", sa.Boolean),
    sa.Column("initial_job", Text, index=True),
    sa.Column("study_id", Text, index=True),
    sa.Column("search_name", Text),  # case-folded here, as the databases fold differently
    sa.Column("owner_name", Text),
    sa.Column("project", Text),
    sa.Column("webhook", Text),
    sa.Column("approval", Text),
    # Money. A cap is never passed. A hold is what budgets and the allowance keep for the job.
    _required("paid", sa.Boolean, server_default=sa.false()),
    sa.Column("estimate", Text),
    _required("cost", sa.Double, server_default="0"),
    sa.Column("cost_cap", sa.Double),
    _required("cost_hold", sa.Double, server_default="0"),
    _required("qpu_hold", sa.Double, server_default="0"),
    # Taking turns, and waiting.
    _required("admin_priority", sa.Integer, server_default="0"),  # only this crosses owners
    _required("device", Text, server_default=sa.text("''")),  # if it needs one for itself
    sa.Column("turn_at", sa.Double),  # when a worker last took it
    sa.Column("waiting_reason", Text),
    sa.Column("waiting_since", sa.Double),
    sa.Column("waiting_for", sa.JSON(none_as_null=True)),  # the provider's record of a measurement
    sa.Column("wake_at", sa.Double, index=True),  # when the provider is next asked about that
    _required("idle_seconds", sa.Double, server_default="0"),  # spent failed or cancelled
    sa.UniqueConstraint("owner", "idempotency_key"),
    sa.Index(None, "status", "number"),
    sa.Index(None, "backend", "number"),
    sa.Index(None, "owner", "number"),
    sa.Index(None, "owner", "status", "number"),
    sa.Index(None, "owner_name", "number"),
    sa.Index(None, "project", "number"),
    sa.Index(None, "owner", "queue", "device", "turn_at"),
    sa.Index(
        "ix_jobs_line",
        *("status", "queue", "device", "admin_priority", "owner", "rank", "queued_at", "number"),
    ),
)

studies = sa.Table(
    "studies",
    metadata,
    _required("number", Serial, primary_key=True),
    _required("id", Text, unique=True),
    _required("owner", Text),
    sa.Column("idempotency_key", Text),
    sa.Column("fingerprint", Text),
    sa.Column("name", Text),
    _required("vary", Text),
    _required("control", sa.Boolean),
    sa.Column("qpu_cap", sa.Double),  # null unless it runs on hardware
    _required("price_per_minute", sa.Double),
    _required("created_at", sa.Double),
    sa.Column("owner_name", Text),
    sa.Column("project", Text),
    sa.Column("webhook", Text),
    sa.Column("cost_cap", sa.Double),  # likewise
    sa.Column("objective", Text),  # null where it is varied, and in studies of release 0.2
    sa.UniqueConstraint("owner", "idempotency_key"),
)

study_rows = sa.Table(
    "study_rows",
    metadata,
    _job_id(primary_key=True),
    _required("position", sa.Integer),
    _required("settings", Text),
    sa.Column("control_of", Text),  # the job whose final α this one takes
    sa.Column("own_cap", sa.Double),  # as asked for; the job's qpu_cap is its share of the study's
    sa.Column("own_cost_cap", sa.Double),  # likewise, in dollars
    sa.Column("figures", Text),  # taken from the result once, so that a poll reads no results
)

study_journal = sa.Table(
    "study_journal",
    metadata,
    _required("study_id", Text, sa.ForeignKey("studies.id", ondelete="CASCADE"), primary_key=True),
    _required("key", Text, primary_key=True),
    _required("record", sa.JSON),
)

circuits = sa.Table(
    "circuits",
    metadata,
    _job_id(primary_key=True),
    _required("plan", Text),
    _required("qpy", sa.LargeBinary),
    _required("qasm", Text),
)

stages = sa.Table(
    "stages",
    metadata,
    _job_id(primary_key=True),
    _required("position", sa.Integer, primary_key=True),
    _required("state", Text),  # JSON as text, which no database rounds or reorders
    sa.Column("theta", Text),  # cut out of the state, so that a reader can leave it unread
)

results = sa.Table("results", metadata, _job_id(primary_key=True), _required("result", Text))

events = sa.Table(
    "events",
    metadata,
    _required("id", Serial, primary_key=True),
    _job_id(),
    _required("kind", Text),
    _required("message", Text),
    _required("created_at", sa.Double),
    sa.Index(None, "job_id", "id"),
)

journal = sa.Table(
    "journal",
    metadata,
    _job_id(primary_key=True),
    _required("key", Text, primary_key=True),
    _required("position", sa.Integer),  # keeps the records in the order of their first writing
    _required("record", sa.JSON),
)

workers = sa.Table(
    "workers",
    metadata,
    _required("id", Text, primary_key=True),
    _required("host", Text),
    _required("pid", sa.Integer),
    _required("backends", sa.JSON),
    _required("started_at", sa.Double),
    _required("seen_at", sa.Double),
    _required("expires_at", sa.Double),
    sa.Column("version", Text),
)

counters = sa.Table(
    "counters",
    metadata,
    _required("name", Text, primary_key=True),
    _required("value", sa.Double),
)

# It has no foreign keys, since it outlives the jobs.
ledger = sa.Table(
    "ledger",
    metadata,
    _required("id", Serial, primary_key=True),
    sa.Column("job_id", Text, index=True),  # null for jobs deleted before there was a ledger
    _required("owner", Text),
    sa.Column("owner_name", Text),
    sa.Column("project", Text),
    sa.Column("backend", Text),
    _required("qpu_seconds", sa.Double),
    _required("cost", sa.Double),
    _required("spent_at", sa.Double, index=True),
    _required("day", Text),  # the same as an ISO date in UTC, to group by
)

budgets = sa.Table(
    "budgets",
    metadata,
    _required("name", Text, primary_key=True),
    _required("dollars", sa.Double),
    sa.Column("period", Text),
    sa.Column("owners", sa.JSON(none_as_null=True)),
    sa.Column("project", Text),
    sa.Column("approve_over", sa.Double),
    sa.Column("warned_at", sa.Double),  # when people were last told that it is nearly spent
)

pauses = sa.Table(
    "pauses",
    metadata,
    _required("name", Text, primary_key=True),
    sa.Column("paused_by", Text),
    _required("since", sa.Double),
)

notices = sa.Table(
    "notices",
    metadata,
    _required("id", Text, primary_key=True),
    sa.Column("job_id", Text),  # no foreign key, so that deleting a job loses no notice
    _required("channel", Text),
    _required("target", Text),
    _required("subject", Text),
    _required("body", Text),
    _required("attempts", sa.Integer, default=0),
    _required("due_at", sa.Double, index=True),
    _required("created_at", sa.Double),
)
