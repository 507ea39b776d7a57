"""Adds events to the journal, each with a digest of itself and of all its campaign's events before it.

How a digest is made is a stored format: reports carry them, so it never changes.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from rig.journal.tables import CampaignRow, ChainRow, EventRow, PhotographRow, columns

_campaign, _chain, _photograph = columns(CampaignRow), columns(ChainRow), columns(PhotographRow)
_ADD_EVENT = sa.insert(EventRow)
_ITS_CHAIN = _chain.campaign_id == sa.bindparam("of_campaign")
_HEAD, _SET_HEAD = sa.select(_chain.head).where(_ITS_CHAIN), sa.update(ChainRow).where(_ITS_CHAIN)
_CANONICAL = json.JSONEncoder(sort_keys=True, separators=(",", ":"))


def add_events(connection: sa.Connection, rows: Sequence[Mapping[str, Any]]) -> None:
    """The bench's own events are in no chain."""
    heads, chained = dict[int, bytes](), []
    for row in rows:
        if of := row["campaign_id"]:
            heads[of] = digest_of(connection, heads.get(of) or _head(connection, of), row)
        chained.append({**row, "digest": heads.get(of)})
    if chained:
        connection.execute(_ADD_EVENT, chained)
    for of, head in heads.items():
        connection.execute(_SET_HEAD, {"of_campaign": of, "head": head})


def first_digest(connection: sa.Connection, campaign_id: int) -> bytes:
    """Of the campaign as it was first given."""
    given = (_campaign[name] for name in ("name", "text", "stress_unit", "life_unit", "resolution"))
    return _hashed(b"", list(connection.execute(sa.select(*given).where(_campaign.id == campaign_id)).one()))


def digest_of(connection: sa.Connection, before: bytes, row: Mapping[Any, Any]) -> bytes:
    """It takes in the photographs that the event names. Its time counts to the millisecond, which any dump keeps."""
    pictures = [
        hashlib.sha256(connection.scalar(sa.select(_photograph.data).where(_photograph.id == each)) or b"").hexdigest()
        for each in row["data"].get("photographs", ())
    ]
    return _hashed(before, [f"{row['at']:.3f}", row["station"], row["kind"], row["data"], pictures])


def _head(connection: sa.Connection, campaign_id: int) -> bytes:
    head: bytes | None = connection.scalar(_HEAD, {"of_campaign": campaign_id})
    if head is None:
        head = first_digest(connection, campaign_id)
        connection.execute(sa.insert(ChainRow), {"campaign_id": campaign_id, "head": head, "chained_later": 0})
    return head


def _hashed(before: bytes, values: list[Any]) -> bytes:
    return hashlib.sha256(before + _CANONICAL.encode(values).encode()).digest()
