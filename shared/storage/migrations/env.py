"""Alembic's entry point. `Database.migrate` supplies the connection."""

from alembic import context

from shared.storage.schema import tables

context.configure(connection=context.config.attributes["connection"], target_metadata=tables, render_as_batch=True)
with context.begin_transaction():
    context.run_migrations()
