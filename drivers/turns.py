"""Who gets a line next. Units that answer come first, and stops first among them; no unit can starve another.

A try at a unit that has stopped answering costs a whole time-out. So it waits for a lull, or until the others have had
the line for a while since the last time-out. So does the next request of a task that has just had a time-out, since a
machine's devices mostly die together.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

MISSES_FOR_SILENT = 3

_LULL_S = 0.004  # longer than the gap between two requests of one poll
_EARLY_S = 1e-6  # a timer may fire within its clock's resolution
_ANSWERING_UNITS_KEEP_IT_S = 0.5
_REST_PER_TIMEOUT = 3  # so that silent units together take at most a quarter of the line


@dataclass
class Standing:
    """How a unit has been answering."""

    misses: int = 0  # requests in a row without a good reply
    stop_missed: bool = False  # one of them was urgent


_ANSWERING = Standing()


@dataclass(slots=True)
class _Waiter:
    turn: asyncio.Future[None]
    unit: Standing
    urgent: bool
    after_a_miss: bool

    @property
    def is_retry(self) -> bool:
        return self.after_a_miss or bool(self.unit.misses)

    @property
    def rank(self) -> int:
        """Among retries. A stop gets one early try, however long its unit has been silent."""
        return 0 if self.urgent and not self.unit.stop_missed else min(self.unit.misses, MISSES_FOR_SILENT)


class Turns:
    """Use as `with await turns.take(...)`."""

    def __init__(self) -> None:
        self._busy = False
        self._waiters: deque[_Waiter] = deque()
        self._missed_at = self._rested_at = self._free_since = -float("inf")
        self._tasks_that_missed: set[object] = set()
        self._timer: asyncio.TimerHandle | None = None

    async def take(self, *, urgent: bool, unit: Standing = _ANSWERING) -> Self:
        after_a_miss = False
        if self._tasks_that_missed and (task := asyncio.current_task()) in self._tasks_that_missed:
            self._tasks_that_missed.remove(task)
            after_a_miss = not urgent
        if not (self._busy or unit.misses or after_a_miss):
            self._busy = True
            return self
        waiter = _Waiter(asyncio.get_running_loop().create_future(), unit, urgent, after_a_miss)
        self._waiters.append(waiter)
        if not self._busy:
            self._pass_on()
        try:
            await waiter.turn
        except asyncio.CancelledError:
            if not waiter.turn.cancelled() and waiter.turn.exception() is None:
                self.__exit__()
            raise
        return self

    def missed(self, unit: Standing, cost_s: float, *, urgent: bool, error: Callable[[], Exception]) -> None:
        """By the holder. Requests that wait for a silent unit fail with this one, and cost no time-out of their own."""
        self._missed_at = _now()
        self._tasks_that_missed.add(asyncio.current_task())
        unit.misses, unit.stop_missed = unit.misses + 1, unit.stop_missed or urgent
        if unit.misses >= MISSES_FOR_SILENT:
            self._rested_at = self._missed_at + _REST_PER_TIMEOUT * cost_s
            for waiter in self._waiters:
                if waiter.unit is unit and waiter.rank and not waiter.turn.done():
                    waiter.turn.set_exception(error())

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        self._busy = False
        if not (waiters := self._waiters):
            return
        if waiters[0].turn.done():  # mostly the holder's own
            waiters.popleft()
        for each in waiters:
            if each.urgent or each.after_a_miss or each.unit.misses or each.turn.done():
                break
        else:
            if waiters:  # all is well, as nearly always, and the first is next
                self._busy = True
                waiters[0].turn.set_result(None)
                return
        self._free_since = _now()
        self._pass_on()

    def _pass_on(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
        if self._busy:
            return
        self._waiters = waiters = deque(each for each in self._waiters if not each.turn.done())
        answering = [each for each in waiters if not each.is_retry]
        chosen = next((each for each in answering if each.urgent), None)
        if chosen is None and len(answering) < len(waiters):
            retry = min((each for each in waiters if each.is_retry), key=lambda each: each.rank)
            if (due := self._due(retry, crowded=bool(answering))) <= _now() + _EARLY_S:
                chosen = retry
            elif not answering:
                self._timer = asyncio.get_running_loop().call_at(due, self._pass_on)
        if chosen := chosen or next(iter(answering), None):
            self._busy = True
            chosen.turn.set_result(None)

    def _due(self, retry: _Waiter, *, crowded: bool) -> float:
        due = self._missed_at + _ANSWERING_UNITS_KEEP_IT_S
        if not crowded:
            due = min(due, max(self._free_since, self._missed_at) + _LULL_S)
        return max(due, self._rested_at) if retry.rank == MISSES_FOR_SILENT else due


def _now() -> float:
    return asyncio.get_running_loop().time()
