"""Putting a campaign in the queue, and moving it there."""

import time

from sqlmodel import Session

from analysis.errors import InputError, nearest_hint
from analysis.planning.risks import Risks
from analysis.planning.survey import Progress
from rig import events
from rig.control.lending import in_order
from rig.control.startup import new_campaign
from rig.files.campaign import Campaign, CampaignFile, highest_stress
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.errors import JournalError
from rig.journal.ownership import is_alive
from rig.journal.remarks import append
from rig.journal.tables import CampaignRow
from rig.lab.known_benches import bench_of, stations_for
from rig.planning import assess
from rig.record import Record

HIGHEST_PRIORITY = 1000


def submit(
    database: Database, file: CampaignFile, submitted: events.Submitted, progress: Progress | None
) -> tuple[CampaignRow, Risks | None, list[str]]:
    campaign = file.campaign
    _check_priority(submitted.priority)
    warnings = file.spelling.checked(file.source)
    try:
        with database.session() as session:
            _refuse_its_name(session, campaign.name)
            stations, of_the_bench = likely_stations(database, session, campaign, submitted.bench)
        risks, of_the_plan = assess(campaign, stations, progress=progress)
        with database.session(write=True) as session:
            _refuse_its_name(session, campaign.name)
            row = new_campaign(session, file, len(campaign.queue), risks, time.time())
            append(session, row.id, None, submitted)
    except InputError as error:
        raise naming(file, error) from None
    own = dict.fromkeys((*campaign.warnings(), *of_the_plan, *of_the_bench))
    return row, risks, warnings + [f"{file.source}: {each}" for each in own]


def naming(file: CampaignFile, error: InputError) -> InputError:
    """The error, with the file's name before it. A journal's error already names the journal."""
    return error if isinstance(error, JournalError) else InputError(f"{file.source}: {error}")


def likely_stations(
    database: Database, session: Session, campaign: Campaign, bench: str | None
) -> tuple[int, list[str]]:
    """How many stations it may get, and any warning. Refused if no bench that is served could ever run it."""
    serving = queries.serving_controllers(session)
    if bench is not None and not (serving := [each for each in serving if each.bench == bench]):
        names = [each.bench for each in queries.serving_controllers(session) if each.bench]
        hint = nearest_hint(bench, names) if names else "Leave it out: it is for benches that share a server."
        raise InputError(f"--on {bench}: no bench of that name has been served. {hint}")
    counts, faults = [], []
    for controller in serving:
        try:
            counts.append(len(stations_for(campaign, highest_stress(campaign.queue), bench_of(controller))))
        except InputError as fault:
            faults.append(fault)
    if faults and not counts and any(is_alive(database, each) for each in serving):
        raise faults[0]
    stations = len(set(campaign.stations)) or min(max(counts, default=1), len(campaign.queue))
    return stations, [f"as last served, {faults[0]}"] if faults and not counts else []


def _refuse_its_name(session: Session, name: str) -> None:
    """The name of one that was closed before it began is free again."""
    for row in queries.campaigns_named(session, name):
        if not row.virtual_clock and (row.controller_id or not queries.has_ended(session, row)):
            raise InputError(
                f"name: the journal has a campaign '{name}'. Change that one with rig amend, or give this a new name."
            )


def reorder(
    database: Database, row: CampaignRow, by: str, priority: int | None, before: str | None, *, first: bool, last: bool
) -> None:
    if (priority is not None) + (before is not None) + first + last != 1:
        raise InputError("say where it is to go: one of --first, --last, --before NAME and --priority N.")
    with database.session(write=True) as session:
        ranks = {
            each.name: Record.of(queries.entries(session, each.id, [events.Submitted, events.Reordered])).rank(each.id)
            for each in queries.unfinished_campaigns(session)
        }
        if (rank := ranks.pop(row.name, None)) is None:
            raise InputError(f"'{row.name}' has ended, and is not in the queue.")
        others = sorted(ranks.values(), key=in_order) or [rank]
        if priority is not None:
            _check_priority(priority)
            rank = priority, row.id
        elif last:  # and still ahead of any that is submitted later
            rank = others[-1][0], (others[-1][1] + queries.every_campaign(session)[-1].id + 1) / 2
        elif before is not None and before not in ranks:
            raise InputError(
                f"--before {before}: no other campaign in the queue has that name. "
                f"{nearest_hint(before, ranks) if ranks else ''}"
            )
        else:
            level, place = ranks[before] if before else others[0]
            ahead = max((its for of, its in others if of == level and its < place), default=place - 1)
            rank = level, (ahead + place) / 2
        append(session, row.id, None, events.Reordered(rank[0], rank[1], by))


def _check_priority(priority: int) -> None:
    if abs(priority) > HIGHEST_PRIORITY:
        raise InputError(
            f"--priority {priority}: give a number from -{HIGHEST_PRIORITY} to {HIGHEST_PRIORITY}. Higher goes first."
        )
