"""Add owners, the ledger, budgets, approval, fair turns, waiting and notices.

Jobs only gain columns, for the reason given in 0002. Nothing refers to the keys' table, so that
one can be rebuilt.
"""

import os
import unicodedata
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_PAID = "backend LIKE 'ibm:%'"  # the only paid provider so far
_ITS_STUDY = "FROM studies WHERE studies.id = jobs.study_id"


def upgrade() -> None:
    with op.batch_alter_table("api_keys") as keys:
        keys.alter_column("qpu_allowance", existing_type=sa.Double(), nullable=True)
        keys.add_column(sa.Column("notify_url", sa.Text()))
    op.add_column("workers", sa.Column("version", sa.Text()))
    op.add_column("studies", sa.Column("objective", sa.Text()))
    op.add_column("study_rows", sa.Column("own_cost_cap", sa.Double()))
    for table in ("jobs", "studies"):
        for name in ("owner_name", "project", "webhook"):
            op.add_column(table, sa.Column(name, sa.Text()))
        op.add_column(table, sa.Column("cost_cap", sa.Double()))
        op.execute(
            f"UPDATE {table} SET owner_name = (SELECT name FROM api_keys WHERE id = {table}.owner)"
        )
    _extend_jobs()
    _create_money_tables()
    _create_queue_tables()
    _fill_in_turns()
    _fill_in_search_names()
    # Earlier releases kept seconds and no price, except in a study.
    per_second = float(os.environ.get("PBPCE_PRICE_PER_MINUTE") or 96) / 60
    _fill_in_dollars(per_second)
    _fill_in_ledger(per_second)


def _required(name: str, kind: Any, default: Any = None) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, server_default=default)


def _extend_jobs() -> None:
    columns = [
        *(sa.Column(name, sa.Text()) for name in ("search_name", "approval", "estimate")),
        *(_required(name, sa.Double(), "0") for name in ("cost", "cost_hold", "qpu_hold")),
        _required("paid", sa.Boolean(), sa.false()),
        _required("admin_priority", sa.Integer(), "0"),
        _required("device", sa.Text(), ""),
        *(sa.Column(name, sa.Double()) for name in ("turn_at", "waiting_since", "wake_at")),
        sa.Column("waiting_reason", sa.Text()),
        sa.Column("waiting_for", sa.JSON()),
        _required("idle_seconds", sa.Double(), "0"),
    ]
    for column in columns:
        op.add_column("jobs", column)
    op.drop_index("ix_jobs_status_queue_rank_queued_at_number", "jobs")
    line = ["status", "queue", "device", "admin_priority", "owner", "rank", "queued_at", "number"]
    op.create_index("ix_jobs_line", "jobs", line)
    _index("jobs", "owner", "queue", "device", "turn_at")
    _index("jobs", "owner_name", "number")
    _index("jobs", "project", "number")
    _index("jobs", "wake_at")
    _index("jobs", "initial_job")


def _index(table: str, *columns: str) -> None:
    op.create_index("_".join(("ix", table, *columns)), table, list(columns))


def _create_money_tables() -> None:
    op.create_table(
        "ledger",
        _required("id", _SERIAL),
        sa.Column("job_id", sa.Text()),
        _required("owner", sa.Text()),
        *(sa.Column(name, sa.Text()) for name in ("owner_name", "project", "backend")),
        *(_required(name, sa.Double()) for name in ("qpu_seconds", "cost", "spent_at")),
        _required("day", sa.Text()),
        sa.PrimaryKeyConstraint("id", name="pk_ledger"),
    )
    _index("ledger", "job_id")
    _index("ledger", "spent_at")
    op.create_table(
        "budgets",
        _required("name", sa.Text()),
        _required("dollars", sa.Double()),
        sa.Column("period", sa.Text()),
        sa.Column("owners", sa.JSON()),
        sa.Column("project", sa.Text()),
        sa.Column("approve_over", sa.Double()),
        sa.Column("warned_at", sa.Double()),
        sa.PrimaryKeyConstraint("name", name="pk_budgets"),
    )
    op.create_table(
        "pauses",
        _required("name", sa.Text()),
        sa.Column("paused_by", sa.Text()),
        _required("since", sa.Double()),
        sa.PrimaryKeyConstraint("name", name="pk_pauses"),
    )


