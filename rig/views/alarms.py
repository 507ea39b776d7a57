"""What a person must be told of, and has not yet said they have seen."""

from collections.abc import Iterable

from rig import events
from rig.events import Event
from rig.journal.queries import Entry

KINDS: tuple[type[Event], ...] = (
    *(events.Outcome, events.Faulted, events.Held, events.LimitPassed, events.Outage, events.Tested),
    *(events.ShapeContradicted, events.Acknowledged, events.Resumed, events.Mounted, events.ChannelLost),
)


def alarm_kind(event: Event) -> str | None:
    match event:
        case events.Outcome(reason="broke", by=None):
            return "failure"
        case events.Faulted() | events.Held(by=None) | events.LimitPassed(action="warn") | events.Outage(clean=False):
            return "fault"
        case events.ChannelLost():
            return "fault"
        case events.Tested(verdict="accept" | "reject"):
            return "verdict"
        case events.ShapeContradicted():
            return "model check"
    return None


class Alarms:
    """Of one campaign. Each station keeps only its latest of each kind; the log has the rest."""

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self._unseen: dict[tuple[str | None, str], Entry] = {}
        for entry in entries:
            self.take(entry)

    def take(self, entry: Entry) -> None:
        if isinstance(seen := entry.event, events.Acknowledged):
            self._unseen = {
                key: alarm
                for key, alarm in self._unseen.items()
                if alarm.id > seen.up_to or entry.station not in (None, alarm.station)
            }
        elif isinstance(seen, events.Resumed) or (isinstance(seen, events.Outcome) and seen.by):
            self._unseen.pop((entry.station, "fault"), None)
        elif isinstance(seen, events.Mounted):
            self._unseen.pop((entry.station, "failure"), None)
        elif kind := alarm_kind(seen):
            self._unseen[entry.station, kind] = entry

    @property
    def unseen(self) -> list[Entry]:
        """Newest first."""
        return sorted(self._unseen.values(), key=lambda entry: -entry.id)
