"""The controller: runs campaigns to their end, and leaves every machine stopped however it ends."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from functools import partial
from importlib.metadata import version

from drivers.errors import DriverError
from rig import events
from rig.control.cabinets import Cabinets
from rig.control.clock import Clock
from rig.control.desk import Desk, read_back
from rig.control.listener import Listener
from rig.control.port_locks import ports_locked
from rig.control.recorder import Recorder
from rig.control.scheduler import Scheduler
from rig.control.startup import Enrolment, arrange, calibrate, check_machines, enrol, links_of
from rig.control.telemetry import Telemetry
from rig.control.wiring import Wiring
from rig.control.worker import Worker
from rig.events import Event
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.errors import JournalError
from rig.journal.ownership import bench_name
from rig.journal.queries import Entry
from rig.journal.remarks import REMARKS
from rig.journal.spool import Spool
from rig.record import Record, stations_of
from rig.station.messages import Hold, ShutDown, TakeUp
from rig.station.state import Station

log = logging.getLogger(__name__)

Observer = Callable[[Entry], None]

_TICKS_PER_LOOK_FOR_REMARKS = 5
_TIDY_UP_WITHIN_S = 5.0  # for each part of a shutdown that no machine waits for


class Controller:
    def __init__(self, database: Database, wiring: Wiring, clock: Clock) -> None:
        self.workers: dict[str, Worker] = {}
        self.schedulers: dict[int, Scheduler] = {}  # by campaign id
        self.desk = Desk(self.workers)
        self.observers: list[Observer] = []
        self.interrupted: str | None = None
        self.signal: int | None = None  # that interrupted it, if one did
        self.not_confirmed_stopped: list[str] = []
        self._database = database
        self._wiring = wiring
        self.clock = clock
        self._cabinets = Cabinets()
        self._over = asyncio.Event()
        self._journal_is_failing = False

    def interrupt(self, reason: str, signal: int | None = None) -> None:
        """Stop every machine, and then return from `run`."""
        if not self.interrupted:
            self.interrupted, self.signal = reason, signal
        self.clock.set_pace(None)  # a paused simulation could never stop its machines
        self._over.set()

    def once_safe(self, entry: Entry, tell: Callable[[], None]) -> None:
        """Call `tell` now; or, if the entry sends a person to a specimen, once the results so far are safe."""
        event = entry.event

        def if_still_so() -> None:
            if entry.station is None or self.workers[entry.station].station.prompt is event:
                tell()

        if isinstance(event, events.CampaignEnded) or (isinstance(event, events.Prompted) and event.needs_confirming):
            self._recorder.once_outcomes_are_safe(if_still_so)
        else:
            tell()

    async def run(self, wanted: Sequence[Enrolment]) -> None:
        bench, database = self._wiring.file, self._database
        try:
            if not (campaigns := arrange(database, wanted, bench, self.clock)):
                return
            links = links_of(campaigns, bench) if self._wiring.has_real_ports else ()
            user = f"the controller of {database.file.resolve() if database.file else database.place}"
            spool = Spool(database, bench_name(database, bench.bench.name))
            with ports_locked(bench, links, user), closing(spool):  # the locks show that the last controller has gone
                # A run on a virtual clock is never taken up, so it needs no spool.
                if not self.clock.virtual and (taken := spool.take_in()):
                    log.warning("%s: %d events that had waited here are now in the journal.", spool.path, taken)
                    campaigns = arrange(database, wanted, bench, self.clock)
                if campaigns:
                    calibrate(campaigns)
                    await check_machines(campaigns, self._wiring)
                    controller_id = enrol(database, campaigns, bench, self.clock)
                    await self._run(controller_id, campaigns, None if self.clock.virtual else spool)
        finally:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wiring.close(), _TIDY_UP_WITHIN_S)

    async def _run(self, controller_id: int, campaigns: Sequence[Enrolment], spool: Spool | None) -> None:
        if spool and self._database.durable:
            try:
                spool.reserve()
            except OSError as error:
                log.warning("%s: no room could be kept for the spool (%s).", spool.path, error.strerror)
        self._recorder = Recorder(self._database, controller_id, self.clock, self._journal_written, spool)
        recording = asyncio.create_task(self._recorder.run())
        tasks: list[asyncio.Task[object]] = []
        reason = None
        try:
            for each in campaigns:
                self._set_up(each)
            for each in campaigns:
                self._take_up(each)
            scheduling = [asyncio.create_task(scheduler.run()) for scheduler in self.schedulers.values()]
            serving = asyncio.create_task(self.desk.serve(self._database, controller_id, self.clock, self._recorder))
            ending = asyncio.create_task(self._end(scheduling, serving))
            tasks += [*scheduling, serving, ending, *(asyncio.create_task(w.run()) for w in self.workers.values())]
            tasks.append(asyncio.create_task(self._take_in_remarks(campaigns)))
            pending = {*tasks, recording}
            async with Listener(self.desk, self._database, controller_id, self.clock).listening():
                while not ending.done():
                    done, pending = await asyncio.wait(pending, return_when=asyncio.FIRST_COMPLETED)
                    for task in done:
                        task.result()
            reason = self.interrupted or "every campaign has ended"
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait([asyncio.gather(*tasks, return_exceptions=True)], timeout=_TIDY_UP_WITHIN_S)
            if reason is None:
                log.error("The controller met an unexpected error, and is stopping every machine.")
                await asyncio.gather(*map(self._stop_directly, self.workers.values()))
            for name in self.not_confirmed_stopped:
                log.critical("%s: NOT CONFIRMED STOPPED. Stop it at the machine.", name)
                self._log(self.workers[name].campaign_id, name, events.StopUnconfirmed())
            for campaign_id in self.schedulers:
                self._log(campaign_id, None, events.ControllerStopped(reason or "an unexpected error"))
            self._recorder.close(lambda: bool(self.interrupted or not reason or self.clock.virtual))
            await recording

    async def _end(self, scheduling: Sequence[asyncio.Task[None]], serving: asyncio.Task[None]) -> None:
        asyncio.gather(*scheduling, return_exceptions=True).add_done_callback(lambda _: self._over.set())
        await self._over.wait()
        self.desk.closed = True
        for worker in self.workers.values():
            worker.tell(ShutDown(self.interrupted or "every campaign has ended"))
        results = {name: worker.result() for name, worker in self.workers.items()}
        for name, station in (await read_back(results, self.workers, of_a_stop=True)).items():
            if not (station and station.is_at_rest):
                self.not_confirmed_stopped.append(name)
        if not self.clock.virtual:  # so that commands under way get their answers
            await asyncio.wait([serving], timeout=_TIDY_UP_WITHIN_S)

    def _set_up(self, each: Enrolment) -> None:
        assert each.row
        bench, campaign, stations = self._wiring.file.bench, each.file.campaign, stations_of(each.history)
        record = Record.of(each.history)
        record.risks = record.risks or each.risks
        for name in each.stations:
            self.workers[name] = Worker(
                name=name,
                campaign_id=each.row.id,
                station=stations.get(name, Station()),
                setup=self._wiring.setup(name, campaign),
                machine=self._wiring.machine(name, campaign.cycle),
                clock=self.clock,
                recorder=self._recorder,
                poll_s=bench.poll_s,
                telemetry=Telemetry(bench.sample_s),
                labels_in_use=record.labels,
                cabinet=self._cabinets.around,
                on_change=self._station_changed,
            )
            if cabinet := campaign.kind.cabinet(bench.stations[name]):
                self._cabinets.add(cabinet, self.workers[name])
        workers = [self.workers[name] for name in each.stations]
        log_event = partial(self._log, each.row.id, None)
        self.schedulers[each.row.id] = Scheduler(campaign, each.queue, record, workers, log_event, each.looks)
        log_event(events.ControllerStarted(version("fatigue-rig"), self._wiring.file.text))
        if own := [entry for entry in each.history if not isinstance(entry.event, REMARKS)]:
            last_heard = max(own[-1].at, *(seen.counted_at for seen in each.last_seen.values()))
            clean = isinstance(own[-1].event, events.ControllerStopped)
            log_event(events.Outage(max(self.clock.utc() - last_heard, 0), clean))

    def _take_up(self, each: Enrolment) -> None:
        for name, seen in each.last_seen.items():
            self.workers[name].tell(TakeUp(seen.cycles, self.clock.utc() - seen.counted_at))

    async def _take_in_remarks(self, campaigns: Sequence[Enrolment]) -> None:
        taken = {each.row.id: each.history[-1].id if each.history else 0 for each in campaigns if each.row}

        def fresh() -> list[Entry]:
            with self._database.session() as session:
                return [e for of, last in taken.items() for e in queries.entries(session, of, REMARKS, last)]

        while True:
            for _ in range(_TICKS_PER_LOOK_FOR_REMARKS):
                await self.clock.tick()
            with suppress(JournalError):  # the recorder meets it too, and holds the machines
                for entry in await self.clock.offload(fresh):
                    taken[entry.campaign_id] = entry.id
                    self._take_in(entry)
                    self.schedulers[entry.campaign_id].wake()

    def _station_changed(self, worker: Worker, before: Station, happened: Sequence[Event]) -> None:
        for event in happened:
            self._log(worker.campaign_id, worker.name, event)
        self._cabinets.tell_neighbours(worker, before, happened)
        self.schedulers[worker.campaign_id].wake()
        for event in happened:
            if isinstance(event, events.LimitPassed) and event.action == "stop-bench":
                for other in self.workers.values():
                    other.tell(Hold(None, f"the bench was stopped: on {worker.name}, {event.words}"))

    def _log(self, campaign_id: int, station: str | None, event: Event) -> None:
        entry = Entry(campaign_id, self.clock.utc(), station, event)
        self._recorder.record(entry)
        self._take_in(entry)

    def _take_in(self, entry: Entry) -> None:
        self.schedulers[entry.campaign_id].record.take(entry.event)
        for observer in self.observers:
            observer(entry)

    def _journal_written(self, error: JournalError | None) -> None:
        if bool(error) != self._journal_is_failing:
            self._journal_is_failing = bool(error)
            names = ", ".join(scheduler.campaign.name for scheduler in self.schedulers.values())
            if error:
                log.error("%s: %s Every machine is held. Leave rig running: it keeps the results.", names, error)
            else:
                log.warning("%s: the journal is being written again. Held machines wait for resume.", names)
        if not error:
            return
        for worker in self.workers.values():
            if worker.station.needs_no_person:
                worker.tell(Hold(None, "the journal could not be written"))

    async def _stop_directly(self, worker: Worker) -> None:
        """After an error of ours, trust nothing but the driver. The next controller takes up the counts."""
        try:
            async with asyncio.timeout(worker.setup.stop_within_s):
                while True:
                    with suppress(Exception):
                        with suppress(DriverError):
                            await worker.machine.stop()
                        if not (await worker.machine.read()).moving:
                            return
                    await asyncio.sleep(worker.poll_s)
        except TimeoutError:
            self.not_confirmed_stopped.append(worker.name)
