"""Where the campaigns in a journal stand."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

from sqlmodel import Session

from drivers.faults import Kind
from rig import events
from rig.events import Faulted, Tested
from rig.journal import benches, queries
from rig.journal.benches import Place
from rig.journal.database import Database
from rig.journal.ownership import is_alive, is_kept_from_writing
from rig.journal.spool import spooled_warnings
from rig.journal.tables import BENCH, EVERY_MEASURE, OUT_OF_SERVICE, CampaignRow, ControllerRow, StationRow
from rig.meter import CYCLES, Meter
from rig.record import Record
from rig.views import alarms
from rig.views.campaigns import CampaignSummary, summaries
from rig.views.lives import on_test
from rig.views.readable import users_texts
from rig.views.sentences import sentence

if TYPE_CHECKING:
    from analysis.sequential import Decision

OF_THE_RESULTS = (
    *(events.Outcome, events.Corrected, events.Assessed, events.ShapeContradicted, events.SetAside, events.RetestAsked),
    *(events.Amended, events.Extended, events.Closed, events.CampaignEnded, events.Chosen),
)
_WORKED_OUT = ("campaign", "channels", "life", "life_unit")
_ALARMS_AMONG = 2000  # of the latest events that raise or clear one


@dataclass(frozen=True)
class CampaignStatus:
    campaign: CampaignRow
    record: Record
    stations: list[StationRow]
    retested: "Decision | None" = None  # the test with its corrections, if there are any
    alarms: tuple[str, ...] = ()  # not yet acknowledged
    controller_running: bool = False
    breaks_in_doubt: frozenset[str] = frozenset()  # the stations whose latest fault was one
    kept_from_writing: bool = False  # its controller is alive, though the journal has long not heard from it
    own_holds: frozenset[str] = frozenset()  # the reasons that rig gave for holds, where the others are people's
    users_texts: tuple[str, ...] = ()  # those that its alarms may hold

    @property
    def verdict_would_change(self) -> bool:
        tested = self.record.tested
        return self.retested is not None and tested is not None and self.retested.verdict != tested.verdict

    def summary(self) -> dict[str, Any]:
        tested, lives = self.record.tested, self.record.lives.values()
        failures = sum(life.failed for life in lives)
        has_plan, risks = self.campaign.has_plan, self.record.risks
        return {
            "campaign": self.campaign.name,
            "life_unit": self.campaign.meter.unit,
            "verdict": tested.verdict if tested else "continue" if has_plan else None,
            "llr": tested.llr if tested else 0.0 if has_plan else None,
            "reason": tested and tested.reason,
            "truncated": bool(tested and tested.truncated),
            "decided_at": tested.outcomes if tested and self.record.decided else None,
            "risks": risks and asdict(risks) | {"hold": risks.hold},
            "model_check": tested and tested.model_check,
            "shape_alarm": self.record.shape_alarm,
            "lower_bound": tested and tested.lower_bound and tested.lower_bound.life,
            "specimens": len(lives),
            "failures": failures,
            "censored": len(lives) - failures,
            "ended": self.record.ended is not None,
            "simulated": self.campaign.simulated,
            "corrections": len(self.record.corrections),
            "corrected_verdict": self.retested and self.retested.verdict,
            "corrected_llr": self.retested and self.retested.llr,
            "verdict_would_change": self.verdict_would_change,
            "amendments": len(self.record.amendments),
            "plan_changed": bool(self.record.plan_changes),
        }


@dataclass(frozen=True)
class StationState:
    name: str
    state: str
    specimen: str | None
    stress: float | None
    cycles: int
    prompt: str | None
    cause: str | None
    warning: str | None
    link: str | None
    step: int | None
    steps: int | None
    campaign: str | None
    hint: str | None  # beside the prompt
    channels: dict[str, float | None] = field(default_factory=dict, hash=False)  # the latest values, by column
    life: float = 0  # `cycles` is the counter's count, and this is what that stands for
    life_unit: str = CYCLES.unit

    @classmethod
    def of(cls, row: StationRow, campaign: CampaignRow | None) -> "StationState":
        seen = {each.name: getattr(row, each.name) for each in fields(cls) if each.name not in _WORKED_OUT}
        meter = campaign.meter if campaign else CYCLES
        seen |= {"life": meter.life(row.cycles), "life_unit": meter.unit}
        values = {name: value for name in EVERY_MEASURE if (value := getattr(row, name)) is not None}
        values |= {events.Channel(name, unit).column: value for name, unit, value in row.channels or ()}
        return cls(**seen, campaign=campaign.name if campaign else None, channels=values)


def users_texts_on(station: StationRow | StationState, of: CampaignStatus | None = None) -> tuple[str | None, ...]:
    """Those that what is said of it may hold."""
    is_rigs_own = station.state not in ("held", OUT_OF_SERVICE) or (of and station.cause in of.own_holds)
    return station.name, station.specimen, of.campaign.name if of else None, None if is_rigs_own else station.cause


@dataclass(frozen=True)
class Status:
    campaigns: list[CampaignStatus]
    warnings: list[str]
    places: Sequence[Place] = ()  # every station, unless one campaign was asked for
    served: Sequence[bool] = ()  # for each bench that rig serve has, whether its controller is alive
    bench_alarms: Sequence[str] = ()
    queue: Sequence[CampaignSummary] = ()  # those that wait for a station

    @property
    def controller_running(self) -> bool:
        """For every campaign and served bench that needs one."""
        unfinished = [each.controller_running for each in self.campaigns if not each.record.ended]
        needed = [*unfinished, *self.served] or [each.controller_running for each in self.campaigns]
        return bool(needed) and all(needed)

    @property
    def without_campaign(self) -> list[StationRow]:
        return [place.seen for place in self.places if place.seen and not place.campaign]

    @property
    def unwatched(self) -> list[str]:
        return [place.name for place in self.places if place.seen is None]

    @property
    def stations(self) -> list[StationState]:
        states = [StationState.of(row, each.campaign) for each in self.campaigns for row in each.stations]
        states += [StationState.of(row, None) for row in self.without_campaign]
        order = {place.name: at for at, place in enumerate(self.places)} if self.served else {}
        return sorted(states, key=lambda each: order.get(each.name, 0))

    def as_json(self) -> dict[str, Any]:
        """The top level speaks of the first campaign that has not ended."""
        foremost = min(self.campaigns, key=lambda each: each.record.ended is not None, default=None)
        return {
            **(foremost or _no_campaign()).summary(),
            "controller": "running" if self.controller_running else "stopped",
            "stations": list(map(asdict, self.stations)),
            "unwatched_stations": self.unwatched,
            "campaigns": [each.summary() for each in self.campaigns],
            "queue": [each.name for each in self.queue],
            "alarms": [*(alarm for each in self.campaigns for alarm in each.alarms), *self.bench_alarms],
            "warnings": self.warnings,
        }


def _no_campaign() -> CampaignStatus:
    nothing: dict[str, Any] = {"name": None, "has_plan": False, "simulated": False}
    return CampaignStatus(CampaignRow(**nothing), Record(), [])


def read_status(database: Database, campaign: str | None = None) -> Status:
    if campaign:
        (row,) = queries.latest_campaigns(database, campaign)
        with database.session() as session:
            found = _campaign_status(database, session, row)
        return Status([found], spooled_warnings(database))
    with database.session() as session:
        rows, unfinished = queries.shown_campaigns(session), queries.unfinished_campaigns(session)
        is_waiting = any(not queries.stations(session, row) for row in unfinished)
        status = Status(
            [_campaign_status(database, session, row) for row in rows],
            [],
            benches.places(session, rows),
            [is_alive(database, controller) for controller in serving_controllers(session)],
            _unseen(queries.latest_entries(session, BENCH, alarms.KINDS, _ALARMS_AMONG), "bench", ""),
            [each for each in summaries(database, session, unfinished * is_waiting) if each.state == "queued"],
        )
    if not (status.campaigns or status.served or status.queue):
        raise queries.no_campaign(database)
    return replace(status, warnings=unattended_warnings(database) + spooled_warnings(database))


def serving_controllers(session: Session) -> list[ControllerRow]:
    """A bench that was shut down for good is forgotten, once another is at work."""
    latest = queries.latest_controllers(session)
    return [each for each in latest if each.serves and not (each.ended and any(not other.ended for other in latest))]


def unattended_warnings(database: Database) -> list[str]:
    """Of unfinished campaigns that their bench's latest controller was not given."""
    with database.session() as session:
        current = {row.id for row in queries.current_campaigns(session)}
        return [
            f"The campaign '{row.name}' is unfinished, and nothing watches it. "
            "Add its file to rig run, or use rig serve."
            for row in queries.unfinished_campaigns(session)
            if row.controller_id and row.id not in current
        ]


