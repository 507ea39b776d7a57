"""Campaigns that wait in a queue, stations and events that are no campaign's, and photographs."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    if op.get_bind().dialect.name == "postgresql":
        op.alter_column("campaign", "controller_id", nullable=True)
        op.alter_column("event", "campaign_id", nullable=True)
    else:
        op.execute("PRAGMA defer_foreign_keys = ON")
        _allow_null("campaign", "controller_id")
        _allow_null("event", "campaign_id")
    op.add_column("controller", sa.Column("bench_text", sa.String()))
    op.add_column("controller", sa.Column("serves", sa.Boolean()))
    op.add_column("station", sa.Column("returned", sa.Boolean()))
    op.add_column("station", sa.Column("hint", sa.String()))
    op.create_table(
        "bench_station",
        sa.Column("name", sa.String, primary_key=True),
        sa.Column("controller_id", sa.Integer),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("seen", sa.JSON),
    )
    op.create_table(
        "photograph",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("media_type", sa.String, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )


def _allow_null(name: str, column: str) -> None:
    """SQLite must make the table again. Alembic would rename a copy, which other tables' foreign keys forbid."""
    connection = op.get_bind()
    table = sa.Table(name, sa.MetaData(), autoload_with=connection)
    table.c[column].nullable = True
    op.execute(f"CREATE TABLE before_0003 AS SELECT * FROM {name}")
    table.drop(connection)
    table.create(connection)
    op.execute(f"INSERT INTO {name} SELECT * FROM before_0003")
    op.execute("DROP TABLE before_0003")
