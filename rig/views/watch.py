"""Follows a journal as it grows. A look reads only what is new, so it costs the same however long the journal is."""

import time
import tomllib
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from sqlmodel import Session, col, select

from rig import events
from rig.files.campaign import Campaign, parse_campaign
from rig.journal import benches, queries
from rig.journal.database import Database
from rig.journal.ownership import is_alive, is_kept_from_writing
from rig.journal.queries import Entry
from rig.journal.tables import BENCH, CampaignRow, ControllerRow, SampleRow, StationRow
from rig.meter import CYCLES, Meter
from rig.record import Record
from rig.station.state import Station, apply
from rig.views import alarms
from rig.views.alarms import Alarms
from rig.views.campaigns import CampaignSummary, summaries
from rig.views.readable import readable_event
from rig.views.screens import shelved_in_words
from rig.views.sentences import sentence
from rig.views.so_far import SoFar, so_far
from rig.views.status import OF_THE_RESULTS, CampaignStatus, retested_if_corrected, serving_controllers, users_texts_on
from rig.views.trends import Trends, TrendView

LOG_LINES = 5000
_SAMPLES = 120
_OLD_AFTER_S, _OLD_AFTER_POLLS = 3.0, 3
_USUAL_POLL_S = 0.2
_MOVE_THE_QUEUE = (
    *(*OF_THE_RESULTS, events.Submitted, events.Reordered, events.Lent, events.Returned, events.ControllerStarted),
    *(events.Held, events.Faulted, events.Resumed, events.OutOfService, events.InService, events.BenchChanged),
    events.Mounted,
)


@dataclass(frozen=True)
class LogLine:
    entry: Entry
    who: str
    words: str


@dataclass(frozen=True)
class ChartPoint:
    tested: events.Tested
    after_failure: bool


@dataclass(frozen=True)
class CampaignView:
    status: CampaignStatus
    campaign: Campaign
    failures: int = 0
    censored: int = 0
    chart: tuple[ChartPoint, ...] = ()
    alarms: tuple[LogLine, ...] = ()
    silent_s: float = 0.0  # since its controller was last heard
    so_far: SoFar | None = None
    shelved: str = ""  # the specimens that are set aside, in words
    listed_mm: Mapping[str, float | None] = field(default_factory=dict)  # the diameters in its list, by label

    @property
    def is_unattended(self) -> bool:
        return not (self.status.controller_running or self.status.record.ended)


@dataclass(frozen=True)
class StationView:
    seen: StationRow
    station: Station
    of: CampaignView | None  # None for one that no campaign has
    old_by_s: float | None  # how old its reading is, if that is too old to trust
    last_result: str | None  # the label of the specimen that last ended on it
    bench_is_attended: bool = True

    @property
    def name(self) -> str:
        return self.seen.name

    @property
    def users_texts(self) -> tuple[str | None, ...]:
        return users_texts_on(self.seen, self.of.status if self.of else None)

    @property
    def meter(self) -> Meter:
        return self.of.campaign.meter if self.of else CYCLES

    @property
    def is_unattended(self) -> bool:
        return self.of.is_unattended if self.of else not self.bench_is_attended


@dataclass(frozen=True)
class BenchView:
    """One that rig serve has."""

    name: str | None
    controller_running: bool
    kept_from_writing: bool
    silent_s: float


@dataclass(frozen=True)
class Look:
    taken_at: float  # monotonic
    pace: float | None = None
    campaigns: tuple[CampaignView, ...] = ()
    stations: tuple[StationView, ...] = ()
    log: tuple[LogLine, ...] = ()
    samples: tuple[SampleRow, ...] = ()  # of the station asked for, oldest first
    last_event: int = 0
    benches: tuple[BenchView, ...] = ()
    bench_alarms: tuple[LogLine, ...] = ()
    unfinished: tuple[CampaignSummary, ...] = ()  # in the order that they get stations
    trends: tuple[TrendView, ...] = ()  # of the specimen on the station asked for


