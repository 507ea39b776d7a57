"""The lives that a journal holds, as corrected."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from analysis.errors import InputError
from analysis.lives import Life
from rig.events import Assigned, Corrected, Examined, Outcome, SetAside, Specimen
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.queries import Entry
from rig.journal.spool import spooled_warnings
from rig.journal.tables import CampaignRow, StationRow
from rig.record import Record, life_of, stations_of
from rig.views.calibrations import Calibrated, calibrations_used, run_out_in_words

_MOST_NAMED = 10


@dataclass(frozen=True)
class RecordedLife:
    life: Life
    planned: Specimen
    station: str
    outcome: Outcome | None  # None while the specimen is on test, and so censored at its present cycles
    at: float
    correction: Corrected | None = None
    before_retest: "RecordedLife | None" = None
    diameter_mm: float | None = None
    fields: tuple[tuple[str, str], ...] = ()  # the lab's own, from its list
    examined: Examined | None = None
    calibrations: tuple[Calibrated, ...] = ()


@dataclass(frozen=True)
class RecordedLives:
    campaign: CampaignRow
    specimens: list[RecordedLife]  # in the order of the queue
    record: Record
    entries: list[Entry]
    warnings: list[str]

    @property
    def text(self) -> str:
        """Of its campaign file, as amended."""
        return self.record.text or self.campaign.text

    def ended(self) -> list[RecordedLife]:
        """One whose retest is under way is as it was before that."""
        latest = (each if each.outcome else each.before_retest for each in self.specimens)
        return [each for each in latest if each]

    def without_retests(self) -> "RecordedLives":
        """As a sequential test or a staircase takes them."""
        specimens = []
        for each in self.specimens:
            while each.before_retest:
                each = each.before_retest
            specimens.append(each)
        return replace(self, specimens=specimens)


@dataclass(frozen=True)
class Reached:
    """A campaign at its verdict; or with none, as it stands."""

    verdict: str | None
    llr: float | None
    specimens: int  # that had ended
    cycles: float  # by all, those still running too


def reached(recorded: RecordedLives) -> Reached:
    record, tested = recorded.record, recorded.record.tested
    ended = list(record.outcomes.values())[: tested.outcomes if tested and record.decided else None]
    running = sum(cycles for _, cycles in tested.running) if tested and record.decided else 0
    cycles = running + record.meter.life(sum(step.cycles for outcome in ended for step in outcome.steps))
    verdict = tested.verdict if tested else "continue" if recorded.campaign.has_plan else None
    return Reached(verdict, tested.llr if tested else None, len(ended), cycles)


def read_lives(location: str, campaign: str | None, option: str = "--campaign") -> RecordedLives:
    """`option` is how the user of this command names a campaign."""
    with Database(location) as database:
        return lives_in(database, campaign, option)


def lives_in(database: Database, campaign: str | None, option: str = "--campaign") -> RecordedLives:
    row = queries.one_campaign(database, campaign, option)
    with database.session() as session:
        entries, last_seen = queries.entries(session, row.id), queries.stations(session, row)
        other_names = sorted({each.name for each in queries.campaigns(session)} - {row.name})
    warnings = spooled_warnings(database)
    if other_names and campaign is None:
        others = ", ".join(other_names) if len(other_names) <= _MOST_NAMED else "see rig campaigns"
        warnings.append(f"This is '{row.name}', the latest campaign. {option} gives another: {others}.")
    record, tests = Record.of(entries), on_test(entries, last_seen)
    last_on = {e.event.specimen.number: str(e.station) for e in entries if isinstance(e.event, Assigned)}
    for entry in entries:
        if isinstance(outcome := entry.event, Outcome):
            number = outcome.number
            life, correction = record.life(number), record.corrections.get(number)
            if life:
                tests[number] = RecordedLife(
                    life, record.specimens[number], last_on[number], outcome, entry.at, correction
                )
            if correction:
                what = "is left out, as marked invalid" if correction.status == "invalid" else "is as corrected"
                warnings.append(f"Specimen {correction.label} {what} by {correction.by}: {correction.note}")
            elif not life:
                warnings.append(f"Specimen {outcome.label} ended before its first cycle, and has no life to list.")
    specimens, calibrations = dict[int, RecordedLife](), calibrations_used(entries, last_seen)
    for number, test in sorted(tests.items()):
        first, label = record.first_number(number), test.life.specimen
        mount, listed = record.mounts.get(label), record.listed.get(label)
        specimens[first] = replace(
            test,
            before_retest=specimens.get(first),
            diameter_mm=mount.diameter_mm if mount else None,
            fields=listed.fields if listed else (),
            examined=record.examined.get(first),
            calibrations=tuple(dict.fromkeys((*calibrations.get(first, ()), *calibrations.get(number, ())))),
        )
    if late := [each for each in specimens.values() if run_out_in_words(each.calibrations)]:
        labels = ", ".join(each.life.specimen for each in late[:_MOST_NAMED]) + ", ..." * (len(late) > _MOST_NAMED)
        which = run_out_in_words(dict.fromkeys(one for each in late for one in each.calibrations))
        warnings.append(f"Tested after a calibration had run out ({which}): {labels}.")
    if retested := [each.life.specimen for each in specimens.values() if each.before_retest]:
        warnings.append(f"Retested after a run-out, and listed with that history as a step: {', '.join(retested)}.")
    return RecordedLives(row, list(specimens.values()), record, entries, warnings)


def read_pooled(location: str, names: Sequence[str]) -> list[RecordedLives]:
    """The campaigns named, or else the latest. Where there are several, each label starts with its campaign's name."""
    with Database(location) as database:
        return pooled_in(database, names)


