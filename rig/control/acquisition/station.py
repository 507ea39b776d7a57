"""What a station measures beyond its machine's own reading: where that is stored, and what the station is told."""

import math
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from analysis.words import words
from drivers.faults import Kind, fault
from drivers.machine import Reading
from rig import events
from rig.control.acquisition.band import Band
from rig.control.acquisition.channels import Channels
from rig.control.acquisition.cycle_log import CycleLog
from rig.control.acquisition.cycles import CycleTaker, Taken
from rig.control.acquisition.instruments import Instruments
from rig.control.acquisition.judging import Judging
from rig.control.clock import Clock
from rig.control.recorder import Recorder
from rig.files.channels import PRESSURE, find_channel
from rig.files.criteria import BANDED
from rig.journal.packing import layout_of, packed
from rig.station import messages as m
from rig.station.criteria import cycles_unwatched
from rig.station.state import MAY_BE_MOVING, Job, Phase, Station
from rig.station.turn import Setup

_STREAM_WITHIN_S = 3.0
_CALIBRATIONS_EVERY_S = 600.0
_RING_UNWATCHED, _STREAM_UNWATCHED = 6, 2000  # cycles, on a clock that leaves out polls


@dataclass
class Acquisition:
    """Its worker calls it at each poll only if it `is_needed`."""

    fitted: Instruments
    recorder: Recorder
    clock: Clock
    tell: Callable[[m.Message], None]
    log: Callable[[events.Event], None]
    _campaign_id: int = 0
    _is_judged: bool = False
    _relied_on: set[str] = field(default_factory=set)
    _told_lost: set[str] = field(default_factory=set)
    _cycles: CycleTaker | None = None  # of the specimen that last ran
    _judging: Judging | None = None  # since its last start
    _taken: list[Taken] = field(default_factory=list)  # at this poll
    _before_outage: Mapping[str, Any] | None = None
    _calibrations_told: set[tuple[events.Calibration, bool]] = field(default_factory=set)
    _calibrations_due_at: float = -math.inf

    def __post_init__(self) -> None:
        fitted = self.fitted
        self.channels, self._layout = Channels(fitted), layout_of(fitted.named)
        # A virtual clock leaves out most polls, and so would leave only gaps.
        self._has_peaks = fitted.has_ring or (PRESSURE in fitted.built_in.values() and not self.clock.virtual)
        self.is_needed = bool(fitted.named or fitted.calibrations or self._has_peaks)

    def fit(self, campaign_id: int, setup: Setup) -> None:
        """To a campaign, or to its amendment."""
        tolerance, self._campaign_id = setup.loading.campaign.tolerance, campaign_id
        self._is_judged = bool(setup.criteria or tolerance)
        self.is_needed |= self._is_judged
        self._has_peaks |= self._is_judged and PRESSURE in self.fitted.built_in.values()
        limited = [limit.on for limit in setup.limits if limit.action != "warn"]
        banded = [BANDED[each].name for each in tolerance.percents] if tolerance and tolerance.action == "hold" else []
        self._relied_on = {*banded, *(channel.name for _, channel in setup.criteria)}
        self._relied_on |= {its.name for word in (*limited, *banded) if (its := find_channel(self.fitted.named, word))}

    def background(self) -> list[Coroutine[Any, Any, None]]:
        """Work that never ends."""
        streamed = self.fitted.streamed
        return [*self.fitted.sensors.background(), *([streamed.stream.run()] if streamed else ())]

    def take_up(self, cycles: int, acquired: Mapping[str, Any] | None) -> None:
        """From the station's row, as the last controller left it."""
        self._before_outage = {"cycles": cycles, **(acquired or {})}

    async def get_ready(self, station: Station, setup: Setup) -> None:
        """For a start, once the machine is set."""
        if streamed := self.fitted.streamed:
            await streamed.stream.begin_afresh(streamed.points_per_cycle * setup.cycles_per_s, _STREAM_WITHIN_S)
        if self.fitted.named:
            await self.channels.read(station, setup, self.clock.now())

    def allows_a_start(self, station: Station) -> bool:
        """If not, the station has been told why."""
        return not self._faults_for(self.channels.lost_before_a_start(), station)

    def joined(self, reading: Reading) -> Reading:
        return replace(reading, channels=self.channels.news) if self.fitted.named else reading

    def take(self, before: Station, after: Station, setup: Setup, reading: Reading, asked_at: float) -> bool:
        """Once the station has had the reading. Whether a channel has just been lost, or has come back."""
        job, streamed, self._taken = before.job, self.fitted.streamed, []
        if streamed:
            is_wanted = after.job is not None and after.phase in (*MAY_BE_MOVING, Phase.PREPARING)
            streamed.stream.want(streamed.points_per_cycle * setup.cycles_per_s if is_wanted else 0)
        if job and job.started and before.phase in MAY_BE_MOVING:
            taker = self._cycles or self._begin(job, after.tally.cycles)
            if not (before.tally.doubt or after.tally.doubt or after.wild_readings == 1):
                self._taken = self._take_cycles(taker, job, before, after, setup, reading, asked_at)
            self._mind_calibrations()
        elif streamed and after.phase is not Phase.PREPARING:
            streamed.discard()
        self._before_outage = None
        return bool(self.fitted.named or self.fitted.has_ring) and self._mind_losses(after, setup, reading)

    def judge(self, before: Station, after: Station, setup: Setup, reading: Reading) -> None:
        """What was just taken."""
        if not (
            (job := before.job) and self._judging and before.phase in MAY_BE_MOVING and (self._is_judged or job.met)
        ):
            return
        news, streamed = self.channels.news, self.fitted.streamed
        polled = {each.name: getattr(reading, key) for key, each in self.fitted.built_in.items() if not each.each_cycle}
        polled |= {name: news[name].peak for name in self.channels.polled if name in news}
        out_of_range = [each.channel.name for each in self._taken if np.isnan(each.peaks).any()]
        failing = {*self.fitted.sensors.failing, *out_of_range}
        if job.met and job.met.channel in out_of_range:  # its cycles end with the stop, so it cannot be waited for
            self._faults_for({job.met.channel: words("it has gone out of its range")}, after)
        elif streamed and streamed.stream.trouble and not job.met:
            failing |= {each.name for each in streamed.channels}
        self._judging.judge(job, after, setup, self.clock.now(), polled, self._taken, frozenset(failing))

    def hear(self, event: events.Event, station: Station) -> None:
        """Of the station's own, with the state that it led to."""
        streamed = self.fitted.streamed
        if isinstance(event, events.Assigned):
            self._cycles = self._judging = None
        elif isinstance(event, events.Starting) and station.job:
            self._before_outage = None
            self._start(self._cycles or self._begin(station.job, event.cycles))
            if streamed:
                streamed.stand_at(event.cycles)
        elif isinstance(event, events.Outcome) and event.failed and streamed and self._cycles:
            streamed.keep_the_last(self._cycles.log, sum(step.cycles for step in event.steps))

    def due_s(self, station: Station, setup: Setup) -> float:
        """How long a running machine may go unread, on a clock that leaves out polls."""
        assert station.job and self._judging
        is_unsettled = self._is_judged and (self._judging.band.warning or not self._judging.at_speed)
        if is_unsettled or self.fitted.sensors.failing or (self._has_peaks and not self.fitted.has_ring):
            return 0.0
        unwatched = [cycles_unwatched(station.job, *each, station.tally.cycles) for each in setup.criteria]
        unwatched += [_RING_UNWATCHED] * self.fitted.has_ring + [_STREAM_UNWATCHED] * bool(self.fitted.streamed)
        return min(unwatched, default=math.inf) / setup.top_rate

    def sample(self) -> dict[str, Any]:
        """Its part of a row of telemetry."""
        return {"layout": self._layout, "channels": packed(list(self.channels.values.values()))}

    def warnings(self, station: Station) -> list[str]:
        found = [f"its {name} channel is not being read: {why}" for name, why in self.channels.lost.items()]
        if station.phase is Phase.RUNNING and self._judging and self._judging.band.warning:
            found.append(self._judging.band.warning)
        return found + [due for each in self.fitted.calibrations if (due := each.warning(self.clock.utc(), 0))]

    def as_seen(self) -> dict[str, Any]:
        """Its part of the station's row."""
        log, streamed, values = self._cycles and self._cycles.log, self.fitted.streamed, self.channels.values
        acquired = log and {
            "specimen": log.specimen,
            "stored_to": log.stored_to,
            "offset": streamed and streamed.offset,
        }
        channels = [[each.name, each.unit, values[each.name]] for each in self.fitted.named]
        return {"channels": channels, "acquired": acquired or self._before_outage}

    def _begin(self, job: Job, cycles: int) -> CycleTaker:
        """With a specimen that is started here for the first time, or is taken up."""
        fitted, number = self.fitted, job.specimen.number
        self._cycles = taker = CycleTaker(
            CycleLog(self.recorder, self._campaign_id, number, job.cycles_at_start), self.log
        )
        self._told_lost = set()
        self._start(taker)
        if fitted.streamed:
            fitted.streamed.forget()
        if fitted.named or fitted.calibrations:
            self.log(events.Instrumented(number, fitted.named, fitted.calibrations))
        if before := self._before_outage:
            last, taker.gap_is_known = before["cycles"], not fitted.has_ring
            if before.get("specimen") == number:
                taker.log.stored_to = max(before["stored_to"], taker.log.stored_to)
                if fitted.streamed:
                    fitted.streamed.offset, last = before["offset"], taker.log.stored_to
            if fitted.named and cycles > last:
                self.log(events.Gap(tuple(self.channels.values), last + 1, cycles, words("no controller ran")))
        return taker

    def _start(self, taker: CycleTaker) -> None:
        every = [*self.fitted.built_in.values(), *self.fitted.named]
        self._judging = Judging(Band(taker.log), every, self.tell, self.log)
        taker.gap_is_known, self._calibrations_due_at = True, -math.inf
        self.channels.start(self.clock.now())

    def _take_cycles(
        self,
        taker: CycleTaker,
        job: Job,
        before: Station,
        after: Station,
        setup: Setup,
        reading: Reading,
        asked_at: float,
    ) -> list[Taken]:
        offset, now = before.tally.cycles - before.tally.counter, self.clock.now()
        if self._has_peaks:
            return taker.of_plc(job, setup, reading, offset, asked_at, now)
        if (streamed := self.fitted.streamed) is None:
            return []
        if streamed.is_the_counter:
            streamed.offset = offset
            if offset != after.tally.cycles - after.tally.counter:  # it was cleared on the run
                streamed.discard()
        turning = after.phase is Phase.RUNNING and not after.evidence
        return taker.of_stream(job, setup, streamed, after.tally.cycles, now, turning=turning)

    def _mind_losses(self, station: Station, setup: Setup, reading: Reading) -> bool:
        self.channels.find_the_lost(station, setup, reading)
        lost, cycles, read_to = self.channels.lost, station.tally.cycles, self.channels.read_to
        read_to |= dict.fromkeys(self.channels.news, cycles)
        if station.job and (station.phase in (Phase.STARTING, Phase.RUNNING) or station.has_met):
            self._faults_for(lost, station)
        if station.phase is not Phase.RUNNING or lost.keys() == self._told_lost:
            return False
        for name in sorted(lost.keys() ^ self._told_lost):
            last = min(read_to.get(name, cycles), cycles)
            self.log(events.ChannelLost(name, lost[name], last) if name in lost else events.ChannelBack(name, cycles))
        self._told_lost = set(lost)
        return True

    def _faults_for(self, lost: Mapping[str, str], station: Station) -> bool:
        """A test does not go on blind to a channel that is to end it or to guard it."""
        met = station.job and station.job.met
        for name, why in lost.items():
            if name in self._relied_on or (met and name == met.channel):
                self.tell(m.Trouble(fault(Kind.CHANNEL_LOST, name=name, what=why)))
                return True
        return False

    def _mind_calibrations(self) -> None:
        if not self.fitted.calibrations or self.clock.now() < self._calibrations_due_at:
            return
        self._calibrations_due_at, now = self.clock.now() + _CALIBRATIONS_EVERY_S, self.clock.utc()
        for each in self.fitted.calibrations:
            if (warning := each.warning(now)) and (
                state := (each, each.has_run_out(now))
            ) not in self._calibrations_told:
                self._calibrations_told.add(state)
                self.log(events.LimitPassed(warning, "warn"))
