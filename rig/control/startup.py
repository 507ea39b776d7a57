"""Everything that is settled before anything moves: new campaigns, those to take up, and the machines' answers."""

import asyncio
import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from sqlmodel import Session

from analysis.errors import InputError
from analysis.planning.risks import Risks
from drivers.errors import DriverError, LinkError, NotReady
from drivers.machine import Machine
from rig.control.allocation import allocate, check_limits
from rig.control.clock import Clock
from rig.control.neighbours import refuse_clashes
from rig.control.wiring import Wiring
from rig.definition import file_of, queue_of
from rig.events import Amended, Assessed, Listed, Specimen, Tested
from rig.files.bench import BenchFile
from rig.files.campaign import CampaignFile, parse_campaign
from rig.journal import benches, mailbox, queries
from rig.journal.database import Database
from rig.journal.ownership import bench_name, latest_controller, this_controller
from rig.journal.queries import Entry
from rig.journal.remarks import append
from rig.journal.tables import CampaignRow, StationRow
from rig.kinds.known import kind_of
from rig.planning import assess
from rig.record import Record, stations_of
from rig.station.state import MAY_BE_MOVING, Station

_TRIES = 3


@dataclass
class Enrolment:
    """A campaign that this controller is to run."""

    file: CampaignFile
    queue: Sequence[Specimen]
    row: CampaignRow | None = None  # None until a new campaign is in the journal
    stations: list[str] = field(default_factory=list)
    history: list[Entry] = field(default_factory=list)
    last_seen: dict[str, StationRow] = field(default_factory=dict)
    risks: Risks | None = None  # to be recorded, if the campaign is new
    looks: Sequence[Tested] | None = None  # for a replay that keeps to a journal's own

    @classmethod
    def of(cls, session: Session, row: CampaignRow) -> "Enrolment":
        """As the journal has it, and with no stations yet."""
        record = Record.of(history := queries.history(session, row))
        file, last_seen = file_of(row, record), {seen.name: seen for seen in queries.stations(session, row)}
        return cls(file, queue_of(file.campaign, record), row, [], history, last_seen)

    def stations_in_use(self) -> dict[str, Station]:
        """Those with a specimen on them, or that may be moving."""
        return {
            name: station
            for name, station in stations_of(self.history).items()
            if station.phase in MAY_BE_MOVING or station.has_specimen_mounted
        }


def arrange(database: Database, wanted: Sequence[Enrolment], bench: BenchFile, clock: Clock) -> list[Enrolment]:
    """Give each campaign its history and stations, and leave out any that has ended. Writes nothing."""
    names = [each.file.campaign.name for each in wanted]
    for each in wanted:
        if names.count(each.file.campaign.name) > 1:
            raise InputError(
                f"{each.file.source}: name: two campaigns are called '{each.file.campaign.name}'. Rename one."
            )
    with database.session() as session:
        _refuse_this_journal(database, session, bench, names)
        # A run on a virtual clock is never taken up: its machines went with its process.
        earlier = (
            {} if clock.virtual else {row.name: row for row in queries.campaigns(session) if not row.virtual_clock}
        )
        taken = {} if clock.virtual else left_in_use(database, session, names, bench)
        out = {} if clock.virtual else benches.those_out_of_service(session, bench.bench.stations)
        for row in queries.unfinished_campaigns(session):
            if row.controller_id is None and row.name in names and not clock.virtual:
                raise InputError(f"{database.place}: '{row.name}' is in its queue. Let rig serve run it, or close it.")
        to_run = [each for each in wanted if _take_up(session, each, earlier.get(each.file.campaign.name), bench)]
    for each in to_run:
        each.stations = [name for name in each.stations if name not in out]
        for name in each.stations:
            if name in taken:
                raise InputError(
                    f"{each.file.source}: its station {name} now serves '{taken[name]}', or shares its oven or supply. "
                    "Finish that first, or add its file to this command."
                )
            taken[name] = each.file.campaign.name
    for each in to_run:  # it gets back any that it gave up
        its_kind = set(bench.bench.stations_for(each.file.campaign.rig)) - taken.keys() - out.keys()
        again = [name for name in each.row.stations if name in its_kind] if each.row and each.stations else []
        each.stations += again
        taken |= dict.fromkeys(again, each.file.campaign.name)
    shares = allocate([each.file for each in to_run if not each.stations], bench, taken, out)
    for each in to_run:
        each.stations = each.stations or shares[each.file.campaign.name]
        check_limits(each.file, each.queue, bench, each.stations)
    return to_run


