"""Checks a campaign's events against their digests, and against the seal that a report carries."""

import json
import re
from dataclasses import dataclass
from typing import NamedTuple, Self

import sqlalchemy as sa
from sqlmodel import Session

from rig.journal.chain import digest_of, first_digest
from rig.journal.tables import ChainRow, EventRow, columns

_event = columns(EventRow)
_SEAL = re.compile(r"rig-([0-9]{1,9})-([0-9]{1,12})-([0-9a-f]{64})(?![0-9a-f])")


class Seal(NamedTuple):
    """The digest of a campaign after its first so many events."""

    campaign_id: int
    events: int
    digest: str

    def __str__(self) -> str:
        return f"rig-{self.campaign_id}-{self.events}-{self.digest}"

    @classmethod
    def last_in(cls, text: str) -> Self | None:
        """A report's own comes after any that its text quotes."""
        found = _SEAL.findall(text)
        return cls(int(found[-1][0]), int(found[-1][1]), found[-1][2]) if found else None


class Link(NamedTuple):
    """An event. `digest` is worked out afresh, from the campaign's start."""

    event_id: int
    kind: str
    digest: bytes
    fits: bool  # its stored digest follows from it and from the one stored before
    has_digest: bool


@dataclass(frozen=True)
class Chain:
    campaign_id: int
    first: bytes
    links: tuple[Link, ...]
    ends_at_its_head: bool  # if not, its last events have been taken out
    chained_later: int

    @property
    def breaks(self) -> list[Link]:
        return [each for each in self.links if not each.fits]

    @property
    def is_whole(self) -> bool:
        return self.ends_at_its_head and not self.breaks

    def seal(self, events: int) -> Seal:
        return Seal(self.campaign_id, events, (self.links[events - 1].digest if events else self.first).hex())

    def bears_out(self, seal: Seal) -> bool:
        return seal.events <= len(self.links) and self.seal(seal.events) == seal


def chain_of(session: Session, campaign_id: int) -> Chain:
    connection, links = session.connection(), []
    afresh = stored = first = first_digest(connection, campaign_id)
    wanted = _event.id, _event.at, _event.station, _event.kind, sa.cast(_event.data, sa.Text), _event.digest
    its_own = sa.select(*wanted).where(_event.campaign_id == campaign_id).order_by(_event.id)
    for event_id, at, station, kind, data, digest in connection.execute(its_own).all():
        try:
            row = {"at": at, "station": station, "kind": kind, "data": json.loads(data)}
            due = digest_of(connection, stored, row)
            afresh = due if afresh == stored else digest_of(connection, afresh, row)
        except (ValueError, TypeError, AttributeError):  # it has been edited into something that is no event
            due = afresh = b""
        links.append(Link(event_id, kind, afresh, digest == due, digest is not None))
        stored = digest if isinstance(digest, bytes) else stored
    head = session.get(ChainRow, campaign_id)
    return Chain(
        campaign_id, first, tuple(links), (head.head if head else first) == stored, head.chained_later if head else 0
    )
