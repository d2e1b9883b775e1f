"""Alembic's entry point. ``pbpce.store.schema`` hands it an open transaction."""

from alembic import context

from pbpce.store.schema import VERSION_TABLE
from pbpce.store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    version_table=VERSION_TABLE,
    render_as_batch=True,
)
context.run_migrations()
