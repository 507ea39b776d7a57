"""Switches, gauges and interlocks: what a machine of any kind may have wired beside it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from drivers.device import Device, Poll
from drivers.errors import SensorFault
from drivers.faults import Fault, Kind, fault

LOOP_MA = _LOOP_LOW_MA, _LOOP_HIGH_MA = 4.0, 20.0
_DEAD_LOOP_MA, _SHORTED_LOOP_MA = 3.6, 21.0


@dataclass(frozen=True)
class Switch:
    device: Device
    signal: str = "state"
    on_when: bool = True

    @property
    def poll(self) -> Poll:
        return self.device, (self.signal,)

    async def is_on(self) -> bool:
        return bool((await self.device.read(self.signal))[self.signal]) == self.on_when


@dataclass(frozen=True)
class Gauge:
    """A sensor's own signal, or with a `span`, what 4 and 20 mA stand for on an analog input."""

    device: Device
    signal: str = "milliamps"
    span: tuple[float, float] | None = None

    @property
    def poll(self) -> Poll:
        return self.device, (self.signal,)

    async def read(self) -> float:
        value = await self.device.read_one(self.signal)
        if self.span is None:
            return value
        if not _DEAD_LOOP_MA <= value <= _SHORTED_LOOP_MA:
            raise SensorFault(f"{self.device.name}: it reads {value:.3g} mA, which is a sensor fault")
        low, high = self.span
        return low + (high - low) * (value - _LOOP_LOW_MA) / (_LOOP_HIGH_MA - _LOOP_LOW_MA)

    async def check_range(self) -> None:
        if "reads_current" in self.device.signals and not await self.device.read_one("reads_current"):
            raise SensorFault(f"{self.device.name}: this input is not set to read a current. Set it to 4-20 mA")


@dataclass(frozen=True)
class Interlock:
    """Good while its switch is on, or its gauge is within bounds."""

    name: str
    source: Switch | Gauge
    at_least: float = -math.inf
    at_most: float = math.inf

    async def trouble(self) -> Fault | None:
        if isinstance(self.source, Switch):
            return None if await self.source.is_on() else fault(Kind.INTERLOCK_OPEN, name=self.name)
        try:
            value = await self.source.read()
        except SensorFault as error:
            return fault(Kind.SENSOR_FAILED, what=str(error))
        if self.at_least <= value <= self.at_most:
            return None
        side, bound = ("below", self.at_least) if value < self.at_least else ("above", self.at_most)
        return fault(Kind.GAUGE_OUT_OF_BOUNDS, name=self.name, value=value, side=side, bound=bound)


@dataclass(frozen=True, slots=True)
class Conditions:
    open_interlock: str | None = None
    sensor_fault: str | None = None
    temperature_c: float | None = None


_NOTHING_WIRED = Conditions()


@dataclass(frozen=True)
class Surroundings:
    interlocks: Sequence[Interlock] = ()
    temperature: Gauge | None = None

    @property
    def polls(self) -> list[Poll]:
        return [source.poll for source in self._sources]

    async def read(self) -> Conditions:
        if not (self.interlocks or self.temperature):
            return _NOTHING_WIRED
        troubles = [trouble for interlock in self.interlocks if (trouble := await interlock.trouble())]
        # An open switch gives the kind, since unlike a gauge it is never a glitch.
        chief = min(troubles, key=lambda each: each.kind is not Kind.INTERLOCK_OPEN, default=None)
        open_interlock = chief and Fault("; ".join(troubles), chief.kind, chief.values)
        try:
            return Conditions(open_interlock, None, await self.temperature.read() if self.temperature else None)
        except SensorFault as error:
            return Conditions(open_interlock, fault(Kind.SENSOR_FAILED, what=str(error)))

    async def check_ranges(self) -> None:
        for source in self._sources:
            if isinstance(source, Gauge):
                await source.check_range()

    @property
    def _sources(self) -> list[Switch | Gauge]:
        return [*(interlock.source for interlock in self.interlocks), *filter(None, [self.temperature])]