class _Followed:
    def __init__(self, row: CampaignRow) -> None:
        self.record, self.alarms = Record(), Alarms()
        self.view = CampaignView(CampaignStatus(row, Record(), []), parse_campaign(row.text, row.name).campaign)
        self.stations: defaultdict[str, Station] = defaultdict(Station)
        self.last_results: dict[str | None, str] = {}
        self.given_out: dict[int, int] = {}  # by specimen, the id of the event
        self.chart: list[ChartPoint] = []
        self.own_holds = frozenset[str]()
        self.poll_s = _USUAL_POLL_S
        self.results_changed, self._last_failed = True, False

    def take(self, entry: Entry) -> None:
        event = entry.event
        self.record.take(event)
        self.alarms.take(entry)
        if entry.station:
            self.stations[entry.station] = apply(self.stations[entry.station], event)
        match event:
            case events.Outcome():
                self.last_results[entry.station], self._last_failed = event.label, event.failed
            case events.Assigned(specimen):
                self.given_out.setdefault(specimen.number, entry.id)
            case events.Held(reason, None):
                self.own_holds |= {reason}
            case events.Tested():
                self.chart.append(ChartPoint(event, self._last_failed))
            case events.ControllerStarted(bench_text=text):
                self.poll_s = _poll_s(text)
            case events.Listed(specimens):
                self.view = replace(self.view, listed_mm={each.label: each.diameter_mm for each in specimens})
            case events.Amended(text):
                self.view = replace(self.view, campaign=parse_campaign(text, "the amendment").campaign)
                self.chart = self.chart if self.record.tested else []
        self.results_changed |= isinstance(event, (*OF_THE_RESULTS, events.Tested))

    def line(self, entry: Entry) -> LogLine:
        row = self.view.status.campaign
        return _line(entry, row.name, row.stress_unit, row.meter)

    def look(self, database: Database, session: Session, row: CampaignRow) -> CampaignView:
        view, record, controller = self.view, self.record, queries.controller_of(session, row)
        running = is_alive(database, controller)
        kept = not running and is_kept_from_writing(database, controller)
        stations = queries.stations(session, row)
        status = replace(
            view.status,
            campaign=row,
            stations=stations,
            controller_running=running,
            kept_from_writing=kept,
            own_holds=self.own_holds,
        )
        if self.results_changed:
            lives = record.lives.values()
            # A copy of what is shown, since the next look changes the record while this one is on the screen.
            shown = Record(tested=record.tested, ended=record.ended, risks=record.risks, shape_alarm=record.shape_alarm)
            shown.plan_changes, shown.closed = [*record.plan_changes], record.closed
            status = replace(status, record=shown, retested=retested_if_corrected(session, row, record, stations))
            failures = sum(life.failed for life in lives)
            view = replace(view, failures=failures, censored=len(lives) - failures, chart=tuple(self.chart))
            view = replace(view, so_far=so_far(row, view.campaign, record))
            self.results_changed = False
        self.view = replace(
            view,
            status=status,
            alarms=tuple(map(self.line, self.alarms.unseen)),
            silent_s=database.now() - controller.alive_at,
            shelved=shelved_in_words(record),
        )
        return self.view


