"""The benches that a journal knows of, for checking a campaign before any controller sees it."""

import time
from collections.abc import Sequence

from sqlmodel import Session

from analysis.errors import InputError, nearest_hint
from rig import events
from rig.control.allocation import past_limit, usable_stations
from rig.files.bench import BenchFile, recorded_bench
from rig.files.campaign import Campaign
from rig.journal import benches, queries
from rig.journal.database import Database
from rig.journal.errors import NotCarriedOut
from rig.journal.ownership import has_gone, latest_controller
from rig.journal.remarks import append
from rig.journal.tables import BENCH, BenchStationRow, CampaignRow, ControllerRow
from rig.record import stations_of


def bench_of(controller: ControllerRow) -> BenchFile:
    return recorded_bench(
        controller.bench_text or "", f"the bench '{controller.bench}'" if controller.bench else "the bench"
    )


def own_bench(session: Session, row: CampaignRow) -> BenchFile | None:
    """Of a campaign that has begun, as its bench was last known."""
    if row.controller_id is None:
        return None
    own = queries.controller_of(session, row)
    if (
        (latest := latest_controller(session, own.bench))
        and latest.bench_text
        and (latest.serves or latest.id == own.id)
    ):
        return bench_of(latest)
    for entry in queries.latest_entries(session, row.id, [events.ControllerStarted], 1):
        if isinstance(entry.event, events.ControllerStarted):
            return recorded_bench(entry.event.bench_text, "the bench")
    return None


def stations_for(campaign: Campaign, highest: float, bench: BenchFile, held: Sequence[str] = ()) -> list[str]:
    """The stations that could run it. Raises InputError if none can, or if one that it names or has will not do."""
    fitting = bench.bench.stations_for(campaign.rig)
    if not fitting:
        raise InputError(f"{bench.source} has no {campaign.rig} station. Add one, and rig reload.")
    for name in campaign.stations:
        if name not in fitting:
            raise InputError(f"stations: {bench.source} has no {campaign.rig} '{name}'. {nearest_hint(name, fitting)}")
    usable = usable_stations(campaign, highest, bench)
    for name in (*campaign.stations, *(name for name in held if name in fitting), *fitting[: not usable]):
        if why := past_limit(campaign, highest, bench, name):
            raise InputError(why)
    return usable


def mark_service(database: Database, name: str, event: events.OutOfService | events.InService) -> bool:
    """Write the change straight to the journal. False, with nothing written, if a controller must make it."""
    with database.session(write=True) as session:
        row = session.get(BenchStationRow, name)
        if row is None or not has_gone(session.get_one(ControllerRow, row.controller_id)):
            return False
        is_out, goes_out = bool(benches.those_out_of_service(session, [name])), isinstance(event, events.OutOfService)
        if is_out == goes_out:
            raise NotCarriedOut(f"{name}: it is {'out of service already' if is_out else 'not out of service'}.")
        for campaign in (each for each in queries.unfinished_campaigns(session) if name in each.stations):
            station = stations_of(queries.history(session, campaign)).get(name)
            if station and station.has_specimen_mounted:
                raise NotCarriedOut(
                    f"{name}: a specimen of '{campaign.name}' is on it. Start the controller, and set that aside."
                )
        row.seen = benches.out_of_service(event.reason, time.time()) if isinstance(event, events.OutOfService) else None
        append(session, BENCH, name, event)
    return True
