"""Ending a campaign before its time."""

import time
import tomllib

from sqlmodel import Session

from analysis.errors import InputError
from rig import events
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.errors import BY_HAND, NotCarriedOut
from rig.journal.ownership import is_alive
from rig.journal.remarks import append
from rig.journal.spool import Spool
from rig.journal.tables import CampaignRow
from rig.lab.post import controller_for
from rig.record import Record, stations_of
from rig.station.state import MAY_BE_MOVING

_ENDS_WITHIN_S, _STUCK_AFTER_S, _LOOK_EVERY_S = 120.0, 8.0, 0.1


def ask(database: Database, row: CampaignRow, closed: events.Closed) -> None:
    """The order stands from now on. With no controller, it ends the campaign if no machine has to be read for that."""
    with database.session(write=True) as session:
        row = session.get_one(CampaignRow, row.id)
        if queries.has_ended(session, row):
            raise InputError(f"'{row.name}' has ended already. Nothing was changed.")
        controller = controller_for(database, session, row)
        if not queries.entries(session, row.id, [events.Closed]):
            append(session, row.id, None, closed)
        if controller is None:
            _end_it_here(database, session, row)


def wait_for_the_end(database: Database, campaign_id: int) -> None:
    began = time.monotonic()
    while True:
        with database.session() as session:
            if queries.has_ended(session, row := session.get_one(CampaignRow, campaign_id)):
                return
            controller, seen = controller_for(database, session, row), queries.stations(session, row)
        if controller is None or not is_alive(database, controller):
            raise NotCarriedOut(
                f"no controller is running '{row.name}', and its machines must be read first. The closing stands, and "
                f"the next rig serve or rig run carries it out. {BY_HAND}"
            )
        left, waited_s = [each for each in seen if each.specimen or each.state == "stopping"], time.monotonic() - began
        if waited_s > _ENDS_WITHIN_S or (
            waited_s > _STUCK_AFTER_S and left and all(each.state == "fault" or each.prompt for each in left)
        ):
            why = "".join(f"\n{each.name}: {each.prompt or each.cause or each.state}" for each in left)
            raise NotCarriedOut(
                f"'{row.name}' has not ended yet. The closing stands, and waits for these. {BY_HAND}{why}"
            )
        time.sleep(_LOOK_EVERY_S)


def _end_it_here(database: Database, session: Session, row: CampaignRow) -> None:
    """With no controller, if the journal has every count and shows every machine at rest."""
    from rig.kinds.known import KINDS  # slow to import

    record = Record.of(history := queries.history(session, row))
    stations, held = stations_of(history), queries.stations(session, row)
    stays_loaded = KINDS[tomllib.loads(row.text)["rig"]].stays_loaded
    needs_reading = any(
        each.phase in MAY_BE_MOVING
        or (each.job and (each.has_break_in_doubt or each.job.ending or (each.job.mounted and stays_loaded)))
        for each in stations.values()
    )
    bench = queries.controller_of(session, row).bench if row.controller_id else None
    if (needs_reading and not row.virtual_clock) or (row.controller_id and Spool(database, bench).waiting(session)):
        return
    assert record.closed
    reason, aside = record.closed.in_words, dict(record.aside)
    for seen in held:
        if (station := stations.get(seen.name)) and (job := station.job):
            specimen, runs = job.specimen, job.progress_at(station.tally.cycles).runs
            if job.mounted:
                aside.pop(specimen.number, None)
            ending = events.Outcome(specimen.number, specimen.label, "campaign ended", runs, reason)
            append(session, row.id, seen.name, ending if job.mounted else events.Withdrawn(specimen.number))
        append(session, row.id, seen.name, events.Returned())
        seen.returned = True
    for each in aside.values():
        append(session, row.id, None, each.censored(reason))
    append(session, row.id, None, events.CampaignEnded(reason, record.extensions))
