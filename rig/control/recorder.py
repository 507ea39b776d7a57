"""Writes to the journal beside the control loop, so that a stop never waits for the database."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any

from rig.control.clock import Clock
from rig.journal.batch import Batch
from rig.journal.database import Database
from rig.journal.location import JournalError
from rig.journal.queries import Entry

_TICKS_PER_WRITE = 5
HUNG_AFTER_S = 10.0
_THIN_EVERY_S = 10.0


class Recorder:
    """Events are committed at once and in order. Telemetry rides along, or goes twice a second."""

    def __init__(
        self, database: Database, controller_id: int, clock: Clock, on_write: Callable[[JournalError | None], None]
    ) -> None:
        """`on_write` hears how each write went: why it failed, or None."""
        self.batch = Batch()
        self.changed: dict[tuple[int, str], Callable[[], dict[str, Any]]] = {}  # each gives its station's row
        self._database = database
        self._controller_id = controller_id
        self._clock = clock
        self._on_write = on_write
        self._wake = asyncio.Event()
        self._waiting: list[asyncio.Future[bool]] = []
        self._closing = False
        self._may_give_up: Callable[[], bool] = lambda: False
        self._events_written = 0
        self._thinned_at = clock.now()

    def now(self) -> float:
        """Real time, as the journal's readers reckon it."""
        return self._database.now()

    def record(self, entry: Entry) -> None:
        self.batch.entries.append(entry)
        self._wake.set()

    def answer(self, command_id: int, done: bool, answer: str) -> None:
        self.batch.answers[command_id] = done, answer
        self._wake.set()

    async def commit(self) -> bool:
        """Whether everything recorded so far is now safely written."""
        written: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._waiting.append(written)
        self._wake.set()
        return await written

    def close(self, may_give_up: Callable[[], bool]) -> None:
        """Have `run` end once everything is written."""
        self._closing, self._may_give_up = True, may_give_up
        self._wake.set()

    async def run(self) -> None:
        """What cannot be written is kept and tried again. If it is given up, this raises."""
        ticking = asyncio.create_task(self._tick())
        try:
            while True:
                await self._wake.wait()
                self._wake.clear()
                last = self._closing
                error = await self._write(last)
                if error and last and self._may_give_up():
                    raise JournalError(
                        f"{error} The last {len(self.batch.entries)} events are in the log only. Leave the machines "
                        "and their counters as they are: the same rig run will read the results from them again."
                    )
                self._on_write(error)
                if last and not error:
                    return
        finally:
            ticking.cancel()

    async def _write(self, last: bool) -> JournalError | None:
        batch, self.batch = self.batch, Batch()
        batch.stations |= {station: row() for station, row in self.changed.items()}
        self.changed.clear()
        waiting, self._waiting = self._waiting, []
        failure = None
        if not (self._clock.virtual or batch.entries) and self._clock.now() > self._thinned_at + _THIN_EVERY_S:
            self._thinned_at, batch.thin_as_of = self._clock.now(), self._clock.utc()
        hung = JournalError(f"{self._database.place}: a write has taken over {HUNG_AFTER_S:g} s.")
        alarm = asyncio.get_running_loop().call_later(HUNG_AFTER_S, self._on_write, hung)
        try:
            await self._clock.offload(
                partial(
                    batch.write, self._database, self._controller_id, self._clock.pace, self._events_written, last=last
                )
            )
            self._events_written += len(batch.entries)
        except JournalError as error:
            failure, self.batch = error, batch.then(self.batch)
        finally:
            alarm.cancel()
        for waiter in waiting:
            if not waiter.done():
                waiter.set_result(failure is None)
        return failure

    async def _tick(self) -> None:
        while True:
            for _ in range(_TICKS_PER_WRITE):
                await self._clock.tick()
            self._wake.set()
