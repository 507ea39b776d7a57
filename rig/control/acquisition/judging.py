"""Turns a poll into the readings that the campaign's criteria and its tolerance band go by."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from rig import events
from rig.control.acquisition.band import Band, Runs
from rig.control.acquisition.cycles import Taken
from rig.events import Channel
from rig.files.channels import SPEED, find_channel
from rig.files.criteria import BANDED
from rig.station import messages as m
from rig.station.limits import LOWER_LIMITS_AFTER_S, WARN_AGAIN_AFTER_S
from rig.station.state import Job, Phase, Station
from rig.station.turn import Setup

_AT_SPEED = 0.99


@dataclass
class Judging:
    """Of one specimen, from one start on."""

    band: Band
    channels: Sequence[Channel]
    tell: Callable[[m.Message], None]
    log: Callable[[events.Event], None]
    at_speed: bool = False
    _read_to: dict[str, int] = field(default_factory=dict)  # by quantity, the cycles at its last reading
    _outside_at: dict[str, float] = field(default_factory=dict)

    def judge(
        self,
        job: Job,
        station: Station,
        setup: Setup,
        now: float,
        polled: Mapping[str, float | None],
        taken: Sequence[Taken],
        failing: frozenset[str],
    ) -> None:
        """`job` is as it was before the poll, which may have ended it."""
        is_running = station.phase is Phase.RUNNING and not (station.evidence or station.wild_readings)
        speed_rpm, cycles = polled.get(SPEED.name), station.tally.cycles
        is_steady = is_running and (self.at_speed or speed_rpm is None)  # the other values may be older than the speed
        if is_running and not self.at_speed:
            is_overdue = now - station.since > LOWER_LIMITS_AFTER_S
            self.at_speed = speed_rpm is None or speed_rpm >= _AT_SPEED * 60 * setup.cycles_per_s or is_overdue
        levels = [
            m.Level(name, cycles, value, value) for name, value in polled.items() if is_steady and value is not None
        ]
        if not (is_steady or setup.stops_at_preset):  # a PLC's whole cycles count, even if it has since stopped
            taken = []
        if tolerance := setup.loading.campaign.tolerance:
            for quantity in tolerance.percents:
                for words in self._outside(quantity, job, setup, levels, taken, failing):
                    if tolerance.action == "hold" and station.job and not station.hold:
                        self.tell(m.Hold(None, words))
                    elif tolerance.action == "warn":
                        self._warn(quantity, words, now, WARN_AGAIN_AFTER_S + 2 / setup.cycles_per_s)
        levels += [_level(each) for each in taken if each.channel.name not in failing]
        self.tell(m.Sensed(tuple(levels), failing))

    def _outside(
        self,
        quantity: str,
        job: Job,
        setup: Setup,
        levels: Sequence[m.Level],
        taken: Sequence[Taken],
        failing: frozenset[str],
    ) -> Iterator[str]:
        """A polled reading stands for the cycles since the one before."""
        if (channel := find_channel(self.channels, BANDED[quantity].name)) is None:
            return
        readings = [(each.last, _runs(quantity, each)) for each in taken if each.channel == channel]
        for level in (each for each in levels if each.channel == channel.name):
            since, self._read_to[quantity] = self._read_to.get(quantity, level.cycles), level.cycles
            readings += [(level.cycles, [(level.cycles - since, level.peak, level.peak)])] * (level.cycles > since)
        if channel.name in failing:  # cycles that were not measured are not counted as checked
            self._read_to.pop(quantity, None)
        for last, runs in readings:
            if runs and (words := self.band.judge(setup, job, quantity, channel, last, runs)):
                yield words

    def _warn(self, quantity: str, words: str, now: float, again_after_s: float) -> None:
        if now > self._outside_at.get(quantity, -math.inf) + again_after_s:
            self.log(events.LimitPassed(words, "warn"))
        self._outside_at[quantity] = now


def _level(taken: Taken) -> m.Level:
    """The median, so that one wild cycle is no reading."""
    peak, valley = float(np.median(taken.peaks)), float(np.median(taken.valleys))
    return m.Level(taken.channel.name, taken.last, peak, None if math.isnan(valley) else valley)


def _runs(quantity: str, taken: Taken) -> Runs:
    """A steady force must keep to its band all through the cycle."""
    lows = (taken.peaks if quantity == "peak" else taken.valleys).tolist()
    highs = (taken.valleys if quantity == "valley" else taken.peaks).tolist()
    return [(1, low, high) for low, high in zip(lows, highs, strict=True) if not math.isnan(low + high)]
