"""Events that people write straight into the journal, since they start no machine and need no controller."""

import time

from sqlmodel import Session, insert

from rig import events
from rig.events import Event
from rig.journal.codec import encode, refuse_if_unreadable
from rig.journal.tables import EventRow

REMARKS = (
    *(events.Corrected, events.Noted, events.Acknowledged, events.Examined, events.Chosen, events.RetestAsked),
    *(events.Submitted, events.Reordered, events.Listed, events.Amended, events.Extended, events.Closed),
)


def append(session: Session, campaign_id: int, station: str | None, event: Event) -> None:
    refuse_if_unreadable(event)
    row = {"campaign_id": campaign_id or None, "at": time.time(), "station": station, **encode(event)}
    session.connection().execute(insert(EventRow), row)
