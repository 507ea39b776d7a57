"""What a station measures beyond its machine's own reading: where that is stored, and what the station is told."""

import math
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from drivers.faults import Kind, fault
from drivers.machine import Extremes, Reading
from drivers.sensors import Sensors
from rig import events
from rig.control.acquisition.band import Band
from rig.control.acquisition.cycle_log import CycleLog
from rig.control.acquisition.cycles import CycleTaker, Taken
from rig.control.acquisition.instruments import sensors_of, stream_of
from rig.control.clock import Clock
from rig.control.recorder import Recorder
from rig.control.wiring import Wiring
from rig.files.channels import BUILT_IN, PRESSURE, find_channel
from rig.files.criteria import BANDED
from rig.files.instruments import built_in_channels, calibrations_of
from rig.journal.packing import layout_of, packed
from rig.kinds.known import kind_of
from rig.station import messages as m
from rig.station.criteria import cycles_unwatched
from rig.station.limits import LOWER_LIMITS_AFTER_S
from rig.station.state import MAY_BE_MOVING, Job, Phase, Station
from rig.station.turn import Setup

_SENSORS_WITHIN_S, _STREAM_WITHIN_S = 0.25, 3.0
_STALE_S = 1.0  # an older value is not shown or stored as the present one
_AT_SPEED = 0.99
_NO_CYCLES_S = 4.0  # from a stream, beyond three cycles' time
_WARN_AGAIN_AFTER_S = 60.0
_CALIBRATIONS_EVERY_S = 600.0
# On a clock that leaves out polls.
_RING_UNWATCHED, _STREAM_UNWATCHED = 6, 2000


