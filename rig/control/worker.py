"""Joins one station to its machine: polls it, and carries out the station's actions."""

import asyncio
import math
from collections.abc import Awaitable, Callable, Container, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from drivers.errors import Busy, CalledOff, DriverError, LinkError, NotReady
from drivers.faults import Kind, fault
from drivers.machine import Machine, PartlyRead, Reading
from rig import events
from rig.control.acquisition.instruments import Instruments
from rig.control.acquisition.station import Acquisition
from rig.control.clock import Clock
from rig.control.recorder import Recorder
from rig.control.stopwatch import Stopwatch
from rig.control.telemetry import Moment, Telemetry, measures
from rig.events import Channel, Event
from rig.files.channels import BUILT_IN
from rig.station import messages as m
from rig.station.readings import PREPARE_WITHIN_S, START_WITHIN_S
from rig.station.state import AT_REST, Phase, Station, apply
from rig.station.transitions import advance, next_look_s
from rig.station.turn import Cabinet, Setup

_SHORTEST_WAIT_S = 1e-6
_WEAK_FOR_S = 10.0  # after a missed reply
_FRESH_FOR_POLLS = 1.5
_WEAK_AFTER_S = 2.0  # unread
_STALE_AFTER_S, _STALE_AFTER_TIMEOUTS = 4.0, 3
_COMMIT_WITHIN_S = 15.0
_WATCHDOG_MARGIN_S = 2.0
_TRIES_TO_SET = 3
_ANSWER_MARGIN_S, _ANSWER_IF_SILENT_S = 10.0, 3.0

T = TypeVar("T")