def _create_queue_tables() -> None:
    op.create_table(
        "notices",
        _required("id", sa.Text()),
        sa.Column("job_id", sa.Text()),
        *(_required(name, sa.Text()) for name in ("channel", "target", "subject", "body")),
        _required("attempts", sa.Integer()),
        _required("due_at", sa.Double()),
        _required("created_at", sa.Double()),
        sa.PrimaryKeyConstraint("id", name="pk_notices"),
    )
    _index("notices", "due_at")
    op.create_table(
        "study_journal",
        _required("study_id", sa.Text()),
        _required("key", sa.Text()),
        _required("record", sa.JSON()),
        sa.ForeignKeyConstraint(
            ["study_id"], ["studies.id"], name="fk_study_journal_study_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("study_id", "key", name="pk_study_journal"),
    )


def _fill_in_turns() -> None:
    op.execute(
        "UPDATE jobs SET admin_priority = priority "
        "WHERE NOT EXISTS (SELECT 1 FROM api_keys WHERE id = jobs.owner AND NOT admin)"
    )
    op.execute(f"UPDATE jobs SET device = substr(backend, 5) WHERE {_PAID}")
    op.execute("UPDATE jobs SET device = substr(device, 5) WHERE substr(device, 1, 4) = 'ibm_'")


def _fill_in_search_names() -> None:
    connection = op.get_bind()
    named = connection.execute(sa.text("SELECT number, name FROM jobs WHERE name IS NOT NULL"))
    folded = [
        {"number": number, "name": unicodedata.normalize("NFKC", name).casefold()}
        for number, name in named
    ]
    if folded:
        fill = sa.text("UPDATE jobs SET search_name = :name WHERE number = :number")
        connection.execute(fill, folded)


def _fill_in_dollars(per_second: float) -> None:
    """An earlier job holds its whole cap, as it did when it was admitted."""
    op.execute("UPDATE studies SET cost_cap = qpu_cap * price_per_minute / 60")
    op.execute(
        "UPDATE jobs SET paid = TRUE, qpu_hold = coalesce("
        "(SELECT own_cap FROM study_rows WHERE job_id = jobs.id), "
        f"(SELECT studies.qpu_cap {_ITS_STUDY}), qpu_cap) WHERE {_PAID}"
    )
    rate = f"coalesce((SELECT price_per_minute / 60 {_ITS_STUDY}), :rate)"
    priced = sa.text(
        f"UPDATE jobs SET cost = qpu_seconds * {rate}, cost_hold = qpu_hold * {rate}, "
        f"cost_cap = qpu_hold * {rate} WHERE paid"
    )
    op.get_bind().execute(priced, {"rate": per_second})


def _fill_in_ledger(per_second: float) -> None:
    """An entry for each job that has spent, and one for each key whose deleted jobs have."""
    of_jobs = (
        "SELECT id AS job_id, owner, owner_name, backend, qpu_seconds, cost, "
        "coalesce(finished_at, updated_at) AS spent_at FROM jobs WHERE qpu_seconds > 0"
    )
    unexplained = (
        "(qpu_seconds - coalesce((SELECT sum(jobs.qpu_seconds) FROM jobs "
        "WHERE jobs.owner = api_keys.id), 0))"
    )
    of_keys = (
        f"SELECT NULL, id, name, NULL, {unexplained}, {unexplained} * :rate, created_at "
        f"FROM api_keys WHERE {unexplained} > 1e-6"
    )
    connection = op.get_bind()
    rows = connection.execute(sa.text(f"{of_jobs} UNION ALL {of_keys}"), {"rate": per_second})
    entries = [
        {**row, "day": datetime.fromtimestamp(row["spent_at"], UTC).date().isoformat()}
        for row in rows.mappings()
    ]
    if entries:
        connection.execute(sa.table("ledger", *map(sa.column, entries[0])).insert(), entries)
