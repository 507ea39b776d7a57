"""All that the parts of a report are written from."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

from analysis.rule import Rule
from analysis.words import Numeral, words
from rig.files.campaign import About, Campaign
from rig.journal.queries import Entry
from rig.journal.verification import Chain, Seal
from rig.record import Record
from rig.report.histories import History
from rig.views.lives import RecordedLives
from rig.views.sentences import sentence
from rig.views.status import CampaignStatus

_MOST_NAMED = 20


@dataclass(frozen=True)
class Subject:
    recorded: RecordedLives
    campaign: Campaign
    about: About
    plan: Rule | None  # with the limits that were in force
    status: CampaignStatus
    histories: list[History]
    chain: Chain
    zone: tzinfo | None

    @property
    def record(self) -> Record:
        return self.recorded.record

    @property
    def seal(self) -> Seal:
        """Of just the events that the report was written from, though a controller may have added more since."""
        return self.chain.seal(len(self.recorded.entries))

    @property
    def unit(self) -> str:
        return self.campaign.stress_unit

    @property
    def after_a_calibration_ran_out(self) -> list[str]:
        """The specimens that were tested then."""
        return [each.life.specimen for each in self.recorded.specimens if any(one.run_out for one in each.calibrations)]

    def life(self, count: float) -> str:
        return self.campaign.meter.words(count)

    def said(self, entry: Entry) -> str:
        return sentence(entry.event, self.unit, meter=self.campaign.meter) or ""

    def local(self, at: float | None) -> str:
        """As 2025-03-01 14:05 UTC-3. The offset is that of the day itself, since a campaign may span a change."""
        if at is None:
            return ""
        try:
            when = (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=at)).astimezone(self.zone)
        except (OverflowError, ValueError, OSError):  # a virtual clock can pass the year 9999
            return ""
        minutes = (when.utcoffset() or timedelta()) // timedelta(minutes=1)
        hours = f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60}{f':{abs(minutes) % 60:02}' * bool(minutes % 60)}"
        return f"{when:%Y-%m-%d %H:%M} UTC{hours * bool(minutes)}"


def stated(text: str) -> str:
    return text if text.strip() else words("Not stated")


def whole(count: int) -> str:
    return Numeral(f"{count:,}")


def few(names: Sequence[str]) -> str:
    shown = ", ".join(names[:_MOST_NAMED])
    more = len(names) - _MOST_NAMED
    return words("{names} and {more:,} more", names=shown, more=more) if more > 0 else shown
