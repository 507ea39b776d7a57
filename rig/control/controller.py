"""The controller: runs campaigns or serves a bench, and leaves every machine stopped however it ends."""

import asyncio
import logging
from collections.abc import Callable, Coroutine, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from importlib.metadata import version
from typing import Any

from analysis.words import words
from drivers.errors import DriverError
from rig import events
from rig.control.bench_orders import BenchOrders
from rig.control.campaigns import Campaigns
from rig.control.clock import Clock
from rig.control.desk import Desk, read_back
from rig.control.intake import Intake
from rig.control.listener import Listener
from rig.control.recorder import Recorder
from rig.control.scheduler import Scheduler
from rig.control.startup import (
    Enrolment,
    arrange,
    calibrate,
    check_machines,
    enrol,
    left_in_use,
    left_unfinished,
    links_of,
)
from rig.control.stations import Ports, Stations
from rig.control.wiring import Wiring
from rig.control.worker import Worker, station_from
from rig.events import Event
from rig.files.campaign import Campaign
from rig.journal import benches, queries
from rig.journal.database import Database
from rig.journal.errors import JournalError
from rig.journal.ownership import bench_name
from rig.journal.queries import Entry
from rig.journal.spool import Spool
from rig.journal.tables import BENCH
from rig.station.messages import Hold, ShutDown

log = logging.getLogger(__name__)

Observer = Callable[[Entry], None]

_TIDY_UP_WITHIN_S = 5.0  # for each part of a shutdown that no machine waits for
_ALL_ENDED = words("every campaign has ended")


