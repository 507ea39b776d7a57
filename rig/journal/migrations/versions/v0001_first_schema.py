"""The first schema."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(name: str, kind: Any, *constraints: sa.ForeignKey) -> sa.Column[Any]:
    return sa.Column(name, kind, *constraints, nullable=False)


def upgrade() -> None:
    op.create_table(
        "controller",
        sa.Column("id", sa.Integer, primary_key=True),
        _required("host", sa.String),
        _required("pid", sa.Integer),
        _required("alive_at", sa.Float),
        _required("ended", sa.Boolean),
    )
    op.create_table(
        "campaign",
        sa.Column("id", sa.Integer, primary_key=True),
        _required("controller_id", sa.Integer, sa.ForeignKey("controller.id")),
        _required("name", sa.String),
        _required("text", sa.String),
        _required("stress_unit", sa.String),
        _required("specimens", sa.Integer),
        _required("has_plan", sa.Boolean),
        _required("stations", sa.JSON),
        _required("simulated", sa.Boolean),
        _required("virtual_clock", sa.Boolean),
        _required("started_at", sa.Float),
    )
    op.create_table(
        "event",
        sa.Column("id", sa.Integer, primary_key=True),
        _required("campaign_id", sa.Integer, sa.ForeignKey("campaign.id")),
        _required("at", sa.Float),
        sa.Column("station", sa.String),
        _required("kind", sa.String),
        _required("data", sa.JSON),
    )
    op.create_index("event_by_kind", "event", ["campaign_id", "kind"])
    op.create_table(
        "sample",
        sa.Column("id", sa.Integer, primary_key=True),
        _required("campaign_id", sa.Integer, sa.ForeignKey("campaign.id")),
        _required("station", sa.String),
        _required("at", sa.Float),
        _required("specimen", sa.Integer),
        _required("cycles", sa.BigInteger),
        sa.Column("speed_rpm", sa.Float),
        sa.Column("current_a", sa.Float),
        sa.Column("peak_kpa", sa.Float),
    )
    op.create_index("sample_by_station", "sample", ["campaign_id", "station", "at"])
    op.create_table(
        "station",
        sa.Column("campaign_id", sa.Integer, sa.ForeignKey("campaign.id"), primary_key=True),
        sa.Column("name", sa.String, primary_key=True),
        _required("state", sa.String),
        sa.Column("number", sa.Integer),
        sa.Column("specimen", sa.String),
        sa.Column("step", sa.Integer),
        sa.Column("steps", sa.Integer),
        sa.Column("stress", sa.Float),
        _required("cycles", sa.BigInteger),
        sa.Column("step_end", sa.BigInteger),
        sa.Column("prompt", sa.String),
        sa.Column("cause", sa.String),
        _required("counted_at", sa.Float),
    )
    op.create_table(
        "command",
        sa.Column("id", sa.Integer, primary_key=True),
        _required("controller_id", sa.Integer, sa.ForeignKey("controller.id")),
        _required("issued_at", sa.Float),
        sa.Column("station", sa.String),
        _required("verb", sa.String),
        _required("arguments", sa.JSON),
        _required("state", sa.String),
        _required("answer", sa.String),
    )
    op.create_index("command_by_state", "command", ["state"])
