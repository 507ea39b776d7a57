"""The bench's stations. Each in service has a worker, whether or not a campaign has it."""

import asyncio
from collections.abc import Callable, Collection, Coroutine, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.words import words
from rig import events
from rig.control.acquisition.instruments import instruments_of
from rig.control.cabinets import Cabinets
from rig.control.clock import Clock
from rig.control.port_locks import ports_locked
from rig.control.recorder import Recorder
from rig.control.telemetry import Telemetry
from rig.control.wiring import Wiring
from rig.control.worker import Worker
from rig.events import Event
from rig.files.bench import BenchFile, BenchStation
from rig.files.campaign import Campaign, Cycle
from rig.journal.benches import out_of_service
from rig.journal.tables import BENCH
from rig.kinds.known import kind_of
from rig.record import Record
from rig.station.messages import Hold, Resume
from rig.station.state import Phase, Station

Log = Callable[[int, str | None, Event], None]
Spawn = Callable[[Coroutine[Any, Any, None]], asyncio.Task[None]]


@dataclass
class Ports:
    """Those that this controller has locked, until it ends."""

    user: str
    locks: ExitStack
    are_real: bool
    _held: set[str] = field(default_factory=set)

    def lock(self, file: BenchFile, links: Collection[str]) -> None:
        if self.are_real and (new := [name for name in links if file.bench.link[name].identity not in self._held]):
            self.locks.enter_context(ports_locked(file, new, self.user))
            self._held |= {file.bench.link[name].identity for name in new}


@dataclass
class Stations:
    workers: dict[str, Worker]
    out_of_service: dict[str, str]  # with the reasons
    wiring: Wiring
    ports: Ports
    clock: Clock
    recorder: Recorder
    log: Log
    spawn: Spawn
    on_change: Callable[[Worker], None]
    _cabinets: Cabinets = field(default_factory=Cabinets)
    _tasks: dict[str, asyncio.Task[None]] = field(default_factory=dict)

    def watch(self, name: str, station: Station | None = None) -> Worker:
        """Raises InputError if another program has its port."""
        file = self.wiring.file
        keys = file.bench.stations[name]
        self.ports.lock(file, file.bench.links_of([name]))
        idle = _no_campaign(keys)
        self.workers[name] = worker = Worker(
            name=name,
            campaign_id=BENCH,
            station=station or Station(),
            setup=self.wiring.setup(name, idle),
            machine=self.wiring.machine(name, idle.cycle),
            clock=self.clock,
            recorder=self.recorder,
            poll_s=file.bench.poll_s,
            telemetry=Telemetry(file.bench.sample_s),
            labels_in_use=(),
            cabinet=self._cabinets.around,
            on_change=self._changed,
            instruments=instruments_of(self.wiring, keys),
        )
        if cabinet := kind_of(keys).cabinet(keys):
            self._cabinets.add(cabinet, worker)
        self._tasks[name] = self.spawn(worker.run())
        return worker

    def free(self) -> dict[str, int | None]:
        """Those that are sound and can be lent, each with the campaign that gave it up."""
        return {
            name: station.kept_from
            for name, worker in self.workers.items()
            if worker.campaign_id == BENCH and (station := worker.station).phase is Phase.IDLE
            if station.was_read and station.is_at_rest
        }

    def fit(self, worker: Worker, campaign_id: int, campaign: Campaign, record: Record) -> None:
        """To a campaign, or to its amendment. A machine with a specimen keeps its cycle, and so its driver."""
        if worker.setup.loading.campaign.cycle != campaign.cycle:
            worker.machine = self.wiring.machine(worker.name, campaign.cycle)
        lot = campaign_id - 1 if self.wiring.file.bench.simulated else None
        worker.setup = replace(
            self.wiring.setup(worker.name, campaign),
            listed=record.listed,
            simulated_lot=lot,
            prompts_may_change=bool(record.amendments or campaign.sn),
        )
        worker.campaign_id, worker.labels_in_use = campaign_id, record.labels
        worker.acquisition.fit(campaign_id, worker.setup)

    def lend(self, worker: Worker, campaign_id: int, campaign: Campaign, record: Record) -> None:
        worker.station, worker.waits_for = replace(worker.station, kept_from=None, came_off=None), None
        worker.show()
        self.fit(worker, campaign_id, campaign, record)
        self.log(campaign_id, worker.name, events.Lent())
        worker.show()

    def take_back(self, worker: Worker) -> None:
        """Any hold or fault stays with it."""
        worker.show()
        self.log(campaign_id := worker.campaign_id, worker.name, events.Returned())
        kept_from = campaign_id if worker.station.given_up else None
        worker.campaign_id, worker.station = BENCH, replace(worker.station, given_up=False, kept_from=kept_from)
        worker.show()

    async def take_out_of_service(self, worker: Worker, by: str, reason: str) -> None:
        name = worker.name
        worker.retire()
        del self.workers[name]
        self.out_of_service[name] = reason
        self._cabinets.remove(worker)
        seen = out_of_service(reason, self.clock.utc())
        self.recorder.changed[BENCH, name] = lambda: seen
        self.log(BENCH, name, events.OutOfService(by, reason))
        await asyncio.wait([self._tasks.pop(name)], timeout=worker.setup.stop_within_s)

    def put_in_service(self, name: str, by: str) -> Worker:
        (worker := self.watch(name)).show()
        del self.out_of_service[name]
        self.log(BENCH, name, events.InService(by))
        return worker

    def clear_faults_that_passed(self) -> None:
        """A machine with no campaign may be switched off and on at will. Nothing starts on it without a person."""
        for worker in self.workers.values():
            station = worker.station
            answers_again = station.fault and station.fault_was_silence and station.was_read and station.is_at_rest
            if worker.campaign_id == BENCH and answers_again and not station.hold:
                worker.tell(Resume("rig, as it answers again"))

    def _changed(self, worker: Worker, before: Station, happened: Sequence[Event]) -> None:
        for event in happened:
            self.log(worker.campaign_id, worker.name, event)
        self._cabinets.tell_neighbours(worker, before, happened)
        self.on_change(worker)
        for event in happened:
            if isinstance(event, events.LimitPassed) and event.action == "stop-bench":
                for other in self.workers.values():
                    other.tell(
                        Hold(
                            None,
                            words("the bench was stopped: on {station}, {what}", station=worker.name, what=event.words),
                        )
                    )


def _no_campaign(station: BenchStation) -> Campaign:
    kind = kind_of(station)
    cycle: dict[str, Any] = kind.idle_cycle(station)
    keys: dict[str, Any] = {"name": "", "rig": kind.rig, "stress_unit": "kPa", "cycle": Cycle.model_construct(**cycle)}
    return Campaign.model_construct(**keys)
