"""Events that people write straight into the journal, since they move nothing and need no controller."""

import time

from sqlmodel import Session, insert

from rig.events import Acknowledged, Corrected, Event, Noted
from rig.journal.codec import encode
from rig.journal.tables import EventRow

REMARKS = (Corrected, Noted, Acknowledged)


def append(session: Session, campaign_id: int, station: str | None, event: Event) -> None:
    row = {"campaign_id": campaign_id, "at": time.time(), "station": station, **encode(event)}
    session.connection().execute(insert(EventRow), row)
