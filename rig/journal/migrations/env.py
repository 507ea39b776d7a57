"""Alembic runs this inside the transaction that `rig.journal.database` has opened."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], version_table="journal_version")
context.run_migrations()
