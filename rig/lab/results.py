"""What `rig.Lab` gives back."""

from dataclasses import dataclass

from analysis.planning.risks import Risks
from rig.events import Event
from rig.journal.queries import Entry
from rig.journal.tables import CampaignRow
from rig.meter import CYCLES
from rig.views.campaigns import CampaignSummary
from rig.views.sentences import sentence
from rig.views.status import StationState


@dataclass(frozen=True)
class Done:
    """An order that has been carried out. `stations` are those that it was for, as they were then read back."""

    words: str
    stations: tuple[StationState, ...] = ()
    recorded: tuple[Event, ...] = ()  # what it put into the journal, if it needed no controller


@dataclass(frozen=True)
class Submission:
    campaign: CampaignSummary
    risks: Risks | None
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Amendment:
    campaign: CampaignSummary
    changes: tuple[str, ...]  # a line for each key, with its old and its new value
    notes: tuple[str, ...]  # what follows from them
    changes_plan: bool
    risks: Risks | None  # if they were worked out again
    warnings: tuple[str, ...]
    applied: bool  # false for a dry run


@dataclass(frozen=True)
class Happening:
    """An event of the journal. `at` is in seconds since 1970, and `campaign` is None for the bench's own."""

    id: int
    at: float
    campaign: str | None
    station: str | None
    event: Event
    words: str | None

    @classmethod
    def of(cls, entry: Entry, campaign: CampaignRow | None) -> "Happening":
        name, unit = (campaign.name, campaign.stress_unit) if campaign else (None, "")
        return cls(
            entry.id,
            entry.at,
            name,
            entry.station,
            entry.event,
            sentence(entry.event, unit, name, campaign.meter if campaign else CYCLES),
        )


@dataclass(frozen=True)
class Photograph:
    specimen: str
    media_type: str
    data: bytes
