"""Alembic runs this, inside the transaction that `migrate` has opened."""

from alembic import context

from motewise.store.schema import metadata

context.configure(
    connection=context.config.attributes["connection"], target_metadata=metadata, transactional_ddl=True
)
context.run_migrations()
