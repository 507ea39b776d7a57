"""Temperature and thinning in the telemetry, benches that share a server, and what the dashboard shows."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    if op.get_bind().dialect.name == "postgresql":
        op.alter_column("sample", "id", type_=sa.BigInteger())
        op.execute("ALTER SEQUENCE sample_id_seq AS bigint")
    op.add_column("sample", sa.Column("temperature_c", sa.Float()))
    op.add_column("sample", sa.Column("before_failure", sa.Boolean()))
    op.add_column("campaign", sa.Column("thinned_until", sa.Float()))
    op.add_column("controller", sa.Column("bench", sa.String()))
    op.add_column("controller", sa.Column("events_written", sa.Integer()))
    op.add_column("controller", sa.Column("pace", sa.Float()))
    for name in ("warning", "link"):
        op.add_column("station", sa.Column(name, sa.String()))
    for name in ("read_at", "speed_rpm", "current_a", "peak_kpa", "temperature_c"):
        op.add_column("station", sa.Column(name, sa.Float()))
