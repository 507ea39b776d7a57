"""The latest values of a station's named channels, and which of them are not being read."""

import math

import numpy as np

from analysis.words import words
from drivers.machine import Extremes, Reading
from rig.control.acquisition.instruments import Instruments
from rig.files.channels import PRESSURE
from rig.station.state import Phase, Station
from rig.station.turn import Setup

_SENSORS_WITHIN_S = 0.25
_STALE_S = 1.0  # an older value is not shown or stored as the present one
_NO_CYCLES_S = 4.0  # from a stream, beyond three cycles' time


class Channels:
    def __init__(self, fitted: Instruments) -> None:
        self.values: dict[str, float | None] = dict.fromkeys(each.name for each in fitted.named)
        self.news: dict[str, Extremes] = {}  # since the last poll
        self.read_to: dict[str, int] = {}  # the count at each one's last value since the start
        self.lost: dict[str, str] = {}  # with the reasons
        self.polled = [each.name for each in fitted.named if not each.each_cycle]
        self._sensors, self._streamed = fitted.sensors, fitted.streamed
        self._heard_at: dict[str, float] = {}

    def start(self, now: float) -> None:
        self._heard_at, self.read_to = dict.fromkeys(self.values, now), {}

    async def read(self, station: Station, setup: Setup, now: float) -> None:
        """A machine that has fallen silent has its line to itself."""
        values = {} if station.failed_polls else await self._sensors.read(_SENSORS_WITHIN_S)
        self.news = {name: Extremes(value, value) for name, value in values.items()}
        stale_s = _STALE_S + (2 / setup.cycles_per_s if self._streamed else 0)
        if self._streamed and (new := self._streamed.drain()):
            peaks = np.fmax.reduce(np.concatenate([each.peaks for each in new], axis=1), axis=1).tolist()
            valleys = np.fmin.reduce(np.concatenate([each.valleys for each in new], axis=1), axis=1).tolist()
            for channel, peak, valley in zip(self._streamed.channels, peaks, valleys, strict=True):
                if not math.isnan(peak):
                    self.news[channel.name] = Extremes(peak, valley)
        self._heard_at |= dict.fromkeys(self.news, now)
        self.values |= {name: None for name, at in self._heard_at.items() if now - at > stale_s}
        self.values |= dict.fromkeys(self._sensors.failing) | {name: each.peak for name, each in self.news.items()}

    def lost_before_a_start(self) -> dict[str, str]:
        stream = self._streamed.stream if self._streamed else None
        if stream is None or stream.count_at_start is not None:
            return self._sensors.lost
        return self._sensors.lost | {
            each.name: stream.trouble or words("its stream has not started") for each in stream.inputs
        }

    def find_the_lost(self, station: Station, setup: Setup, reading: Reading) -> None:
        """One that was lost is back only once it has given a value."""
        lost = {name: why for name, why in self.lost.items() if name in self.polled and name not in self.news}
        lost |= self._sensors.lost
        if reading.ring and reading.ring.trouble:
            lost[PRESSURE.name] = reading.ring.trouble
        if (streamed := self._streamed) and station.phase is Phase.RUNNING:
            # From the count's last move, since a shaft that has stopped gives no cycles either.
            quiet_since = station.tally.shown_since - _NO_CYCLES_S - 3 / setup.cycles_per_s
            why = streamed.stream.trouble or words("it gives no cycle. Check its input's range, and the daq's counter")
            lost |= {each.name: why for each in streamed.channels if self._heard_at[each.name] < quiet_since}
        self.lost = lost
        self.values |= dict.fromkeys(lost.keys() & self.values.keys())
