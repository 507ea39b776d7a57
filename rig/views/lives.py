"""The lives that a journal holds."""

from dataclasses import dataclass

from analysis.errors import InputError
from analysis.lives import Life
from rig.events import Outcome, Tested
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.tables import CampaignRow
from rig.record import Record, life_of, stations_of


@dataclass(frozen=True)
class RecordedLife:
    life: Life
    station: str
    outcome: Outcome | None  # None while the specimen is on test, and so censored at its present cycles
    at: float


@dataclass(frozen=True)
class RecordedLives:
    campaign: CampaignRow
    specimens: list[RecordedLife]  # in the order of the queue
    tested: Tested | None
    warnings: list[str]


def read_lives(location: str, campaign: str | None, option: str = "--campaign") -> RecordedLives:
    """`option` is how the user of this command names a campaign."""
    with Database(location) as database:
        row, *others = queries.latest_campaigns(database, campaign)
        if others:
            names = ", ".join(each.name for each in (row, *others))
            raise InputError(f"{database.path}: it holds several campaigns. Choose with {option}: {names}.")
        with database.session() as session:
            entries, last_seen = queries.entries(session, row.id), queries.stations(session, row)
            other_names = sorted({each.name for each in queries.campaigns(session)} - {row.name})
    warnings = []
    if other_names and campaign is None:
        warnings.append(f"This is '{row.name}', the latest campaign. {option} gives another: {', '.join(other_names)}.")
    by_number: dict[int, RecordedLife] = {}
    for entry in entries:
        if isinstance(outcome := entry.event, Outcome):
            if life := life_of(outcome.label, outcome.steps, outcome.failed):
                by_number[outcome.number] = RecordedLife(life, str(entry.station), outcome, entry.at)
            else:
                warnings.append(f"Specimen {outcome.label} ended before its first cycle, and has no life to list.")
    stations = stations_of(entries)
    for seen in last_seen:
        job = stations[seen.name].job if seen.name in stations else None
        if job and (life := life_of(job.specimen.label, job.steps_at(seen.cycles), failed=False)):
            by_number[job.specimen.number] = RecordedLife(life, seen.name, None, seen.counted_at)
    return RecordedLives(row, [by_number[n] for n in sorted(by_number)], Record.of(entries).tested, warnings)
