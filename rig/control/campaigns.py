"""The campaigns that a controller runs or could begin, and the lending of stations to them."""

import asyncio
import logging
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version

from analysis.errors import InputError
from rig import events
from rig.control.allocation import usable_stations
from rig.control.assessing import Question, risks_of
from rig.control.lending import Claim, lend
from rig.control.scheduler import Scheduler
from rig.control.startup import Enrolment
from rig.control.stations import Stations
from rig.control.worker import Worker
from rig.definition import file_of, queue_of
from rig.events import Specimen
from rig.files.campaign import highest_stress
from rig.journal.remarks import REMARKS
from rig.journal.tables import BENCH, CampaignRow
from rig.record import Record, stations_of
from rig.station.messages import EndCampaign, TakeUp
from rig.station.state import Phase

log = logging.getLogger(__name__)

_TICKS_TO_SETTLE = 20  # stations come free one by one, and the risks are wanted for all of them


@dataclass(eq=False)
class Candidate:
    """A campaign that is in this bench's queue."""

    each: Enrolment
    row: CampaignRow
    record: Record
    can_use: list[str] = field(default_factory=list)


@dataclass(eq=False, kw_only=True)
class Running(Candidate):
    scheduler: Scheduler
    workers: list[Worker]
    heard: int  # the id of the latest remark that its record has
    bench_text: str  # as its events last gave it
    most_stations: int = 0  # that its risks should be for
    task: asyncio.Task[None] | None = None


