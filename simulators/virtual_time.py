"""An asyncio event loop whose clock jumps to the next timer instead of waiting for it."""

import asyncio
import math
import selectors
import time
from collections.abc import Callable

_TICK_S = 0.1


class VirtualLoop(asyncio.SelectorEventLoop):
    """With a `speed`, virtual time is held to that many times real time. Zero pauses it."""

    def __init__(self, speed: float | None = None) -> None:
        super().__init__(_Selector(self._pass_time))
        self.speed = speed
        self._now = self._virtual_start = 0.0
        self._real_start = self._ticked_at = time.monotonic()
        self._tick = asyncio.Event()

    def time(self) -> float:
        return self._now

    def change_speed(self, speed: float | None) -> None:
        self.speed, self._virtual_start, self._real_start = speed, self._now, time.monotonic()

    async def real_tick(self) -> None:
        """Wait a moment of real time. It ends only while nothing else is ready, so it cannot reorder a seeded run."""
        self._tick.clear()
        await self._tick.wait()

    def _pass_time(self, timeout: float | None, wait_for_real: Callable[[float], None]) -> None:
        to_tick = self._ticked_at + _TICK_S - time.monotonic()
        if to_tick <= 0:
            self._ticked_at = time.monotonic()
            self._tick.set()
            wait_for_real(0)  # lets signals in
        elif self.speed:
            due = math.inf if timeout is None else self._now + timeout
            to_due = (due - self._virtual_start) / self.speed - (time.monotonic() - self._real_start)
            wait_for_real(min(to_due, to_tick))
            allowed = self._virtual_start + (time.monotonic() - self._real_start) * self.speed
            self._now = max(self._now, min(due, allowed))
        elif timeout is None or self.speed == 0:
            wait_for_real(to_tick)
        else:
            self._now += timeout
        # asyncio runs a timer due within its clock's resolution, which must not round away after years.
        self._clock_resolution = max(1e-9, 4 * math.ulp(self._now))


class _Selector(selectors.SelectSelector):
    def __init__(self, pass_time: Callable[[float | None, Callable[[float], None]], None]) -> None:
        super().__init__()
        self._pass_time = pass_time
        self._ready: list[tuple[selectors.SelectorKey, int]] = []

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        self._ready = []
        if timeout != 0:
            self._pass_time(timeout, self._wait_for_real)
        return self._ready

    def _wait_for_real(self, seconds: float) -> None:
        self._ready = super().select(max(seconds, 0))
