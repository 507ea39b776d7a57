"""A digest on each of a campaign's events. Those already there get theirs now."""

import sqlalchemy as sa
from alembic import op

from rig.journal.chain import digest_of, first_digest

revision = "0004"
down_revision = "0003"

_AT_A_TIME = 10_000
_event = sa.table(
    "event",
    *map(sa.column, ("id", "campaign_id", "at", "station", "kind")),
    sa.column("data", sa.JSON),
    sa.column("digest", sa.LargeBinary),
)


def upgrade() -> None:
    op.add_column("event", sa.Column("digest", sa.LargeBinary()))
    chain = op.create_table(
        "chain",
        sa.Column("campaign_id", sa.Integer, sa.ForeignKey("campaign.id"), primary_key=True),
        sa.Column("head", sa.LargeBinary, nullable=False),
        sa.Column("chained_later", sa.Integer, nullable=False),
    )
    connection, heads, counts, done_to = op.get_bind(), dict[int, bytes](), dict[int, int](), 0
    in_order = sa.select(_event).where(_event.c.campaign_id.is_not(None)).order_by(_event.c.id).limit(_AT_A_TIME)
    while rows := connection.execute(in_order.where(_event.c.id > done_to)).mappings().all():
        digests = []
        for row in rows:
            of, done_to = row["campaign_id"], row["id"]
            heads[of] = digest_of(connection, heads.get(of) or first_digest(connection, of), row)
            counts[of] = counts.get(of, 0) + 1
            digests.append({"of_event": done_to, "digest": heads[of]})
        connection.execute(sa.update(_event).where(_event.c.id == sa.bindparam("of_event")), digests)
    op.bulk_insert(chain, [{"campaign_id": of, "head": heads[of], "chained_later": counts[of]} for of in heads])