def left_unfinished(database: Database, bench: BenchFile) -> list[Enrolment]:
    """For rig serve: every campaign that its bench has begun, with the stations that it keeps. Writes nothing."""
    with database.session() as session:
        _refuse_this_journal(database, session, bench, ())
        rows = [row for row in _begun_on(database, session, bench) if may_run(session, database, row, bench)]
        campaigns = [Enrolment.of(session, row) for row in rows]
        kept = set(benches.those_out_of_service(session, bench.bench.stations))
    for each in campaigns:
        name, each.stations = each.file.campaign.name, list(each.stations_in_use())
        if missing := set(each.stations) - (set(bench.bench.stations_for(each.file.campaign.rig)) - kept):
            raise InputError(
                f"{bench.source}: '{name}' has a specimen on the station {min(missing)}. Put that station back, or "
                "end the campaign with rig close."
            )
        check_limits(each.file, each.queue, bench, each.stations)
        kept.update(each.stations)
    for each in reversed(campaigns):  # rig run may have dealt an empty station to a later campaign too
        fitting = set(bench.bench.stations_for(each.file.campaign.rig)) - kept
        each.stations = [name for name in each.last_seen if name in each.stations or name in fitting]
        kept.update(each.stations)
    return campaigns


def may_run(session: Session, database: Database, row: CampaignRow, bench: BenchFile) -> bool:
    """A campaign never leaves the bench on which it began, nor goes from simulated machines to real ones."""
    if row.controller_id is None:
        return True
    is_ours = queries.controller_of(session, row).bench == bench_name(database, bench.bench.name)
    return is_ours and (bench.bench.simulated or not row.simulated)


def left_in_use(database: Database, session: Session, but: Collection[str], bench: BenchFile) -> dict[str, str]:
    """The stations that hold specimens of the bench's other unfinished campaigns, with their names."""
    taken: dict[str, str] = {}
    for row in _begun_on(database, session, bench):
        if row.name not in but:
            in_use = stations_of(queries.history(session, row))
            _refuse_to_leave_running(database, row, in_use, bench)
            taken |= {name: row.name for name, station in in_use.items() if station.has_specimen_mounted}
    return {other: taken[name] for name in taken for other in _at_the_stress_of(name, bench)} | taken


def _at_the_stress_of(name: str, bench: BenchFile) -> list[str]:
    """The stations in its oven or on its supply, whose setpoint would reach its specimen too."""
    station = bench.bench.stations.get(name)
    if not (station and kind_of(station).abilities(station).shares_stress):
        return []
    cabinets = bench.bench.cabinets
    return [other for other, cabinet in cabinets.items() if cabinet == cabinets[name]]


def _begun_on(database: Database, session: Session, bench: BenchFile) -> list[CampaignRow]:
    ours, rows = bench_name(database, bench.bench.name), queries.unfinished_campaigns(session)
    return [row for row in rows if row.controller_id and queries.controller_of(session, row).bench == ours]


def _refuse_this_journal(database: Database, session: Session, bench: BenchFile, names: Collection[str]) -> None:
    refuse_clashes(database, session, bench_name(database, bench.bench.name), names, bench.bench.stations)
    if bench.bench.simulated and not all(row.simulated or row.virtual_clock for row in queries.campaigns(session)):
        raise InputError(f"{database.place}: it records real tests. Keep simulated ones apart, with another --db.")


def calibrate(campaigns: Sequence[Enrolment]) -> None:
    """For a program that hands in a new requirement without its risks, and so without its limits."""
    for each in campaigns:
        plan = each.file.campaign.plan
        if each.row is None and plan and plan.needs_calibrating and not (each.risks and each.risks.limits):
            each.risks, _ = assess(each.file.campaign, len(each.stations))


def _refuse_to_leave_running(
    database: Database, row: CampaignRow, stations: Mapping[str, Station], bench: BenchFile
) -> None:
    left = [name for name, each in stations.items() if each.phase in MAY_BE_MOVING and name in bench.bench.stations]
    if left:
        raise InputError(
            f"{database.place}: '{row.name}' was left with {', '.join(left)} running. "
            "Add its campaign file to this command, so that the machines are stopped or taken up."
        )


def _take_up(session: Session, each: Enrolment, row: CampaignRow | None, bench: BenchFile) -> bool:
    """Whether the campaign is still to be run."""
    if row is None:
        return True
    file = each.file
    if row.simulated and not bench.bench.simulated:
        raise InputError(
            f"{file.source}: '{row.name}' was run in this journal on simulated machines. Use another --db."
        )
    found = Enrolment.of(session, row)
    texts = [row.text, *(entry.event.text for entry in found.history if isinstance(entry.event, Amended))]
    versions = [parse_campaign(text, "the journal's copy").campaign.model_dump() for text in texts]
    if file.campaign.model_dump() not in versions:
        change = difflib.unified_diff(texts[-1].splitlines(), file.text.splitlines(), "then", "now", n=0, lineterm="")
        mend = "Record the change with rig amend, or change it back, or give it a new name to start afresh."
        raise InputError("\n".join([f"{file.source}: it has changed since '{row.name}' began. {mend}", *change]))
    if queries.has_ended(session, row):
        return False
    if len(texts) > 1:  # the file may be an earlier version, and the machines must not wait for that to be mended
        each.file, each.queue = replace(found.file, source=file.source), found.queue
    if missing := set(found.last_seen) - set(bench.bench.stations_for(file.campaign.rig)):
        raise InputError(f"{bench.source}: '{row.name}' began with the station {min(missing)}. Put it back.")
    each.row, each.stations, each.history, each.last_seen = row, list(found.last_seen), found.history, found.last_seen
    return True


