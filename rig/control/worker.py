"""Joins one station to its machine: polls it, and carries out the station's actions."""

import asyncio
import math
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from typing import Any

from drivers.errors import CalledOff, DriverError, LinkError, NotReady
from drivers.machine import Machine, PartlyRead, Reading
from rig import events
from rig.control.clock import Clock
from rig.control.recorder import Recorder
from rig.control.telemetry import Moment, Telemetry, measures
from rig.events import Event
from rig.station import messages as m
from rig.station.readings import START_WITHIN_S
from rig.station.state import AT_REST, Phase, Station
from rig.station.transitions import advance, next_look_s
from rig.station.turn import Cabinet, Setup

_SHORTEST_WAIT_S = 1e-6
_WEAK_FOR_S = 10.0  # after a missed reply
_FRESH_FOR_POLLS = 1.5


@dataclass(eq=False)
class Worker:
    name: str
    campaign_id: int
    station: Station
    setup: Setup
    machine: Machine
    clock: Clock
    recorder: Recorder
    poll_s: float
    telemetry: Telemetry
    labels_in_use: Container[str]
    cabinet: Callable[["Worker"], Cabinet]
    on_change: Callable[["Worker", Station, Sequence[Event]], None]  # given the state before, and what happened
    _action: m.Action | None = None
    _acting: m.Action | None = None
    _stop_untried: bool = False
    _reading: Reading | None = None  # the latest
    _read_at: float | None = None
    _missed_at: float = -math.inf
    _wake: asyncio.Event = field(default_factory=asyncio.Event)
    _awaiting_poll: list[asyncio.Future[None]] = field(default_factory=list)
    _awaiting_result: list[asyncio.Future[Station]] = field(default_factory=list)

    @property
    def is_empty(self) -> bool:
        """No specimen, not known to be moving, and unloaded as far as it can be."""
        station, unloading = self.station, m.Unload() in (self._action, self._acting)
        checking = station.rest_asked and not station.unreachable
        return station.job is None and station.phase in AT_REST and not (unloading or checking)

    def tell(self, message: m.Message) -> None:
        """Takes effect at once, whatever request is on the wire. Raises Refused for a command that won't do."""
        before = self.station
        turn = advance(before, message, self.setup, self.cabinet(self), self.labels_in_use, self.clock.now())
        self.station = after = turn.station
        if turn.action:
            self._action = turn.action
            is_retry = after.phase is before.phase and isinstance(message, m.Polled | m.NoAnswer)
            if not is_retry:
                self._stop_untried = isinstance(turn.action, m.Stop)
                self._wake.set()
        for event in turn.events:
            if isinstance(event, events.Outcome) and event.failed:
                self._store(self.telemetry.last_moments(event.number, self.clock.now()))
        self.recorder.changed[self.campaign_id, self.name] = self._as_seen
        if self._awaiting_result and (self._is_settled() or events.Running() in turn.events):
            _release(self._awaiting_result, after)
        if turn.events or after.phase is not before.phase or _rest_of(after) != _rest_of(before):
            self.on_change(self, before, turn.events)

    def result(self) -> asyncio.Future[Station]:
        """The station once the start or stop under way has been read back, or has plainly failed."""
        self._awaiting_result.append(result := asyncio.get_running_loop().create_future())
        if self._is_settled():
            _release(self._awaiting_result, self.station)
        return result

    def poll_now(self) -> asyncio.Future[None]:
        """Done once the count is no older than steady polling leaves it."""
        polled: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        if not self.clock.virtual and self.clock.now() - self.station.tally.sure_at < _FRESH_FOR_POLLS * self.poll_s:
            polled.set_result(None)
        else:
            self._awaiting_poll.append(polled)
            self._wake.set()
        return polled

    async def run(self) -> None:
        while True:
            self._wake.clear()
            if action := self._action:
                self._action, self._acting = None, action
                await self._carry_out(action)
                self._acting = None
                if self.is_empty:
                    self.on_change(self, self.station, ())
            asked_at = self.clock.now()
            if self._action is None:
                await self._poll(asked_at)
            if not self._wake.is_set():
                await self._wait(asked_at)

    async def _carry_out(self, action: m.Action) -> None:
        try:
            match action:
                case m.Stop():
                    await self._stop()
                case m.Prepare(setting):
                    watchdog_s = await self.machine.prepare(setting)
                    reading = await self.machine.read()
                    if self._action is None:
                        self.tell(m.Prepared(reading, watchdog_s))
                case m.Start(stop_at_count):
                    await self._start(stop_at_count)
                case m.Unload():
                    await self.machine.unload()
                case m.ClearCounter():
                    await self.machine.clear_counter()
        except DriverError as error:
            # Only a prepare or a stop is repeated. A start or a clear may have arrived: the next reading will show.
            repeatable = isinstance(error, LinkError) and not isinstance(action, m.Unload)
            self.tell(m.NoAnswer(str(error)) if repeatable else m.Trouble(str(error)))

    async def _stop(self) -> None:
        try:
            await self.machine.stop()
        except NotReady as refusal:  # it heard us, so the read-back can say whether it is at rest
            self.tell(m.Trouble(str(refusal)))
        finally:
            self._stop_untried = False
        self.tell(m.StopSent())

    async def _start(self, stop_at_count: int) -> None:
        deadline = self.clock.now() + START_WITHIN_S
        try:
            committed = await asyncio.wait_for(self.recorder.commit(), START_WITHIN_S)
        except TimeoutError:
            committed = False

        def still_wanted() -> bool:
            return self.station.phase is Phase.STARTING and self.clock.now() <= deadline

        if not committed:
            self.tell(m.Trouble("the start could not be written to the journal"))
        elif self.station.phase is Phase.STARTING:  # and not held meanwhile
            self.tell(m.StartSent())
            try:
                await self.machine.start(stop_at_count, still_wanted)
            except CalledOff as late:
                if self.station.phase is Phase.STARTING:
                    self.tell(m.Trouble(str(late)))

    async def _poll(self, asked_at: float) -> None:
        awaiting, self._awaiting_poll = self._awaiting_poll, []
        try:
            reading = await self.machine.read()
        except DriverError as error:
            self._missed_at = self.clock.now()
            motion = error.motion if isinstance(error, PartlyRead) and self._action is None else None
            self.tell(m.NoAnswer(str(error), motion, asked_at))
        else:
            self._reading, self._read_at = reading, self.recorder.now()
            # A reading from before the latest action says nothing of its effect.
            if self._action is None:
                self.tell(m.Polled(reading, asked_at))
                self._sample(reading, asked_at)
        _release(awaiting, None)

    async def _wait(self, asked_at: float) -> None:
        spent_s = self.clock.now() - asked_at
        if spent_s >= self.poll_s and not self.clock.virtual:  # the next poll is late already
            await asyncio.sleep(0)
            return
        due_s = next_look_s(self.station, self.setup) or self.poll_s
        if self.station.phase is Phase.RUNNING:
            due_s = min(due_s, max(self.telemetry.sampled_at + self.telemetry.sample_s - asked_at, self.poll_s))
        soonest_s = max(min(self.poll_s, due_s) - spent_s, _SHORTEST_WAIT_S)
        await self.clock.until_poll(self.name, self._wake, soonest_s, due_s - spent_s)

    def _is_settled(self) -> bool:
        station = self.station
        if station.unreachable or station.overdue:
            return not self._stop_untried
        awaits_hands = station.phase is Phase.STARTING and station.prompt is not None
        return station.is_at_rest or station.phase is Phase.RUNNING or awaits_hands

    def _sample(self, reading: Reading, asked_at: float) -> None:
        if (job := self.station.job) and self.station.phase is Phase.RUNNING:
            moment = Moment(asked_at, self.clock.utc(), job.specimen.number, self.station.tally.cycles, reading)
            if samples := self.telemetry.take(moment):
                self._store(samples)

    def _store(self, samples: list[dict[str, Any]]) -> None:
        self.recorder.batch.samples += [
            each | {"campaign_id": self.campaign_id, "station": self.name} for each in samples
        ]

    def warning(self) -> str | None:
        station = self.station
        if station.unreachable and station.phase is Phase.STOPPING:
            return "NOT CONFIRMED STOPPED. If it is moving, stop it at the machine"
        if station.phase in AT_REST and not station.prompt and self.cabinet(self).under_pressure:
            return "do NOT open its cabinet: other channels may be under pressure"
        return "; ".join(breach.words for breach in station.breaches.values() if breach.words) or None

    def _as_seen(self) -> dict[str, Any]:
        station, job = self.station, self.station.job
        missed_lately = self.clock.now() - self._missed_at < _WEAK_FOR_S
        return {
            "state": station.state,
            "number": job and job.specimen.number,
            "specimen": job and job.specimen.label,
            "step": job and job.steps_begun,
            "steps": job and len(job.specimen.steps),
            "stress": job and job.stress,
            "cycles": station.tally.cycles if job else 0,
            "step_end": job and job.step_end,
            "prompt": station.prompt and station.prompt.text,
            "cause": station.cause or (station.pause if station.phase is Phase.PAUSED else None),
            "warning": self.warning(),
            "link": "lost" if station.unreachable else "weak" if missed_lately else "ok",
            "read_at": self._read_at,
            **measures(self._reading),
            "counted_at": self.clock.utc() - (self.clock.now() - station.tally.sure_at),
        }


def _rest_of(station: Station) -> tuple[bool, bool]:
    return station.unreachable, station.rest_asked


def _release(waiting: list[asyncio.Future[Any]], result: object) -> None:
    while waiting:
        if not (future := waiting.pop()).done():
            future.set_result(result)