class Acquisition:
    """Its worker calls it at each poll only if it `is_needed`."""

    def __init__(
        self,
        name: str,
        wiring: Wiring,
        recorder: Recorder,
        clock: Clock,
        tell: Callable[[m.Message], None],
        log: Callable[[events.Event], None],
    ) -> None:
        keys, profiles = wiring.file.bench.stations[name], wiring.file.profiles
        self.named = tuple(each.channel for each in keys.channels)
        self.values: dict[str, float | None] = dict.fromkeys(each.name for each in self.named)  # the latest
        self.streamed = stream_of(wiring, keys)
        self._sensors = Sensors(list(sensors_of(wiring, keys).values()))
        self._polled = [each.name for each in self.named if not each.each_cycle]
        self._built_in = {field: each for field, each in BUILT_IN.items() if each in built_in_channels(keys, profiles)}
        self._calibrations, self._layout = calibrations_of(keys), layout_of(self.named)
        self._has_ring = kind_of(keys).has_ring(keys, profiles)
        # A virtual clock leaves out most polls, and so would leave only gaps.
        self._has_peaks = self._has_ring or (PRESSURE in self._built_in.values() and not clock.virtual)
        self.is_needed = bool(self.named or self._calibrations or self._has_peaks)
        self._recorder, self._clock, self._tell, self._log = recorder, clock, tell, log
        self._campaign_id, self._is_judged, self._relied_on = 0, False, set[str]()
        self._news: dict[str, Extremes] = {}
        self._taken: list[Taken] = []
        self._lost: dict[str, str] = {}
        self._told_lost: set[str] = set()
        self._cycles: CycleTaker | None = None  # of the specimen that last ran
        self._band: Band | None = None
        self._before_outage: Mapping[str, Any] | None = None
        self._start, self._at_speed, self._read_to = -1, False, dict[str, int]()
        self._heard_at: dict[str, float] = {}
        self._stale_s = _STALE_S
        self._band_warned_at: dict[str, float] = {}
        self._calibrations_told: set[tuple[events.Calibration, bool]] = set()
        self._calibrations_seen_at = -math.inf

    def fit(self, campaign_id: int, setup: Setup) -> None:
        """To a campaign, or to its amendment."""
        tolerance, self._campaign_id = setup.loading.campaign.tolerance, campaign_id
        self._stale_s = _STALE_S + (2 / setup.cycles_per_s if self.streamed else 0)
        self._is_judged = bool(setup.criteria or tolerance)
        self.is_needed |= self._is_judged
        self._has_peaks |= self._is_judged and PRESSURE in self._built_in.values()
        words = [limit.on for limit in setup.limits if limit.action != "warn"]
        words += [BANDED[each].name for each in tolerance.percents] if tolerance and tolerance.action == "hold" else []
        self._relied_on = {channel.name for _, channel in setup.criteria}
        self._relied_on |= {channel.name for word in words if (channel := find_channel(self.named, word))}
        if tolerance and tolerance.action == "hold" and PRESSURE.name in words:
            self._relied_on.add(PRESSURE.name)

    def background(self) -> list[Coroutine[Any, Any, None]]:
        """Work that never ends."""
        return [*self._sensors.background(), *([self.streamed.stream.run()] if self.streamed else ())]

    def take_up(self, cycles: int, acquired: Mapping[str, Any] | None) -> None:
        """From the station's row, as the last controller left it."""
        self._before_outage = {"cycles": cycles, **(acquired or {})}

    async def get_ready(self, station: Station, setup: Setup) -> None:
        """For a start, once the machine is set."""
        if streamed := self.streamed:
            await streamed.stream.begin_afresh(streamed.points_per_cycle * setup.cycles_per_s, _STREAM_WITHIN_S)
        if self.named:
            await self.read(station)

    def allows_a_start(self, station: Station) -> bool:
        """If not, the station has been told why."""
        stream = self.streamed.stream if self.streamed else None
        lost = dict(self._sensors.lost)
        if stream and stream.count_at_start is None:
            lost |= {each.name: stream.trouble or "its stream has not started" for each in stream.inputs}
        return not self._faults_for(lost, station)

    async def read(self, station: Station) -> None:
        """Before the machine, so that the count is no earlier than the values. One that is silent goes first."""
        values = {} if station.failed_polls else await self._sensors.read(_SENSORS_WITHIN_S)
        self._news = {name: Extremes(value, value) for name, value in values.items()}
        if self.streamed and (new := self.streamed.drain()):
            peaks = np.fmax.reduce(np.concatenate([each.peaks for each in new], axis=1), axis=1).tolist()
            valleys = np.fmin.reduce(np.concatenate([each.valleys for each in new], axis=1), axis=1).tolist()
            for channel, peak, valley in zip(self.streamed.channels, peaks, valleys, strict=True):
                if not math.isnan(peak):
                    self._news[channel.name] = Extremes(peak, valley)
        self._heard_at |= dict.fromkeys(self._news, now := self._clock.now())
        self.values |= {name: None for name, at in self._heard_at.items() if now - at > self._stale_s}
        self.values |= dict.fromkeys(self._sensors.failing) | {name: each.peak for name, each in self._news.items()}

    def joined(self, reading: Reading) -> Reading:
        return replace(reading, channels=self._news) if self.named else reading

    def take(self, before: Station, after: Station, setup: Setup, reading: Reading, asked_at: float) -> bool:
        """Once the station has had the reading. Whether a channel has just been lost, or has come back."""
        job, is_moving = before.job, before.phase in MAY_BE_MOVING
        if self.streamed:
            is_wanted = after.job is not None and after.phase in (*MAY_BE_MOVING, Phase.PREPARING)
            self.streamed.stream.want(self.streamed.points_per_cycle * setup.cycles_per_s if is_wanted else 0)
        taken, cycles = [], after.tally.cycles
        if job and job.started and is_moving:
            self._follow(job, before, cycles)
            if not (before.tally.doubt or after.tally.doubt or after.wild_readings == 1):
                taken = self._take_cycles(job, before, after, setup, reading, asked_at)
            self._mind_calibrations()
        elif self.streamed and after.phase is not Phase.PREPARING:
            self.streamed.discard()
            self.values |= dict.fromkeys(each.name for each in self.streamed.channels)
        self._before_outage = None
        self._taken = taken
        return bool(self.named or self._has_ring) and self._mind_losses(after, setup, reading)

    def judge(self, before: Station, after: Station, setup: Setup, reading: Reading) -> None:
        """What was just taken, by the campaign's criteria and its band."""
        if (job := before.job) and job.started and before.phase in MAY_BE_MOVING and (self._is_judged or job.met):
            self._judge(job, after, setup, reading, self._taken)

    def hear(self, event: events.Event, station: Station) -> None:
        """Of the station's own, with the state that it led to."""
        if isinstance(event, events.Starting) and station.job:
            taker = self._follow(station.job, station, event.cycles)
            taker.gap_is_known = True
            if self.streamed:
                self.streamed.stand_at(event.cycles)
        elif isinstance(event, events.Outcome) and event.failed and self.streamed and self._cycles:
            self.streamed.keep_the_last(self._cycles.log, sum(step.cycles for step in event.steps))
        elif isinstance(event, events.SetAside | events.Assigned):
            self._cycles = None

    def due_s(self, station: Station, setup: Setup) -> float:
        """How long a running machine may go unread, on a clock that leaves out polls."""
        assert station.job
        if self._sensors.failing or (self._is_judged and not self._at_speed) or (self._band and self._band.warning):
            return 0.0
        if self._has_peaks and not self._has_ring:
            return 0.0
        unwatched = [cycles_unwatched(station.job, *each, station.tally.cycles) for each in setup.criteria]
        unwatched += [_RING_UNWATCHED] * self._has_ring + [_STREAM_UNWATCHED] * bool(self.streamed)
        return min(unwatched, default=math.inf) / setup.top_rate

    def sample(self) -> dict[str, Any]:
        """Its part of a row of telemetry."""
        return {"layout": self._layout, "channels": packed(list(self.values.values()))} if self.named else {}

    def warnings(self, station: Station) -> list[str]:
        found = [f"its {name} channel is not being read: {why}" for name, why in self._lost.items()]
        if station.phase is Phase.RUNNING and self._band and self._band.warning:
            found.append(self._band.warning)
        return found + [words for each in self._calibrations if (words := each.warning(self._clock.utc(), 0))]

    def as_seen(self) -> dict[str, Any]:
        log, offset = self._cycles and self._cycles.log, self.streamed and self.streamed.offset
        acquired = {"specimen": log.specimen, "stored_to": log.stored_to, "offset": offset} if log else None
        if self._before_outage and "specimen" in self._before_outage:
            acquired = dict(self._before_outage)
        return {
            "channels": [[each.name, each.unit, self.values[each.name]] for each in self.named],
            "acquired": acquired,
        }

    def _follow(self, job: Job, station: Station, cycles: int) -> CycleTaker:
        """The specimen and its start, which may be new."""
        taker, number = self._cycles, job.specimen.number
        if taker is None or (taker.log.campaign_id, taker.log.specimen) != (self._campaign_id, number):
            log = CycleLog(self._recorder, self._campaign_id, number, job.cycles_at_start)
            self._cycles = taker = CycleTaker(log, self._log)
            self._band, self._start, self._told_lost = Band(log), -1, set()
            if self.streamed:
                self.streamed.forget()
            if self.named or self._calibrations:
                self._log(events.Instrumented(number, self.named, self._calibrations))
            if self._before_outage and station.phase is not Phase.STARTING:
                self._mark_the_outage(taker, self._before_outage, cycles)
        if self._start != job.cycles_at_start or station.phase is Phase.STARTING:
            self._start, self._at_speed, self._read_to = job.cycles_at_start, False, {}
            self._heard_at = dict.fromkeys(self.values, self._clock.now())
            self._calibrations_seen_at = -math.inf
            assert self._band
            self._band.start()
        return taker

    def _mark_the_outage(self, taker: CycleTaker, before: Mapping[str, Any], cycles: int) -> None:
        last = before["cycles"]
        if before.get("specimen") == taker.log.specimen:
            taker.log.stored_to = before["stored_to"]
            if self.streamed:
                self.streamed.offset, last = before["offset"], before["stored_to"]
        taker.gap_is_known = not self._has_ring
        if self.named and cycles > last:
            self._log(events.Gap(tuple(self.values), last + 1, cycles, "no controller ran"))

    def _take_cycles(
        self, job: Job, before: Station, after: Station, setup: Setup, reading: Reading, asked_at: float
    ) -> list[Taken]:
        assert self._cycles
        offset, now = before.tally.cycles - before.tally.counter, self._clock.now()
        if self._has_peaks:
            return self._cycles.of_plc(job, setup, reading, offset, asked_at, now)
        if (streamed := self.streamed) is None:
            return []
        if streamed.is_the_counter:
            streamed.offset = offset
            if offset != after.tally.cycles - after.tally.counter:  # it was cleared on the run
                streamed.discard()
        turning = after.phase is Phase.RUNNING and not after.evidence
        return self._cycles.of_stream(job, setup, streamed, after.tally.cycles, now, turning=turning)

    def _mind_losses(self, station: Station, setup: Setup, reading: Reading) -> bool:
        lost = dict(self._sensors.lost)
        if reading.ring and reading.ring.trouble:
            lost[PRESSURE.name] = reading.ring.trouble
        if self.streamed and station.phase is Phase.RUNNING:
            # From the count's last move, since a shaft that has stopped gives no cycles either.
            quiet_since = station.tally.shown_since - _NO_CYCLES_S - 3 / setup.cycles_per_s
            why = self.streamed.stream.trouble or "it gives no cycle. Check its input's range, and the daq's counter"
            lost |= {each.name: why for each in self.streamed.channels if self._heard_at[each.name] < quiet_since}
        lost |= {name: why for name, why in self._lost.items() if name in self._polled and name not in self._news}
        self._lost = lost
        self.values |= dict.fromkeys(lost.keys() & self.values.keys())
        if not (lost or self._told_lost) or not (station.job and station.phase in MAY_BE_MOVING):
            return False
        if station.phase is not Phase.STOPPING or station.job.met:
            self._faults_for(lost, station)
        if station.phase is not Phase.RUNNING or lost.keys() == self._told_lost:
            return False
        for name in sorted(lost.keys() ^ self._told_lost):
            cycles = station.tally.cycles
            self._log(
                events.ChannelLost(name, lost[name], cycles) if name in lost else events.ChannelBack(name, cycles)
            )
        self._told_lost = set(lost)
        return True

    def _faults_for(self, lost: Mapping[str, str], station: Station) -> bool:
        """A test does not go on blind to a channel that is to end it or to guard it."""
        met = station.job and station.job.met
        for name, why in lost.items():
            if name in self._relied_on or (met and name == met.channel):
                self._tell(m.Trouble(fault(Kind.CHANNEL_LOST, name=name, what=why)))
                return True
        return False

    def _judge(self, job: Job, station: Station, setup: Setup, reading: Reading, taken: list[Taken]) -> None:
        cycles, speed_rpm, tolerance = station.tally.cycles, reading.speed_rpm, setup.loading.campaign.tolerance
        is_steady = station.phase is Phase.RUNNING and not (station.evidence or station.wild_readings)
        if is_steady and not self._at_speed:
            is_overdue = self._clock.now() - station.since > LOWER_LIMITS_AFTER_S
            self._at_speed = speed_rpm is None or speed_rpm >= _AT_SPEED * 60 * setup.cycles_per_s or is_overdue
            is_steady = self._at_speed and speed_rpm is None  # or else the other values may be from the ramp
        polled = {each.name: getattr(reading, field) for field, each in self._built_in.items() if not each.each_cycle}
        polled |= {name: self._news[name].peak for name in self._polled if name in self._news}
        levels = [m.Level(name, cycles, value, value) for name, value in polled.items() if value is not None]
        levels = levels if is_steady else []
        failing = {*self._sensors.failing, *(each.channel.name for each in taken if np.isnan(each.peaks).any())}
        if self.streamed and self.streamed.stream.trouble and station.job and not station.job.met:
            failing |= {each.name for each in self.streamed.channels}
        if tolerance:
            self._hold_to_the_band(job, station, setup, levels, taken)
        if is_steady or setup.stops_at_preset:
            levels += [_level(each) for each in taken if each.channel.name not in failing]
        self._tell(m.Sensed(tuple(levels), frozenset(failing)))

    def _hold_to_the_band(
        self, job: Job, station: Station, setup: Setup, levels: list[m.Level], taken: list[Taken]
    ) -> None:
        tolerance, now = setup.loading.campaign.tolerance, self._clock.now()
        assert tolerance and self._band
        for quantity in tolerance.percents:
            channel = find_channel([*self._built_in.values(), *self.named], BANDED[quantity].name)
            if channel is None:
                continue
            readings = [(each.last, _runs(quantity, each)) for each in taken if each.channel == channel]
            if not (setup.stops_at_preset or (station.phase is Phase.RUNNING and not station.evidence)):
                readings = []
            for level in (each for each in levels if each.channel == channel.name):
                since, self._read_to[quantity] = self._read_to.get(quantity, level.cycles), level.cycles
                readings.append(
                    (level.cycles, [(level.cycles - since, level.peak, level.peak)] * (level.cycles > since))
                )
            for last, runs in readings:
                if not (runs and (words := self._band.judge(setup, job, quantity, channel, last, runs))):
                    continue
                if tolerance.action == "hold" and station.job and not station.hold:
                    self._tell(m.Hold(None, words))
                elif tolerance.action == "warn":
                    if (
                        now
                        > self._band_warned_at.get(quantity, -math.inf) + _WARN_AGAIN_AFTER_S + 2 / setup.cycles_per_s
                    ):
                        self._log(events.LimitPassed(words, "warn"))
                    self._band_warned_at[quantity] = now

    def _mind_calibrations(self) -> None:
        if not self._calibrations or self._clock.now() < self._calibrations_seen_at + _CALIBRATIONS_EVERY_S:
            return
        self._calibrations_seen_at, now = self._clock.now(), self._clock.utc()
        for each in self._calibrations:
            if (words := each.warning(now)) and (state := (each, each.has_run_out(now))) not in self._calibrations_told:
                self._calibrations_told.add(state)
                self._log(events.LimitPassed(words, "warn"))


def _level(taken: Taken) -> m.Level:
    """The median, so that one wild cycle is no reading."""
    valley = float(np.median(taken.valleys))
    return m.Level(
        taken.channel.name, taken.last, float(np.median(taken.peaks)), None if math.isnan(valley) else valley
    )


def _runs(quantity: str, taken: Taken) -> list[tuple[int, float, float]]:
    """A steady force must keep to its band all through the cycle."""
    lows, highs = (
        taken.peaks if quantity == "peak" else taken.valleys,
        taken.valleys if quantity == "valley" else taken.peaks,
    )
    return [
        (1, low, high) for low, high in zip(lows.tolist(), highs.tolist(), strict=True) if not math.isnan(low + high)
    ]