class Watch:
    """Shows each bench's stations and campaigns, and the queue. One look at a time."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._followed: dict[int, _Followed] = {}
        self._bench_alarms = Alarms()
        self._log: deque[LogLine] = deque(maxlen=LOG_LINES)
        self._log_shown: tuple[LogLine, ...] = ()
        self._last_event = 0
        self._trends = Trends()
        self._unfinished: tuple[CampaignSummary, ...] = ()
        self._queue_as_of: tuple[int, list[bool]] | None = None  # the last event, and which controllers were alive

    def look(self, samples_of: str | None = None, *, with_trends: bool = False) -> Look:
        database = self._database
        with database.session() as session:
            rows = queries.shown_campaigns(session)
            if [row.id for row in rows] != [*self._followed] or self._queue_as_of is None:
                self._begin_to_follow(session, rows)
            self._catch_up(session)
            controllers = {each.id: each for each in queries.latest_controllers(session)}
            alive = {each.id: is_alive(database, each) for each in controllers.values()}
            self._read_the_queue(session, [*alive.values()])
            campaigns = {row.id: self._followed[row.id].look(database, session, row) for row in rows}
            stations = tuple(
                self._station(place.seen, campaigns.get(place.campaign_id), controllers[place.controller_id], alive)
                for place in benches.places(session, rows)
                if place.seen
            )
            chosen = next((each for each in stations if each.name == samples_of), None)
            samples = _samples(session, chosen.seen) if chosen else ()
            return Look(
                time.monotonic(),
                next((each.pace for each in controllers.values() if each.pace is not None and not each.ended), None),
                tuple(campaigns.values()),
                stations,
                self._log_shown,
                samples,
                self._last_event,
                tuple(self._bench(each, alive[each.id]) for each in serving_controllers(session)),
                tuple(_line(entry, "bench") for entry in self._bench_alarms.unseen),
                self._unfinished,
                self._trends_of(session, chosen, samples) if chosen and with_trends else (),
            )

    def _trends_of(self, session: Session, view: StationView, samples: Sequence[SampleRow]) -> tuple[TrendView, ...]:
        if not (view.of and samples):
            return ()
        row, number, job = view.of.status.campaign, samples[-1].specimen, view.station.job
        if (given_out := self._followed[row.id].given_out.get(number)) is None:
            return ()
        its_job = job if job and job.specimen.number == number else None
        return self._trends.look(session, row, number, given_out, its_job, view.of.campaign.failure)

    def _bench(self, controller: ControllerRow, is_running: bool) -> BenchView:
        kept = not is_running and is_kept_from_writing(self._database, controller)
        return BenchView(controller.bench, is_running, kept, self._database.now() - controller.alive_at)

    def _station(
        self, seen: StationRow, of: CampaignView | None, controller: ControllerRow, alive: Mapping[int, bool]
    ) -> StationView:
        if of is None:
            old_by_s = self._old_by_s(seen, _poll_s(controller.bench_text or ""))
            return StationView(seen, Station(), None, old_by_s, None, alive[controller.id])
        followed = self._followed[seen.campaign_id]
        is_past = of.status.campaign.virtual_clock or followed.record.ended
        old_by_s = None if is_past else self._old_by_s(seen, followed.poll_s)
        return StationView(seen, followed.stations[seen.name], of, old_by_s, followed.last_results.get(seen.name))

    def _old_by_s(self, seen: StationRow, poll_s: float) -> float | None:
        age_s = self._database.now() - seen.read_at if seen.read_at else 0.0
        return age_s if age_s > _OLD_AFTER_S + _OLD_AFTER_POLLS * poll_s else None

    def _read_the_queue(self, session: Session, alive: list[bool]) -> None:
        then, self._queue_as_of = self._queue_as_of, (queries.last_id(session), alive)
        if then is None or then[1] != alive or queries.news(session, then[0], _MOVE_THE_QUEUE):
            self._unfinished = tuple(summaries(self._database, session, queries.unfinished_campaigns(session)))

    def _begin_to_follow(self, session: Session, rows: list[CampaignRow]) -> None:
        """Of the time before the log's first line, only what still counts is read."""
        before_the_log = queries.id_before_the_last(session, LOG_LINES, [BENCH, *(row.id for row in rows)])
        following = {row.id: _Followed(row) for row in rows}
        for row in rows:
            counting = (*queries.history(session, row), *queries.entries(session, row.id, [events.Tested]))
            for id_, entry in sorted({entry.id: entry for entry in counting}.items()):
                if id_ <= before_the_log:
                    following[row.id].take(entry)
        of_the_bench = queries.latest_entries(session, BENCH, alarms.KINDS, LOG_LINES)
        self._bench_alarms = Alarms(entry for entry in of_the_bench if entry.id <= before_the_log)
        self._followed, self._last_event, self._log_shown = following, before_the_log, ()
        self._log.clear()

    def _catch_up(self, session: Session) -> None:
        news = queries.entries_after(session, self._last_event, [BENCH, *self._followed])
        for entry in news:
            followed = self._followed.get(entry.campaign_id)
            (followed or self._bench_alarms).take(entry)
            if (line := followed.line(entry) if followed else _line(entry, "bench")).words:
                self._log.append(line)
        if news:
            self._last_event, self._log_shown = news[-1].id, tuple(self._log)


def _line(entry: Entry, name: str, stress_unit: str = "", meter: Meter = CYCLES) -> LogLine:
    words = sentence(entry.event, stress_unit, name, meter) or ""
    return LogLine(entry, entry.station or name, readable_event(words, entry.event, name))


@lru_cache(maxsize=16)
def _poll_s(bench_text: str) -> float:
    return float(tomllib.loads(bench_text).get("poll_s", _USUAL_POLL_S))


def _samples(session: Session, seen: StationRow) -> tuple[SampleRow, ...]:
    ours = select(SampleRow).where(SampleRow.campaign_id == seen.campaign_id, SampleRow.station == seen.name)
    return tuple(reversed(session.exec(ours.order_by(col(SampleRow.at).desc()).limit(_SAMPLES)).all()))
