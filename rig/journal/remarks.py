"""Events that people write straight into the journal, since they start no machine and need no controller."""

import time

from sqlmodel import Session

from rig import events
from rig.events import Event
from rig.journal.chain import add_events
from rig.journal.codec import encode, refuse_if_unreadable

REMARKS = (
    *(events.Corrected, events.Noted, events.Acknowledged, events.Examined, events.Chosen, events.RetestAsked),
    *(events.Submitted, events.Reordered, events.Listed, events.Amended, events.Extended, events.Closed),
)


def append(session: Session, campaign_id: int, station: str | None, event: Event, at: float | None = None) -> None:
    refuse_if_unreadable(event)
    row = {
        "campaign_id": campaign_id or None,
        "at": time.time() if at is None else at,
        "station": station,
        **encode(event),
    }
    add_events(session.connection(), [row])