def _unseen(lately: Sequence[queries.Entry], name: str, stress_unit: str, meter: Meter = CYCLES) -> tuple[str, ...]:
    return tuple(
        f"{e.station or name}: {sentence(e.event, stress_unit, meter=meter)}" for e in alarms.Alarms(lately).unseen
    )


def _campaign_status(database: Database, session: Session, row: CampaignRow) -> CampaignStatus:
    results = [*queries.entries(session, row.id, OF_THE_RESULTS), *queries.latest_entries(session, row.id, [Tested], 1)]
    record, stations = Record.of(sorted(results, key=lambda entry: entry.id)), queries.stations(session, row)
    record.on_stations = {seen.number for seen in stations if seen.number}
    lately = queries.latest_entries(session, row.id, alarms.KINDS, _ALARMS_AMONG)
    faults = {str(entry.station): entry.event.kind for entry in lately if isinstance(entry.event, Faulted)}
    in_doubt = frozenset(name for name, kind in faults.items() if kind == Kind.BREAK_IN_DOUBT)
    controller = queries.controller_of(session, row) if row.controller_id else None
    running = controller is not None and is_alive(database, controller)
    kept = controller is not None and not running and is_kept_from_writing(database, controller)
    unseen, retested = (
        _unseen(lately, row.name, row.stress_unit, row.meter),
        retested_if_corrected(session, row, record, stations),
    )
    own_holds = frozenset(e.event.reason for e in lately if isinstance(e.event, events.Held) and e.event.by is None)
    theirs = users_texts(tuple((entry.station, entry.event) for entry in alarms.Alarms(lately).unseen))
    return CampaignStatus(row, record, stations, retested, unseen, running, in_doubt, kept, own_holds, (*theirs,))


def retested_if_corrected(
    session: Session, row: CampaignRow, record: Record, stations: list[StationRow]
) -> "Decision | None":
    if not (record.results_corrected and row.has_plan):
        return None
    return retested(row, queries.entries(session, row.id), stations)


def retested(row: CampaignRow, entries: list[queries.Entry], stations: list[StationRow]) -> "Decision":
    from rig.definition import file_of  # these are slow to import, and seldom needed
    from rig.verdict import retest

    plan = file_of(row, Record.of(e for e in entries if isinstance(e.event, events.Amended))).campaign.plan
    assert plan
    return retest(plan, entries, {n: each.life for n, each in on_test(entries, stations).items()})
