"""Recording an amendment. It needs no controller; one that runs the campaign takes it in within a second."""

from dataclasses import dataclass
from functools import cache

from analysis.errors import InputError
from analysis.planning.risks import Limits, Risks
from analysis.planning.survey import Progress
from rig import events
from rig.amendments import Draft, draft
from rig.definition import file_of
from rig.files.bench import BenchFile
from rig.files.campaign import CampaignFile, highest_stress
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.remarks import append
from rig.journal.tables import CampaignRow
from rig.lab.known_benches import own_bench, stations_for
from rig.lab.post import controller_for
from rig.lab.queueing import likely_stations, naming
from rig.planning import reassess
from rig.record import Record, stations_of
from rig.station.loading import loading_of
from rig.station.state import Job
from rig.typed_text import Questioned

_TRIES = 5
# What a draft rests on, and so must not have happened since it was made.
_OUTDATING = (events.Amended, events.Closed, events.Outcome, events.Mounted, events.StepBegun, events.Tested)


@dataclass(frozen=True)
class Weighed:
    draft: Draft
    risks: Risks | None
    warnings: list[str]


def amend(
    database: Database,
    row: CampaignRow,
    file: CampaignFile,
    by: str,
    reason: str,
    *,
    force: bool,
    dry_run: bool,
    progress: Progress | None,
) -> Weighed:
    campaign, warnings = file.campaign, file.spelling.checked(file.source)

    @cache
    def risks_on(stations: int, limits: Limits | None) -> tuple[Risks | None, list[str]]:
        return reassess(campaign, stations, limits, progress)

    try:
        for _ in range(_TRIES):
            last_id, record, drafted, stations = _drafted(database, row, file, force or dry_run)
            risks, of_the_plan = None, list[str]()
            if drafted.changes_the_testing and not record.decided:
                stay = record.risks.limits if record.risks and record.outcomes and not drafted.changes_plan else None
                risks, of_the_plan = risks_on(stations, stay)
                of_the_plan = [*campaign.warnings(), *of_the_plan]
            amended = events.Amended(file.text, drafted.slots, drafted.changes, by, reason, drafted.changes_plan, risks)
            if dry_run or _write(database, row, file, amended, drafted, record, last_id):
                return Weighed(
                    drafted, risks, warnings + [f"{file.source}: {each}" for each in dict.fromkeys(of_the_plan)]
                )
    except Questioned as doubt:
        raise Questioned(str(naming(file, doubt))) from None
    except InputError as error:
        raise naming(file, error) from None
    raise InputError(f"'{row.name}' keeps changing while this is worked out. Try again.")


def _drafted(database: Database, row: CampaignRow, file: CampaignFile, force: bool) -> tuple[int, Record, Draft, int]:
    """With the last event that it allows for, and the number of stations for the risks."""
    campaign = file.campaign
    with database.session() as session:
        row, last_id = session.get_one(CampaignRow, row.id), queries.last_id(session)
        controller_for(database, session, row)
        history, seen, bench = queries.history(session, row), queries.stations(session, row), own_bench(session, row)
        record, stations = Record.of(history), stations_of(history)
        jobs = {
            each.name: (job, each.cycles)
            for each in seen
            if each.name in stations and (job := stations[each.name].job) and job.mounted
        }
        mounted = {job.specimen.number for job, _ in jobs.values()}
        aside = [
            (Job(e.specimen, earlier=e.progress), e.progress.cycles)
            for n, e in record.aside.items()
            if n not in mounted
        ]
        old = file_of(row, record)
        drafted = draft(old, file, record, [*jobs.values(), *aside], force=force)
        count = record.risks.stations if record.risks else len(seen) or 1
        if not drafted.changes_the_testing:
            return last_id, record, drafted, count
        if row.virtual_clock:
            raise InputError(f"'{row.name}' is on a virtual clock, so only its words can change. Run the file afresh.")
        if bench is None:
            return (
                last_id,
                record,
                drafted,
                likely_stations(database, session, campaign, record.submitted.bench if record.submitted else None)[0],
            )
    stations_for(campaign, highest_stress(campaign.queue), bench, list(jobs))
    _check_thick_specimens(file, drafted, bench, {name: job for name, (job, _) in jobs.items()})
    is_changed = campaign.stations and campaign.stations != old.campaign.stations
    return last_id, record, drafted, len(set(campaign.stations)) if is_changed else count


def _check_thick_specimens(file: CampaignFile, drafted: Draft, bench: BenchFile, jobs: dict[str, Job]) -> None:
    planned = {specimen.number: specimen.steps for specimen in file.campaign.queue_in(drafted.slots)}
    for name, job in jobs.items():
        later = planned.get(job.specimen.number, ())[job.steps_begun :]
        if later and (station := bench.bench.stations.get(name)):
            loading = loading_of(file.campaign, station)
            if why := loading.past_nearest_limit(max(step.stress for step in later), job.diameter_mm):
                raise InputError(f"profile: for specimen {job.specimen.label} on {name}, {why}. Lower it.")


def _write(
    database: Database,
    row: CampaignRow,
    file: CampaignFile,
    amended: events.Amended,
    drafted: Draft,
    record: Record,
    last_id: int,
) -> bool:
    """Unless the draft is out of date. Words alone never are, except by another amendment."""
    with database.session(write=True) as session:
        if queries.entries(session, row.id, _OUTDATING if drafted.changes_the_testing else [events.Amended], last_id):
            return False
        stored, campaign = session.get_one(CampaignRow, row.id), file.campaign
        if drafted.changes_the_testing:
            stored.specimens, stored.has_plan = len(drafted.slots), campaign.plan_table is not None
            stored.stress_unit = campaign.stress_unit
            stored.life_unit, stored.resolution = campaign.meter.unit, campaign.meter.resolution
        if file.listed != tuple(record.listed.values()):
            append(session, row.id, None, events.Listed(file.listed))
        append(session, row.id, None, amended)
        if drafted.extends:
            append(session, row.id, None, events.Extended())
    return True