@dataclass(eq=False)
class Worker:
    name: str
    campaign_id: int  # or BENCH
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
    instruments: Instruments = field(default_factory=Instruments, kw_only=True)
    waits_for: str | None = None  # why its campaign gives it no specimen
    _action: m.Action | None = None
    _acting: m.Action | None = None
    _actions_given: int = 0
    _busy: bool = False  # with an action or a poll
    _stop_untried: bool = False
    _retiring: bool = False
    _last_miss: str | None = None  # since the latest reading
    _reading: Reading | None = None  # the latest
    _read_at: float | None = None
    _missed_at: float = -math.inf
    _wake: asyncio.Event = field(default_factory=asyncio.Event)
    _alert: asyncio.Event = field(default_factory=asyncio.Event)  # for `_look_out`
    _stopping: asyncio.Lock = field(default_factory=asyncio.Lock)
    _awaiting_poll: list[asyncio.Future[None]] = field(default_factory=list)
    _awaiting_result: list[asyncio.Future[Station]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._unread = Stopwatch(self._alert.set)
        self.acquisition = Acquisition(
            self.instruments,
            self.recorder,
            self.clock,
            self.tell,
            lambda event: self.on_change(self, self.station, [event]),
        )

    @property
    def is_empty(self) -> bool:
        """No specimen, not known to be moving, and unloaded as far as it can be."""
        station, unloading = self.station, m.Unload() in (self._action, self._acting)
        checking = station.rest_asked and not station.unreachable
        return station.job is None and station.phase in AT_REST and not (unloading or checking)

    def tell(self, message: m.Message) -> None:
        """Takes effect at once, whatever request is on the wire. Raises Refused for a command that won't do."""
        if self._retiring:
            return
        before = self.station
        turn = advance(before, message, self.setup, self.cabinet(self), self.labels_in_use, self.clock.now())
        self.station = after = turn.station
        if turn.action:
            self._action = turn.action
            self._actions_given += 1
            is_retry = after.phase is before.phase and isinstance(message, m.Polled | m.NoAnswer)
            if not is_retry:
                self._stop_untried = isinstance(turn.action, m.Stop)
                self._wake.set()
                if self._stop_untried:
                    self._alert.set()
        for event in turn.events:
            if self.acquisition.is_needed:
                self.acquisition.hear(event, after)
            if isinstance(event, events.Outcome) and event.failed:
                self._store(self.telemetry.last_moments(event.number, self.clock.now()))
        self.recorder.changed[self.campaign_id, self.name] = self._as_seen
        if self._awaiting_result and (self._is_settled() or events.Running() in turn.events):
            _release(self._awaiting_result, after)
        if turn.events or after.phase is not before.phase or _rest_of(after) != _rest_of(before):
            self.on_change(self, before, turn.events)

    def result(self) -> asyncio.Future[Station]:
        """The station once the start or stop under way has been read back, has plainly failed, or is overdue."""
        loop, station = asyncio.get_running_loop(), self.station
        self._awaiting_result.append(result := loop.create_future())
        if self._is_settled():
            _release(self._awaiting_result, station)
            return result
        within_s = self.setup.stop_within_s + _ANSWER_MARGIN_S
        if station.unreachable:
            within_s = _ANSWER_IF_SILENT_S
        elif station.phase in (Phase.PREPARING, Phase.STARTING):
            within_s = PREPARE_WITHIN_S + _COMMIT_WITHIN_S
        deadline = loop.call_later(within_s, lambda: _release([result], self.station))
        result.add_done_callback(lambda _: deadline.cancel())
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

    def show(self) -> None:
        """Have the journal show the station as it is now, until it changes."""
        seen = self._as_seen()
        self.recorder.changed[self.campaign_id, self.name] = lambda: seen

    def retire(self) -> None:
        """`run` ends after the request on the wire. One cut short would collide with its own reply."""
        self._retiring = True
        self._wake.set()

    async def run(self) -> None:
        tasks = [asyncio.create_task(self._work()), asyncio.create_task(self._look_out())]
        tasks += map(asyncio.create_task, self.acquisition.background())
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            for task in done:
                task.result()
        finally:
            self._unread.stop()
            for task in tasks:
                task.cancel()

    async def _work(self) -> None:
        while not self._retiring:
            await self._let_a_stop_finish()
            self._wake.clear()
            self._busy = True
            if action := self._action:
                self._action, self._acting = None, action
                await self._carry_out(action)
                self._acting = None
                await self._let_a_stop_finish()
                if self.is_empty:
                    self.on_change(self, self.station, ())
            asked_at = self.clock.now()
            if self._action is None:
                await self._poll(asked_at)
            self._busy = False
            if not self._wake.is_set():
                await self._wait(asked_at)

    async def _let_a_stop_finish(self) -> None:
        if self._stopping.locked():
            async with self._stopping:
                pass

    async def _look_out(self) -> None:
        """Does what must not wait for a poll or an action that is held up: it notices that, and it sends stops."""
        while True:
            await self._alert.wait()
            self._alert.clear()
            self._check_freshness()
            while self._busy and self._action == m.Stop() and not isinstance(self._acting, m.Stop | m.FallSilent):
                self._action = None
                async with self._stopping:
                    await self._carry_out(m.Stop())
                if self._action == m.Stop():
                    await asyncio.sleep(self.poll_s)

    def _check_freshness(self) -> None:
        unread_s = self._unread.seconds(self.clock.now())
        if unread_s > _WEAK_AFTER_S and not self._retiring:
            self._missed_at = self.clock.now()
            self.recorder.changed[self.campaign_id, self.name] = self._as_seen
        stale_s = self.poll_s + max(_STALE_AFTER_S, _STALE_AFTER_TIMEOUTS * max(self.poll_s, self.setup.timeout_s))
        if unread_s > stale_s and not self.station.unreachable:
            self.tell(m.NoAnswer(self._last_miss or fault(Kind.UNREAD, seconds=unread_s), stale=True))

    async def _carry_out(self, action: m.Action) -> None:
        if isinstance(action, m.Stop):
            self._unread.start(self.clock.now())
        else:
            self._unread.stop()
        given = self._actions_given
        try:
            match action:
                case m.Stop():
                    await self._stop()
                case m.Prepare(setting):
                    watchdog_s = await self._set(lambda: self.machine.prepare(setting))
                    await self.acquisition.get_ready(self.station, self.setup)
                    reading = await self._set(self.machine.read)
                    if given == self._actions_given and self.acquisition.allows_a_start(self.station):
                        self.tell(m.Prepared(self.acquisition.joined(reading), watchdog_s))
                case m.Start(stop_at_count):
                    await self._start(stop_at_count)
                case m.Unload() if not self.cabinet(self).is_loaded:
                    await self._set(self.machine.unload)
                case m.ClearCounter():
                    await self.machine.clear_counter()
                case m.FallSilent():
                    await self._fall_silent()
        except LinkError as error:
            # A start or a clear may have arrived, so neither is simply repeated: the next readings will show.
            self._last_miss = str(error)
            self.tell(m.NoAnswer(str(error)))
            if isinstance(action, m.Start):
                self.tell(m.StartUnanswered())
            elif isinstance(action, m.Unload) and given == self._actions_given:
                self._action = action
        except DriverError as error:
            self.tell(m.Trouble(fault(Kind.NOT_READY, what=str(error))))

    async def _set(self, setting: Callable[[], Awaitable[T]]) -> T:
        """Retry a setting that is safe to repeat, so that one lost frame among its many requests is no silence."""
        given = self._actions_given
        for _ in range(_TRIES_TO_SET - 1):
            try:
                return await setting()
            except LinkError:
                if given != self._actions_given:
                    raise
                await self.machine.read()
        return await setting()

    async def _stop(self) -> None:
        try:
            await self.machine.stop()
        except Busy:  # it heard us, so the read-back can say whether to ask again
            pass
        except NotReady as refusal:
            self.tell(m.Trouble(fault(Kind.NOT_READY, what=str(refusal))))
        finally:
            self._stop_untried = False
        self.tell(m.StopSent())

    async def _fall_silent(self) -> None:
        """Send nothing until its watchdog stops it: to any of its devices, since some watchdogs hear every frame."""
        with suppress(NotReady):  # its watchdog is off
            if watchdog_s := await self.machine.check_watchdog():
                await asyncio.sleep(watchdog_s + _WATCHDOG_MARGIN_S)
        await self._stop()  # first, so that traffic does not restart it

    async def _start(self, stop_at_count: int) -> None:
        if not await self._commit_the_start():
            self.tell(m.Trouble(fault(Kind.NOT_JOURNALLED)))
        if self.station.phase is not Phase.STARTING:  # it was held meanwhile
            return
        deadline = self.clock.now() + START_WITHIN_S

        def still_wanted() -> bool:
            return self.station.phase is Phase.STARTING and self.clock.now() <= deadline

        self.tell(m.StartSent())
        try:
            await self.machine.start(stop_at_count, still_wanted)
        except CalledOff as late:
            if self.station.phase is Phase.STARTING:
                self.tell(m.Trouble(fault(Kind.NOT_READY, what=str(late))))

    async def _commit_the_start(self) -> bool:
        """False if the journal failed. A slow one must not leave the machine unwatched, or its watchdog unfed."""
        commit, deadline = asyncio.ensure_future(self.recorder.commit()), self.clock.now() + _COMMIT_WITHIN_S
        try:
            while not (await asyncio.wait([commit], timeout=self.poll_s))[0] and self.clock.now() < deadline:
                with suppress(DriverError):
                    asked_at, reading = self.clock.now(), await self.machine.read()
                    if self.station.phase is Phase.STARTING and (reading.driven or reading.trouble or reading.broken):
                        self.tell(m.Polled(reading, asked_at))
                if self.station.phase is not Phase.STARTING:
                    return True
            return self.clock.now() < deadline and commit.result()
        finally:
            commit.cancel()

    async def _poll(self, asked_at: float) -> None:
        awaiting, self._awaiting_poll = self._awaiting_poll, []
        given = self._actions_given  # a reading from before the latest action says nothing of its effect
        self._unread.start(asked_at)
        if self.instruments.named:  # before the machine, so that its count is no earlier than their values
            await self.acquisition.channels.read(self.station, self.setup, asked_at)
            asked_at = self.clock.now()
        try:
            reading = await self.machine.read()
        except DriverError as error:
            self._missed_at, self._last_miss = self.clock.now(), str(error)
            motion = error.motion if isinstance(error, PartlyRead) and given == self._actions_given else None
            self.tell(m.NoAnswer(str(error), motion, asked_at))
        else:
            self._unread.stop()
            self._reading, self._read_at, self._last_miss = reading, self.recorder.now(), None
            if given == self._actions_given and self.acquisition.is_needed:
                self._acquire(self.acquisition.joined(reading), asked_at)
            elif given == self._actions_given:
                self.tell(m.Polled(reading, asked_at))
                self._sample(reading, asked_at)
        _release(awaiting, None)

    def _acquire(self, reading: Reading, asked_at: float) -> None:
        before = self.station
        self.tell(m.Polled(reading, asked_at))
        if self.acquisition.take(before, self.station, self.setup, reading, asked_at):
            self.telemetry.sampled_at = -math.inf  # so that the telemetry shows each end of a gap
        self._sample(reading, asked_at)
        self.acquisition.judge(before, self.station, self.setup, reading)

    async def _wait(self, asked_at: float) -> None:
        spent_s = self.clock.now() - asked_at
        if spent_s >= self.poll_s and not self.clock.virtual:  # the next poll is late already
            await asyncio.sleep(0)
            return
        due_s = next_look_s(self.station, self.setup) or self.poll_s
        if self.station.phase is Phase.RUNNING:
            due_s = min(due_s, max(self.telemetry.sampled_at + self.telemetry.sample_s - asked_at, self.poll_s))
            if self.clock.virtual and self.acquisition.is_needed:
                due_s = min(due_s, max(self.acquisition.due_s(self.station, self.setup), self.poll_s))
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
            named = self.acquisition.sample() if self.instruments.named else None
            moment = Moment(asked_at, self.clock.utc(), job.specimen.number, self.station.tally.cycles, reading, named)
            if samples := self.telemetry.take(moment):
                self._store(samples)

    def _store(self, samples: list[dict[str, Any]]) -> None:
        self.recorder.batch.samples += [
            each | {"campaign_id": self.campaign_id, "station": self.name} for each in samples
        ]

    def channels(self) -> dict[Channel, float]:
        """The latest value of each that is being read."""
        values = {BUILT_IN[name]: value for name, value in measures(self._reading).items() if value is not None}
        named = zip(self.instruments.named, self.acquisition.channels.values.values(), strict=True)
        values |= {channel: value for channel, value in named if value is not None}
        return {} if self.station.unreachable else values

    def warning(self) -> str | None:
        station = self.station
        if station.unreachable and station.phase is Phase.STOPPING:
            return "NOT CONFIRMED STOPPED. If it is moving, stop it at the machine"
        if station.overdue and self.setup.stops_at_preset:
            return "NOT CONFIRMED VENTED. Do NOT open its cabinet"
        if station.phase in AT_REST and not station.prompt and self.cabinet(self).under_pressure:
            words = self.setup.loading.campaign.kind.cabinet_words
            return f"do NOT open its cabinet: other {words.members} may be {words.live}"
        period = station.period_warning if station.phase is Phase.RUNNING else None
        breaches = (breach.words for breach in station.breaches.values())
        job, loading, left_on = station.job, self.setup.loading, None
        if job and job.stress and station.hold and loading.campaign.kind.stays_loaded and not loading.by_hand:
            left_on = f"its oven or supply stays set to {loading.spell(job.stress)}"
        return "; ".join(filter(None, (left_on, *breaches, period, *self.acquisition.warnings(station)))) or None

    def _why_it_stands(self) -> str | None:
        if self.station.phase is Phase.PAUSED:
            return self.station.pause
        if self.station.kept_from:
            return "it is kept for another campaign. Resume it to give it back"
        return self.waits_for if self.campaign_id and self.station.job is None else None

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
            "hint": (station.prompt and station.prompt.hint) or None,
            "cause": station.cause or self._why_it_stands(),
            "warning": self.warning(),
            "link": "lost" if station.unreachable else "weak" if missed_lately else "ok",
            "read_at": self._read_at,
            **measures(self._reading),
            **self.acquisition.as_seen(),
            "counted_at": self.clock.utc() - (self.clock.now() - station.tally.sure_at),
            **({} if self.campaign_id else {"standing": standing_of(station)}),
        }


def standing_of(station: Station) -> dict[str, Any]:
    """All that outlasts a controller, of a station that no campaign has."""
    fault = station.fault and [str(station.fault), station.fault_was_silence, station.fault.kind.value]
    return {"hold": station.hold, "fault": fault, "kept_from": station.kept_from}


def station_from(standing: dict[str, Any]) -> Station:
    station = Station(kept_from=standing["kept_from"])
    station = apply(station, events.Held(standing["hold"])) if standing["hold"] else station
    return apply(station, events.Faulted(*standing["fault"])) if standing["fault"] else station


def _rest_of(station: Station) -> tuple[bool, bool, bool]:
    return station.unreachable, station.rest_asked, station.was_read


def _release(waiting: list[asyncio.Future[Any]], result: object) -> None:
    while waiting:
        if not (future := waiting.pop()).done():
            future.set_result(result)
