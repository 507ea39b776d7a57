"""Campaigns that wait in a queue, stations and events that are no campaign's, photographs, and measurements."""

from typing import Any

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
    op.add_column("campaign", sa.Column("life_unit", sa.String()))
    op.add_column("campaign", sa.Column("resolution", sa.Float()))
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
    _add_measurements()


def _add_measurements() -> None:
    for name, kind in (("force_n", sa.Float()), ("layout", sa.Integer()), ("channels", sa.LargeBinary())):
        op.add_column("sample", sa.Column(name, kind))
    op.add_column("station", sa.Column("force_n", sa.Float()))
    for name in ("channels", "acquired"):
        op.add_column("station", sa.Column(name, sa.JSON()))
    _of_a_specimen(
        "cycles",
        {"channel": sa.String, "in_blocks": sa.Boolean, "first_cycle": sa.BigInteger},
        {"last_cycle": sa.BigInteger, "step": sa.Integer, "unit": sa.String, "data": sa.LargeBinary},
    )
    _of_a_specimen(
        "waveform",
        {"channel": sa.String, "cycle": sa.BigInteger},
        {"unit": sa.String, "interval_s": sa.Float, "data": sa.LargeBinary},
    )
    _of_a_specimen(
        "tolerance",
        {"quantity": sa.String, "first_cycle": sa.BigInteger},
        {"step": sa.Integer, "unit": sa.String, "cycles": sa.BigInteger, "outside": sa.BigInteger}
        | dict.fromkeys(("percent", "target", "allowed", "lowest", "highest"), sa.Float),
    )


def _of_a_specimen(table: str, key: dict[str, Any], others: dict[str, Any]) -> None:
    op.create_table(
        table,
        sa.Column("campaign_id", sa.Integer, sa.ForeignKey("campaign.id"), primary_key=True),
        sa.Column("specimen", sa.Integer, primary_key=True),
        *(sa.Column(name, kind, primary_key=True) for name, kind in key.items()),
        *(sa.Column(name, kind, nullable=False) for name, kind in others.items()),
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