@dataclass
class Campaigns:
    """Unless it `serves`, each campaign keeps to the stations that it was dealt or names, and there is no queue."""

    stations: Stations
    schedulers: dict[int, Scheduler]
    serves: bool
    reserved: Collection[str]  # stations that hold specimens of campaigns that this controller was not given
    on_end: Callable[[int], None]
    running: dict[int, Running] = field(default_factory=dict)
    queued: dict[int, Candidate] = field(default_factory=dict)
    to_begin: list[int] = field(default_factory=list)  # those in the queue for which there are stations
    paused: bool = False  # so that nothing is lent
    _wake: asyncio.Event = field(default_factory=asyncio.Event)
    _risks_due: asyncio.Event = field(default_factory=asyncio.Event)

    def wake(self, campaign_id: int = BENCH) -> None:
        if campaign_id in self.schedulers:
            self.schedulers[campaign_id].wake()
        self._wake.set()

    def begin(self, each: Enrolment) -> None:
        """Begin on `each.stations`, which have no workers yet, and give back any others that the journal shows."""
        assert each.row
        bench, row, record = self.stations, each.row, Record.of(each.history)
        record.risks = record.risks or each.risks
        record.listed = record.listed or {listed.label: listed for listed in each.file.listed}
        was, workers, tell = stations_of(each.history), list[Worker](), partial(bench.log, row.id)
        self.queued.pop(row.id, None)
        self.schedulers[row.id] = scheduler = Scheduler(
            each.file.campaign, each.queue, record, workers, partial(tell, None), each.looks, bench.clock
        )
        heard, text = each.history[-1].id if each.history else 0, bench.wiring.file.text
        self.running[row.id] = running = Running(
            each, row, record, scheduler=scheduler, workers=workers, heard=heard, bench_text=text
        )
        tell(None, events.ControllerStarted(version("fatigue-rig"), text))
        self._log_any_outage(each)
        for name in (name for name in each.last_seen if name not in each.stations):
            if name in was and (job := was[name].job):
                tell(name, events.Withdrawn(job.specimen.number))
            tell(name, events.Returned())
        for name in each.stations:
            is_its_own = name in each.last_seen or not each.history
            workers.append(worker := bench.watch(name, was.get(name) if is_its_own else None))
            (bench.fit if is_its_own else bench.lend)(worker, row.id, each.file.campaign, record)
        running.most_stations = record.risks.stations if record.risks and record.given_out else 0
        self._go_by_its_text(running)
        self.carry_on(running)

    def take_up(self, each: Enrolment) -> None:
        """Once every station has its worker, since those in a cabinet depend on each other."""
        now = self.stations.clock.utc()
        for name in (name for name in each.stations if name in each.last_seen):
            seen = each.last_seen[name]
            self.stations.workers[name].acquisition.take_up(seen.cycles, seen.acquired)
            self.stations.workers[name].tell(TakeUp(seen.cycles, now - seen.counted_at))

    def carry_on(self, running: Running) -> None:
        """Under rig run, a campaign that has ended may be given more to test."""
        if not running.record.ended and (running.task is None or running.task.done()):
            running.task = self.stations.spawn(self._run(running))
        self.wake(running.row.id)

    def offer(self, each: Enrolment) -> None:
        """A campaign from the queue. It is passed over if it is meant for another bench."""
        assert each.row
        self.queued[each.row.id] = candidate = Candidate(each, each.row, Record.of(each.history))
        self._find_usable(candidate)
        self.wake()

    def amended(self, running: Running) -> None:
        """Its text or its list has changed, or it has a retest."""
        if not self.stations.clock.virtual:  # whose queue may be a life table's
            running.each.file = file = file_of(running.row, running.record)
            running.each.queue = queue_of(file.campaign, running.record)
            for worker in running.workers:
                self.stations.fit(worker, running.row.id, file.campaign, running.record)
            self._go_by_its_text(running)

    def bench_changed(self) -> None:
        for candidate in (*self.running.values(), *self.queued.values()):
            self._find_usable(candidate)
        self.wake()

    def take_back(self, worker: Worker) -> None:
        """Take a station from its campaign. It must have no specimen mounted."""
        if running := self.running.get(worker.campaign_id):
            worker.tell(EndCampaign("its station is being taken back"))
            running.workers.remove(worker)
            self.stations.take_back(worker)
            self.wake(running.row.id)

    async def keep_lending(self) -> None:
        while True:
            await self._wake.wait()
            self._wake.clear()
            self.to_begin = []
            if self.paused:
                continue
            for running in self.running.values():
                for worker in self._not_needed_by(running):
                    self.take_back(worker)
            self.stations.clear_faults_that_passed()
            self._lend()
            for running in self.running.values():
                self._count_its_stations(running)

    async def keep_assessing(self) -> None:
        """The risks depend on how many specimens run side by side."""
        clock, tried = self.stations.clock, set[tuple[int, int, int]]()
        while True:
            await self._risks_due.wait()
            for _ in range(_TICKS_TO_SETTLE):
                await clock.tick()
            self._risks_due.clear()
            for running in [each for each in self.running.values() if _has_other_risks(each)]:
                record, stations = running.record, running.most_stations
                if not (record.risks and (asked := (running.row.id, stations, len(record.amendments))) not in tried):
                    continue
                limits, amendments = record.risks.limits, len(record.amendments)
                question = Question(running.each.file.text, stations, limits if record.outcomes else None)
                try:
                    risks = await clock.offload(partial(risks_of, question))
                except InputError as error:
                    log.warning("%s: its risks on %d stations are not known: %s", running.row.name, stations, error)
                    risks = None
                if risks is None:
                    tried.add(asked)
                elif amendments == len(record.amendments) and (risks.limits == limits or not record.outcomes):
                    self.stations.log(running.row.id, None, events.Assessed(risks, amendments))
                    running.scheduler.go_by(running.each.file.campaign, running.each.queue)
                self._risks_due.set()

    async def _run(self, running: Running) -> None:
        await running.scheduler.run()
        if self.serves:
            for worker in [*running.workers]:
                self.take_back(worker)
            del self.running[running.row.id], self.schedulers[running.row.id]
        self.on_end(running.row.id)

    def _go_by_its_text(self, running: Running) -> None:
        self._find_usable(running)
        running.scheduler.go_by(running.each.file.campaign, running.each.queue)
        # Under rig run, a station that an amendment names may not have been watched until now.
        for name in running.can_use if not self.serves else ():
            if name not in (*self.stations.workers, *self.stations.out_of_service) and running.record.amendments:
                self.stations.spawn(self._begin_to_watch(name))
        self.wake()

    async def _begin_to_watch(self, name: str) -> None:
        """A task of its own, so that every campaign has first been given the stations that it was dealt."""
        try:
            if name not in self.stations.workers:
                self.stations.watch(name)
        except InputError as error:
            log.error("%s cannot be added: %s", name, error)

    def _find_usable(self, candidate: Candidate) -> None:
        each, file = candidate.each, self.stations.wiring.file
        campaign = each.file.campaign
        planned: list[Specimen] = [*each.queue, *(asked.specimen for asked in candidate.record.retests.values())]
        names = usable_stations(campaign, highest_stress(planned), file)
        if not (self.serves or campaign.stations):
            names = [name for name in names if name in each.stations or name in candidate.row.stations]
        if not (candidate.row.controller_id or file.bench.stations.keys() >= set(campaign.stations)):
            names = []
        candidate.can_use = [name for name in names if name not in self.reserved]
        if isinstance(candidate, Running):
            candidate.scheduler.leaving = {worker.name for worker in candidate.workers} - set(candidate.can_use)

    def _wants(self, candidate: Candidate) -> int:
        """How many stations it could use now, with those that it has."""
        most = len(candidate.can_use)
        if candidate.record.closed:
            return 0
        if candidate.each.file.campaign.stations or not self.serves:
            return most
        if not isinstance(candidate, Running):
            return min(len(candidate.each.queue), most)
        return sum(not worker.is_empty for worker in candidate.workers) + candidate.scheduler.specimens_due(most)

    def _not_needed_by(self, running: Running) -> list[Worker]:
        empty = [worker for worker in running.workers if worker.is_empty]
        going = [worker for worker in empty if worker.station.given_up or worker.name in running.scheduler.leaving]
        if not (staying := [worker for worker in empty if worker not in going]) or not self.serves:
            return going
        if running.each.file.campaign.stations:
            return going
        staying.sort(key=lambda worker: worker.station.phase is not Phase.IDLE)
        return going + staying[running.scheduler.specimens_due(len(staying)) :]

    def _lend(self) -> None:
        if not (free := self.stations.free()):
            return
        claims = [
            Claim(
                campaign_id,
                each.record.rank(campaign_id),
                each.can_use,
                self._wants(each),
                [worker.name for worker in each.workers if worker.name in each.can_use]
                if isinstance(each, Running)
                else (),
                bool(each.each.file.campaign.stations) or not self.serves,
            )
            for campaign_id, each in (self.running | self.queued).items()
            if not each.record.ended
        ]
        file = self.stations.wiring.file
        for campaign_id, names in lend(claims, free, file.bench.cabinets).items():
            if (running := self.running.get(campaign_id)) is None:
                self.to_begin.append(campaign_id)
                continue
            if running.bench_text != file.text:
                running.bench_text = file.text
                self.stations.log(campaign_id, None, events.BenchChanged(file.text))
            for name in names:
                running.workers.append(worker := self.stations.workers[name])
                self.stations.lend(worker, campaign_id, running.each.file.campaign, running.record)
            running.scheduler.leaving = set(running.scheduler.leaving) - set(names)
            running.scheduler.wake()

    def _count_its_stations(self, running: Running) -> None:
        """The risks allow for stations falling idle as the specimens run out."""
        if (now := len(running.workers)) > running.most_stations or (
            0 < now < running.most_stations and running.scheduler.specimens_due(1)
        ):
            running.most_stations = now
        if _has_other_risks(running):
            self._risks_due.set()

    def _log_any_outage(self, each: Enrolment) -> None:
        assert each.row
        own = [entry for entry in each.history if not isinstance(entry.event, (*REMARKS, events.Assessed))]
        if own and each.last_seen.keys() & each.stations:
            last_heard = max(own[-1].at, *(seen.counted_at for seen in each.last_seen.values()))
            clean = isinstance(own[-1].event, events.ControllerStopped)
            self.stations.log(each.row.id, None, events.Outage(max(self.stations.clock.utc() - last_heard, 0), clean))


def _has_other_risks(running: Running) -> bool:
    """Exact risks hold on any number of stations."""
    risks = running.record.risks
    return bool(risks and risks.lots and running.most_stations not in (0, risks.stations))