def links_of(campaigns: Sequence[Enrolment], file: BenchFile) -> set[str]:
    return file.bench.links_of(name for each in campaigns for name in each.stations)


async def check_machines(campaigns: Sequence[Enrolment], wiring: Wiring) -> None:
    """A new campaign needs every machine to answer, at rest and with its watchdog on.

    One being taken up needs only one link: a dead machine must not keep us from those still running.
    """

    async def link_fault(name: str) -> str | None:
        try:
            await wiring.lines[name].port.open()
        except LinkError as error:
            return f"{wiring.file.source}: link.{name}: {error}."
        return None

    async def machine_fault(name: str, machine: Machine) -> str | None:
        try:
            await _check_machine(machine)
        except DriverError as error:
            mend = " Check its power, wiring, unit number and line settings." if isinstance(error, LinkError) else ""
            return f"{wiring.file.source}: station {name}: {error}.{mend}"
        return None

    new = [each for each in campaigns if each.row is None]
    stations = (name for each in campaigns for name in each.stations)
    links = sorted(wiring.file.bench.links_of(stations, with_instruments=False))
    opened = await asyncio.gather(*map(link_fault, links))
    dead = {name: fault for name, fault in zip(links, opened, strict=True) if fault}
    if dead.keys() & links_of(new, wiring.file) or len(dead) == len(links):
        raise InputError("\n".join(dead.values()))
    checks = [
        machine_fault(name, wiring.machine(name, each.file.campaign.cycle)) for each in new for name in each.stations
    ]
    if faults := [fault for fault in await asyncio.gather(*checks) if fault]:
        raise InputError("\n".join(faults))


async def _check_machine(machine: Machine) -> None:
    for tries_left in reversed(range(_TRIES)):
        try:
            await machine.check_watchdog()
            await machine.check_inputs()
            if (await machine.look()).moving:
                raise NotReady("the machine is already running, and no campaign here started it. Stop it first")
            return
        except LinkError:
            if not tries_left:
                raise


def enrol(
    database: Database, campaigns: Sequence[Enrolment], bench: BenchFile, clock: Clock, *, serves: bool = False
) -> int:
    """Put this controller and its new campaigns in the journal, and return the controller's id."""
    with database.session(write=True) as session:
        ours = bench_name(database, bench.bench.name)
        refuse_clashes(database, session, ours, [each.file.campaign.name for each in campaigns], bench.bench.stations)
        if ended := queries.endings(session, [each.row.id for each in campaigns if each.row]):
            name = session.get_one(CampaignRow, min(ended)).name
            raise InputError(f"{database.place}: '{name}' was closed just as the controller started. Start it again.")
        earlier = {each.row.controller_id or 0 for each in campaigns if each.row}
        if (last := latest_controller(session, ours)) and last.serves and serves:
            earlier.add(last.id)
        session.add(controller := this_controller(database, ours))
        session.flush()
        controller.serves = serves
        if not clock.virtual:
            benches.register(session, controller, list(bench.bench.stations), bench.text, afresh=not serves)
        mailbox.hand_on_holds(session, earlier, controller.id)
        for each in campaigns:
            if each.row:
                each.row.controller_id = controller.id
                session.add(each.row)
                continue
            each.row = row = new_campaign(session, each.file, len(each.queue), each.risks, clock.utc())
            row.controller_id, row.stations = controller.id, list(each.stations)
            row.simulated, row.virtual_clock = bench.bench.simulated, clock.virtual
            session.add_all(StationRow(campaign_id=row.id, name=name, counted_at=clock.utc()) for name in each.stations)
    return controller.id


def new_campaign(session: Session, file: CampaignFile, specimens: int, risks: Risks | None, at: float) -> CampaignRow:
    """With no controller and no stations."""
    campaign = file.campaign
    row = CampaignRow(
        controller_id=None,
        name=campaign.name,
        text=file.text,
        stress_unit=campaign.stress_unit,
        life_unit=campaign.meter.unit,
        resolution=campaign.meter.resolution,
        specimens=specimens,
        has_plan=campaign.plan_table is not None,
        stations=[],
        simulated=False,
        virtual_clock=False,
        started_at=at,
    )
    session.add(row)
    session.flush()
    for event in (*([Assessed(risks)] if risks else ()), *([Listed(file.listed)] if file.listed else ())):
        append(session, row.id, None, event, at)
    return row
