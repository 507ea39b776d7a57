"""A station's named channels, read beside its machine so that a dead sensor holds up no poll."""

import asyncio
import math
from collections.abc import Coroutine, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from drivers.device import Poll
from drivers.errors import DriverError, LinkError, SensorFault
from drivers.inputs import Gauge
from drivers.profile import FAULT, NEGATIVE

_LOST_AFTER_MISSES, _LOST_AFTER_S = 3, 2.0  # a lost frame or two is a line's normal life
_RETRY_S = 3.0  # each try at a silent unit costs its line a time-out


@dataclass(frozen=True)
class Scale:
    """From a device's number to the channel's unit. A value outside `valid` is a sensor fault."""

    gain: float = 1.0
    zero: float = 0.0
    valid: tuple[float, float] = (-math.inf, math.inf)


@dataclass(frozen=True)
class Sensor:
    name: str
    gauge: Gauge
    scale: Scale

    @cached_property
    def poll(self) -> Poll:
        device, signal = self.gauge.device, self.gauge.signal
        return device, (signal, *device.those_it_has(signal + NEGATIVE, FAULT))

    async def read(self) -> float:
        (device, signals), (lowest, highest) = self.poll, self.scale.valid
        if self.gauge.span:
            raw = await self.gauge.read()
        elif (values := await device.read(*signals)).get(FAULT):
            raise SensorFault(f"{device.name}: it reports fault {values[FAULT]:.0f}")
        else:
            raw = -values[signals[0]] if values.get(signals[0] + NEGATIVE) else values[signals[0]]
        if not lowest <= (value := (raw - self.scale.zero) * self.scale.gain) <= highest:
            raise SensorFault(f"{device.name}: it gives {value:.5g}, which is outside its valid range")
        return value


@dataclass
class _Unit:
    sensors: Sequence[Sensor]
    asked: asyncio.Event = field(default_factory=asyncio.Event)  # until it has been read
    answers: bool = True
    retry_at: float = 0.0


class Sensors:
    """Each unit has a task of its own. A poll waits only for those that answered last time, and not for long."""

    def __init__(self, by_unit: Sequence[Sequence[Sensor]]) -> None:
        self.failing: dict[str, tuple[float, int]] = {}  # since when, and how many reads in a row
        self.lost: dict[str, str] = {}  # those that have failed for some time, with the reason
        self._units = [_Unit(sensors) for sensors in by_unit]
        self._news: dict[str, float] = {}
        self._in_range: set[str] = set()  # inputs that were seen to be set up for their sensor
        self._answered = asyncio.Event()

    def background(self) -> list[Coroutine[Any, Any, None]]:
        """Each is to run as a task."""
        return [self._serve(unit) for unit in self._units]

    async def read(self, within_s: float) -> dict[str, float]:
        """The values that have come since the last call. One that is late comes with the next."""
        loop = asyncio.get_running_loop()
        for unit in self._units:
            if loop.time() >= unit.retry_at:
                unit.asked.set()
        if self._is_awaited():
            self._answered.clear()
            deadline = loop.call_later(within_s, self._answered.set)
            try:
                await self._answered.wait()
            finally:
                deadline.cancel()
        news, self._news = self._news, {}
        return news

    def _is_awaited(self) -> bool:
        return any(unit.answers and unit.asked.is_set() for unit in self._units)

    async def _serve(self, unit: _Unit) -> None:
        while True:
            await unit.asked.wait()
            try:
                for sensor in unit.sensors:
                    await self._read(sensor)
                unit.answers = True
            except LinkError as error:
                unit.answers = False
                for sensor in unit.sensors:
                    self._failed(sensor.name, error)
                if unit.sensors[-1].name in self.lost:
                    unit.retry_at = asyncio.get_running_loop().time() + _RETRY_S
            unit.asked.clear()
            if not self._is_awaited():
                self._answered.set()

    async def _read(self, sensor: Sensor) -> None:
        try:
            if sensor.name not in self._in_range:
                await sensor.gauge.check_range()
                self._in_range.add(sensor.name)
            self._news[sensor.name] = await sensor.read()
        except LinkError:
            raise
        except DriverError as error:
            self._failed(sensor.name, error)
        else:
            self.failing.pop(sensor.name, None)
            self.lost.pop(sensor.name, None)

    def _failed(self, name: str, error: DriverError) -> None:
        now = asyncio.get_running_loop().time()
        since, misses = self.failing.get(name, (now, 0))
        self.failing[name] = since, misses + 1
        self._news.pop(name, None)
        self._in_range.discard(name)
        if misses + 1 >= _LOST_AFTER_MISSES and now - since >= _LOST_AFTER_S:
            self.lost[name] = str(error)
