"""The virtual clock. It leaves out the polls that could show nothing new, and nothing else."""

import asyncio
import time
from collections.abc import Callable, Mapping
from typing import TypeVar

from rig.control.clock import Clock
from simulators.machine import SimulatedMachine
from simulators.virtual_time import VirtualLoop

T = TypeVar("T")

_JUST_AFTER_S = 1e-4
_WATCHED_EVERY_S = 0.2  # of real time, when a run is slowed down for someone to watch


class VirtualClock(Clock):
    virtual = True

    def __init__(self, loop: VirtualLoop, machines: Mapping[str, SimulatedMachine]) -> None:
        self._loop = loop
        self._machines = machines
        self._began = time.time()

    @property
    def pace(self) -> float | None:
        return self._loop.speed

    def set_pace(self, speed: float | None) -> None:
        self._loop.change_speed(speed)

    def utc(self) -> float:
        return self._began + self._loop.time()

    async def until_poll(self, station: str, wake: asyncio.Event, soonest_s: float, latest_s: float) -> None:
        machine = self._machines[station]
        wait_s = min(machine.quiet_s() + _JUST_AFTER_S, latest_s)
        if self._loop.speed:
            wait_s = min(wait_s, _WATCHED_EVERY_S * self._loop.speed)
        with machine.polled_meanwhile():
            await super().until_poll(station, wake, max(wait_s, soonest_s), latest_s)

    async def tick(self) -> None:
        await self._loop.real_tick()

    async def offload(self, blocking: Callable[[], T]) -> T:
        return blocking()
