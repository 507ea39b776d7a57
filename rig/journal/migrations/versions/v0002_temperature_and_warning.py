"""Temperature in the telemetry, and a warning beside each station."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("sample", sa.Column("temperature_c", sa.Float()))
    op.add_column("station", sa.Column("warning", sa.String()))
