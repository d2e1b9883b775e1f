"""Add programs, studies and quotas, and the circuit's own answer in a job's row.

Columns are only added. To rebuild a table, SQLite would drop it, and with it all that refers to it.
"""

import json

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_BATCH = 200
_RESULTS = sa.text(
    "SELECT jobs.number, results.result FROM jobs JOIN results ON results.job_id = jobs.id "
    "WHERE jobs.number > :after ORDER BY jobs.number LIMIT :batch"
)
_FILL = sa.text(
    "UPDATE jobs SET circuit_value = :cut, circuit_feasible = :feasible WHERE number = :number"
)


def upgrade() -> None:
    for name in ("uploads_rested_at", "estimates_rested_at"):
        op.add_column("api_keys", sa.Column(name, sa.Double(), nullable=False, server_default="0"))
    op.add_column("graphs", sa.Column("kind", sa.Text(), nullable=False, server_default="graph"))
    op.create_index("ix_graphs_owner", "graphs", ["owner"])
    op.add_column("stages", sa.Column("theta", sa.Text()))
    op.add_column("jobs", sa.Column("constraints", sa.Integer()))
    op.add_column("jobs", sa.Column("value", sa.Double()))
    op.add_column("jobs", sa.Column("circuit_value", sa.Double()))
    op.add_column("jobs", sa.Column("circuit_feasible", sa.Boolean()))
    op.add_column("jobs", sa.Column("initial_job", sa.Text()))
    op.add_column("jobs", sa.Column("study_id", sa.Text()))
    op.create_index("ix_jobs_study_id", "jobs", ["study_id"])
    _fill_in_values()
    _create_studies()


def _fill_in_values() -> None:
    """A stage's cut is the circuit's own. A result holds the circuit's apart from the answer's."""
    op.execute("UPDATE jobs SET value = cut, circuit_value = cut, circuit_feasible = feasible")
    connection, after = op.get_bind(), 0
    while rows := connection.execute(_RESULTS, {"after": after, "batch": _BATCH}).all():
        circuits = [json.loads(result)["circuit"] | {"number": number} for number, result in rows]
        connection.execute(_FILL, circuits)
        after = rows[-1].number


def _create_studies() -> None:
    op.create_table(
        "studies",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("idempotency_key", sa.Text()),
        sa.Column("fingerprint", sa.Text()),
        sa.Column("name", sa.Text()),
        sa.Column("vary", sa.Text(), nullable=False),
        sa.Column("control", sa.Boolean(), nullable=False),
        sa.Column("qpu_cap", sa.Double()),
        sa.Column("price_per_minute", sa.Double(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("number", name="pk_studies"),
        sa.UniqueConstraint("id", name="uq_studies_id"),
        sa.UniqueConstraint("owner", "idempotency_key", name="uq_studies_owner_idempotency_key"),
    )
    op.create_table(
        "study_rows",
        sa.Column("job_id", sa.Text(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("settings", sa.Text(), nullable=False),
        sa.Column("control_of", sa.Text()),
        sa.Column("own_cap", sa.Double()),
        sa.Column("figures", sa.Text()),
        sa.ForeignKeyConstraint(
            ["job_id"], ["jobs.id"], name="fk_study_rows_job_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("job_id", name="pk_study_rows"),
    )