def pooled_in(database: Database, names: Sequence[str]) -> list[RecordedLives]:
    campaigns = [lives_in(database, name) for name in dict.fromkeys(names)] or [lives_in(database, None)]
    first, *others = (each.campaign for each in campaigns)
    for other in others:
        if other.meter.unit != first.meter.unit:
            raise InputError(
                f"'{first.name}' has its lives in {first.meter.unit} and '{other.name}' in {other.meter.unit}, "
                "so they cannot be pooled. Take one at a time."
            )
        if other.stress_unit != first.stress_unit:
            raise InputError(
                f"'{first.name}' has its stresses in {first.stress_unit} and '{other.name}' in {other.stress_unit}, "
                "so they cannot be pooled. Take one at a time."
            )
    return [_under_its_name(each) for each in campaigns] if others else campaigns


def _under_its_name(recorded: RecordedLives) -> RecordedLives:
    name = recorded.campaign.name

    def renamed(each: RecordedLife) -> RecordedLife:
        life = replace(each.life, specimen=f"{name}/{each.life.specimen}")
        return replace(each, life=life, before_retest=each.before_retest and renamed(each.before_retest))

    warnings = [f"{name}: {each}" for each in recorded.warnings]
    return replace(recorded, specimens=list(map(renamed, recorded.specimens)), warnings=warnings)


def on_test(entries: Sequence[Entry], last_seen: Sequence[StationRow]) -> dict[int, RecordedLife]:
    """By specimen number, with those that are set aside."""
    stations, lives = stations_of(entries), dict[int, RecordedLife]()
    for entry in entries:
        if isinstance(event := entry.event, Outcome):
            lives.pop(event.number, None)
        elif isinstance(event, SetAside) and (
            life := life_of(event.specimen.label, event.progress.runs, False, event.specimen.meter)
        ):
            lives[event.specimen.number] = RecordedLife(life, event.specimen, str(entry.station), None, entry.at)
    for seen in last_seen:
        job = stations[seen.name].job if seen.name in stations else None
        if (
            job
            and job.mounted
            and (life := life_of(job.specimen.label, job.steps_at(seen.cycles), False, job.specimen.meter))
        ):
            lives[job.specimen.number] = RecordedLife(life, job.specimen, seen.name, None, seen.counted_at)
    return lives