class Controller:
    def __init__(self, database: Database, wiring: Wiring, clock: Clock) -> None:
        self.workers: dict[str, Worker] = {}  # of the stations in service
        self.schedulers: dict[int, Scheduler] = {}  # by campaign id
        self.desk = Desk(self.workers)
        self.observers: list[Observer] = []
        self.interrupted: str | None = None
        self.signal: int | None = None  # that interrupted it, if one did
        self.not_confirmed_stopped: list[str] = []
        self._database = database
        self._wiring = wiring
        self.clock = clock
        self._over, self._done = (
            asyncio.Event(),
            asyncio.Event(),
        )  # to begin stopping; and once that is over, or has failed
        self._tasks: list[asyncio.Task[None]] = []  # under way, or failed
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
            worker = self.workers.get(entry.station or "")
            if entry.station is None or (worker and worker.station.prompt is event):
                tell()

        if isinstance(event, events.CampaignEnded) or (isinstance(event, events.Prompted) and event.needs_confirming):
            self._recorder.once_outcomes_are_safe(if_still_so)
        else:
            tell()

    def campaign_of(self, entry: Entry) -> Campaign | None:
        """None for an event of the bench itself."""
        scheduler = self.schedulers.get(entry.campaign_id)
        return scheduler.campaign if scheduler else None

    async def run(self, wanted: Sequence[Enrolment]) -> None:
        """These campaigns, on the stations that they are dealt, until all have ended."""
        await self._control(partial(arrange, self._database, wanted, self._wiring.file, self.clock), serves=False)

    async def serve(self) -> None:
        """The whole bench, its unfinished campaigns and the queue, until it is interrupted."""
        await self._control(partial(left_unfinished, self._database, self._wiring.file), serves=True)

    async def _control(self, arranged: Callable[[], list[Enrolment]], *, serves: bool) -> None:
        bench, database = self._wiring.file, self._database
        try:
            with database.session() as session:
                last_id = queries.last_id(session)
            if not ((campaigns := arranged()) or serves):
                return
            user = f"the controller of {database.file.resolve() if database.file else database.place}"
            spool = Spool(database, bench_name(database, bench.bench.name))
            with ExitStack() as locks, closing(spool):
                ports = Ports(
                    user, locks, self._wiring.has_real_ports
                )  # the locks show that the last controller has gone
                ports.lock(bench, bench.bench.links_of(bench.bench.stations) if serves else links_of(campaigns, bench))
                # A run on a virtual clock is never taken up, so it needs no spool.
                if not self.clock.virtual and (taken := spool.take_in()):
                    log.warning("%s: %d events that had waited here are now in the journal.", spool.path, taken)
                    campaigns = arranged()
                if campaigns and not serves:
                    calibrate(campaigns)
                    await check_machines(campaigns, self._wiring)
                if campaigns or serves:
                    controller_id = enrol(database, campaigns, bench, self.clock, serves=serves)
                    self._assemble(
                        controller_id, campaigns, ports, None if self.clock.virtual else spool, serves=serves
                    )
                    await self._run(controller_id, campaigns, last_id)
        finally:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wiring.close(), _TIDY_UP_WITHIN_S)

    def _assemble(
        self, controller_id: int, campaigns: Sequence[Enrolment], ports: Ports, spool: Spool | None, *, serves: bool
    ) -> None:
        database, wiring, names = self._database, self._wiring, [each.file.campaign.name for each in campaigns]
        if spool and database.durable:
            try:
                spool.reserve()
            except OSError as error:
                log.warning("%s: no room could be kept for the spool (%s).", spool.path, error.strerror)
        reserved: dict[str, str] = {}
        with database.session() as session:
            self._last_seen = benches.last_seen(session, wiring.file.bench.stations)
            if not self.clock.virtual:
                self.desk.out_of_service |= benches.those_out_of_service(session, wiring.file.bench.stations)
                reserved = {} if serves else left_in_use(database, session, names, wiring.file)
        self._recorder = Recorder(database, controller_id, self.clock, self._journal_written, spool)
        stations = Stations(
            workers=self.workers,
            out_of_service=self.desk.out_of_service,
            wiring=wiring,
            ports=ports,
            clock=self.clock,
            recorder=self._recorder,
            log=self._log,
            spawn=self._spawn,
            on_change=lambda worker: self._campaigns.wake(worker.campaign_id),
        )
        self._campaigns: Campaigns = Campaigns(stations, self.schedulers, serves, reserved, self._campaign_ended)
        self.desk.bench_orders = BenchOrders(database, controller_id, self._campaigns)

    async def _run(self, controller_id: int, campaigns: Sequence[Enrolment], last_id: int) -> None:
        recording = asyncio.create_task(self._recorder.run())
        recording.add_done_callback(lambda _: self._done.set())
        reason = None
        try:
            self._take_up(campaigns)
            self._intake = Intake(self._database, controller_id, self._campaigns, self._take_in, last_id)
            self.desk.catch_up = self._intake.caught_up
            serving = self._spawn(self.desk.serve(self._database, controller_id, self.clock, self._recorder))
            ending = self._spawn(self._end(serving))
            ending.add_done_callback(lambda _: self._done.set())
            self._spawn(self._intake.run())
            if not self.clock.virtual:
                self._spawn(self._campaigns.keep_lending())
                self._spawn(self._campaigns.keep_assessing())
            async with Listener(self.desk, self._database, controller_id, self.clock).listening():
                await self._done.wait()
                for task in (recording, *self._tasks):
                    if task.done():
                        task.result()
            reason = self.interrupted or _ALL_ENDED
        finally:
            tasks = [*self._tasks]
            for task in tasks:
                task.cancel()
            await asyncio.wait([asyncio.gather(*tasks, return_exceptions=True)], timeout=_TIDY_UP_WITHIN_S)
            if reason is None:
                log.error("The controller met an unexpected error, and is stopping every machine.")
                await asyncio.gather(*map(self._stop_directly, self.workers.values()))
            for name in self.not_confirmed_stopped:
                log.critical("%s: NOT CONFIRMED STOPPED. Stop it at the machine.", name)
                self._log(self.workers[name].campaign_id, name, events.StopUnconfirmed())
            for campaign_id in (*self.schedulers, *[BENCH] * self._campaigns.serves):
                self._log(campaign_id, None, events.ControllerStopped(reason or words("an unexpected error")))
            self._recorder.close(lambda: bool(self.interrupted or not reason or self.clock.virtual))
            await recording

    def _take_up(self, campaigns: Sequence[Enrolment]) -> None:
        stations, file = self._campaigns.stations, self._wiring.file
        for each in campaigns:
            self._campaigns.begin(each)
        if self._campaigns.serves:
            self._log(BENCH, None, events.ControllerStarted(version("fatigue-rig"), file.text))
            for name in (name for name in file.bench.stations if name not in (*self.workers, *stations.out_of_service)):
                standing = self._last_seen.get(name, {}).get("standing")
                stations.watch(name, standing and station_from(standing)).show()
        for each in campaigns:
            self._campaigns.take_up(each)

    def _spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """An error in it ends the controller."""

        def ended(task: asyncio.Task[None]) -> None:
            if task.cancelled() or task.exception() is None:
                self._tasks.remove(task)
            else:
                self._done.set()

        self._tasks.append(task := asyncio.create_task(work))
        task.add_done_callback(ended)
        return task

    def _campaign_ended(self, campaign_id: int) -> None:
        if self._campaigns.serves:
            self._intake.let_go_of(campaign_id)
        elif all(scheduler.record.ended for scheduler in self.schedulers.values()):
            self._over.set()

    async def _end(self, serving: asyncio.Task[None]) -> None:
        await self._over.wait()
        self.desk.closed = self._campaigns.paused = True
        for worker in self.workers.values():
            worker.tell(ShutDown(self.interrupted or _ALL_ENDED))
        results = {name: worker.result() for name, worker in self.workers.items()}
        for name, station in (await read_back(results, self.workers, of_a_stop=True)).items():
            if not (station and station.is_at_rest) and name in self.workers:
                self.not_confirmed_stopped.append(name)
        if not self.clock.virtual:  # so that commands under way get their answers
            await asyncio.wait([serving], timeout=_TIDY_UP_WITHIN_S)

    def _log(self, campaign_id: int, station: str | None, event: Event) -> None:
        entry = Entry(campaign_id, self.clock.utc(), station, event)
        self._recorder.record(entry)
        self._take_in(entry)

    def _take_in(self, entry: Entry) -> None:
        if scheduler := self.schedulers.get(entry.campaign_id):
            scheduler.record.take(entry.event)
        for observer in self.observers:
            observer(entry)

    def _journal_written(self, error: JournalError | None) -> None:
        if bool(error) != self._journal_is_failing:
            self._journal_is_failing = bool(error)
            self._campaigns.paused = self._journal_is_failing or self.desk.closed
            self._campaigns.wake()
            names = ", ".join(scheduler.campaign.name for scheduler in self.schedulers.values()) or "The bench"
            if error:
                log.error("%s: %s Every machine is held. Leave rig running: it keeps the results.", names, error)
            else:
                log.warning("%s: the journal is being written again. Held machines wait for resume.", names)
        if not error:
            return
        for worker in self.workers.values():
            if worker.station.needs_no_person:
                worker.tell(Hold(None, words("the journal could not be written")))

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
