"""Waiting for news, with a time-out that is seldom reached."""

import asyncio


class Bell:
    """For one waiter. A timer for each wait would cost more than the request does, so one timer serves many."""

    def __init__(self) -> None:
        self._waiter: asyncio.Future[None] | None = None
        self._deadline = 0.0
        self._timer: asyncio.TimerHandle | None = None

    def rung_within(self, timeout_s: float) -> asyncio.Future[None]:
        """Done at the next ring, or when the time is up."""
        loop = asyncio.get_running_loop()
        self._waiter, self._deadline = asyncio.Future(loop=loop), loop.time() + timeout_s
        if self._timer is None or self._timer.when() > self._deadline:
            self._set_timer()
        return self._waiter

    def ring(self) -> None:
        if self._waiter and not self._waiter.done():
            self._waiter.set_result(None)

    def _set_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_at(self._deadline, self._time_is_up, self._deadline)

    def _time_is_up(self, deadline: float) -> None:
        self._timer = None
        if self._deadline <= deadline:
            self.ring()
        elif self._waiter and not self._waiter.done():
            self._set_timer()
