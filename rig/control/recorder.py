"""Writes to the journal beside the control loop, so that a stop never waits for the database."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from rig.control.clock import Clock
from rig.events import Outcome
from rig.journal.batch import Batch
from rig.journal.database import Database
from rig.journal.errors import JournalError, Locked
from rig.journal.queries import Entry
from rig.journal.spool import Spool
from rig.journal.tables import BENCH

log = logging.getLogger(__name__)

_TICKS_PER_WRITE = 5
_SPOOL_AFTER_S = 0.25
HUNG_AFTER_S = 10.0
_LAST_SPOOLING_S = 5.0
_THIN_EVERY_S = 10.0


class Recorder:
    """Events are committed at once and in order. Telemetry rides along, or goes twice a second.

    While the journal is slow or failing, events also go to the spool. One that is in either is safe.
    """

    def __init__(
        self,
        database: Database,
        controller_id: int,
        clock: Clock,
        on_write: Callable[[JournalError | None], None],
        spool: Spool | None = None,
    ) -> None:
        """`on_write` hears how each write went: why it failed, or None. A lock is a failure only once it lasts."""
        self.batch = Batch()
        self.changed: dict[tuple[int, str], Callable[[], dict[str, Any]]] = {}  # each gives its station's row
        self._database = database
        self._controller_id = controller_id
        self._clock = clock
        self._on_write = on_write
        self._spool = spool
        self._wake, self._wake_spool, self._over = asyncio.Event(), asyncio.Event(), asyncio.Event()
        self._writing = Batch()
        self._waiting: list[tuple[int, asyncio.Future[bool]]] = []  # each for so many events to be written
        self._once_safe: list[tuple[int, Callable[[], None]]] = []
        self._may_give_up: Callable[[], bool] | None = None  # once it is closing
        self._failure: JournalError | None = None
        self._is_behind = self._is_hung = False
        self._alarm: asyncio.TimerHandle | None = None
        # Counts of this controller's events.
        self._recorded = self._written = self._spooled = self._to_last_outcome = 0
        self._thinned_at = clock.now()

    def now(self) -> float:
        """Real time, as the journal's readers reckon it."""
        return self._database.now()

    def record(self, entry: Entry) -> None:
        self.batch.entries.append(entry)
        self._recorded += 1
        if isinstance(entry.event, Outcome):
            self._to_last_outcome = self._recorded
        self._wake.set()
        if self._is_behind:
            self._wake_spool.set()

    def answer(self, command_id: int, done: bool, answer: str, arguments: dict[str, Any] | None = None) -> None:
        """`arguments` take the place of the command's own."""
        self.batch.answers[command_id] = done, answer
        if arguments:
            self.batch.arguments[command_id] = arguments
        self._wake.set()

    async def commit(self) -> bool:
        """Whether every event recorded so far is now in the journal. It waits until they are, or it is failing."""
        if self._is_hung:
            return False
        written: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._waiting.append((self._recorded, written))
        self._wake.set()
        return await written

    def once_outcomes_are_safe(self, then: Callable[[], None]) -> None:
        """Of those recorded so far. If they already are, `then` is called at once."""
        self._once_safe.append((self._to_last_outcome, then))
        self._release_the_safe()

    def close(self, may_give_up: Callable[[], bool]) -> None:
        """Have `run` end once everything is written."""
        self._may_give_up = may_give_up
        self._wake.set()

    async def run(self) -> None:
        """What cannot be written is kept and tried again. If it is given up, this raises."""
        writing, ticking = asyncio.create_task(self._keep_writing()), asyncio.create_task(self._tick())
        spooling = asyncio.create_task(self._keep_spooling())
        try:
            done, _ = await asyncio.wait((writing, ticking, spooling), return_when=asyncio.FIRST_COMPLETED)
            for task in done:
                task.result()
            writing.cancel()
            self._over.set()
            self._wake_spool.set()
            await asyncio.wait([spooling], timeout=_LAST_SPOOLING_S)
        finally:
            for task in (writing, ticking, spooling):
                task.cancel()
        if self._failure:
            raise JournalError(f"{self._failure} {self._what_waits()}")

    def _what_waits(self) -> str:
        if self._spool and self._safe == self._recorded:
            return (
                f"The last {self._recorded - self._written} events are safe in {self._spool.path}. "
                "The same command will take them into the journal."
            )
        return (
            f"The last {self._recorded - self._safe} events are in the log only. Leave the machines "
            "and their counters as they are: the same command will read the results from them again."
        )

    @property
    def _safe(self) -> int:
        return max(self._written, self._spooled)

    async def _keep_writing(self) -> None:
        while True:
            await self._wake.wait()
            self._wake.clear()
            may_give_up = self._may_give_up
            self._failure = failure = await self._write(last=may_give_up is not None)
            if failure and may_give_up and may_give_up():
                return
            self._tell(failure)
            if may_give_up and not failure:
                return

    async def _write(self, last: bool) -> JournalError | None:
        self._writing = batch = self.batch
        self.batch = Batch()
        batch.stations |= {station: row() for station, row in self.changed.items()}
        self.changed.clear()
        if not self._clock.virtual:  # whose time stands still during a write
            if not batch.entries and self._clock.now() > self._thinned_at + _THIN_EVERY_S:
                self._thinned_at, batch.thin_as_of = self._clock.now(), self._clock.utc()
            self._alarm = asyncio.get_running_loop().call_later(_SPOOL_AFTER_S, self._is_slow)
        try:
            await self._wait_out_a_lock(
                partial(batch.write, self._database, self._controller_id, self._clock.pace, self._written, last=last)
            )
        except JournalError as error:
            self._writing, self.batch = Batch(), batch.then(self.batch)
            self._fall_behind()
            return error
        finally:
            self._is_hung = False
            if self._alarm:
                self._alarm.cancel()
        self._writing, self._written = Batch(), self._written + len(batch.entries)
        if self._is_behind:
            self._is_behind = False
            self._wake_spool.set()
        self._release_the_safe()
        return None

    async def _wait_out_a_lock(self, write: Callable[[], None]) -> None:
        began = time.monotonic()
        while True:
            try:
                return await self._clock.offload(write)
            except Locked:
                if self._failure or (self._clock.virtual and time.monotonic() > began + HUNG_AFTER_S):
                    raise
            await (asyncio.sleep(0) if self._clock.virtual else self._clock.tick())

    def _is_slow(self) -> None:
        self._fall_behind()
        self._alarm = asyncio.get_running_loop().call_later(HUNG_AFTER_S - _SPOOL_AFTER_S, self._has_hung)

    def _has_hung(self) -> None:
        self._is_hung = True
        self._failure = JournalError(f"{self._database.place}: a write has taken over {HUNG_AFTER_S:g} s.")
        self._tell(self._failure)

    def _fall_behind(self) -> None:
        self._is_behind = True
        self._wake_spool.set()

    def _tell(self, failure: JournalError | None) -> None:
        waiting, self._waiting = self._waiting, []
        for events, waiter in waiting:
            if not (failure or events <= self._written):
                self._waiting.append((events, waiter))
            elif not waiter.done():
                waiter.set_result(failure is None)
        self._on_write(failure)

    def _release_the_safe(self) -> None:
        while self._once_safe and self._once_safe[0][0] <= self._safe:
            self._once_safe.pop(0)[1]()

    async def _keep_spooling(self) -> None:
        has_failed = False
        while True:
            await self._wake_spool.wait()
            self._wake_spool.clear()
            last = self._over.is_set()
            if self._spool:
                try:
                    await self._bring_up_to_date(self._spool)
                    has_failed = False
                except OSError as error:
                    if not has_failed:
                        log.error(
                            "%s: the spool cannot be written (%s). Change no specimen until rig asks for it.",
                            *(self._spool.path, error.strerror),
                        )
                    has_failed = True
            if last:
                if self._spool and self._written == self._recorded:
                    await self._clock.offload(self._spool.remove)
                return

    async def _bring_up_to_date(self, spool: Spool) -> None:
        if 0 < self._spooled <= self._written:
            self._spooled = 0
            with suppress(OSError):  # its lines do no harm once the journal has them
                await self._clock.offload(spool.empty)
        before, up_to = self._safe, self._recorded
        if self._is_behind and before < up_to:
            entries = (self._writing.entries + self.batch.entries)[before - self._written :]
            # A restart reads a station's row beside its events, so the two must be of one instant.
            rows = self._writing.stations | self.batch.stations
            concerned = {(of, entry.station) for entry in entries for of in (entry.campaign_id, BENCH)}
            rows |= {station: row() for station, row in self.changed.items() if station in concerned}
            batch = Batch(entries, stations={station: row for station, row in rows.items() if station in concerned})
            await self._clock.offload(lambda: spool.add(self._controller_id, before, batch))
            self._spooled = up_to
            self._release_the_safe()

    async def _tick(self) -> None:
        """It ends only to give up on a write that has hung."""
        while not (self._is_hung and self._may_give_up and self._may_give_up()):
            for _ in range(_TICKS_PER_WRITE):
                await self._clock.tick()
            self._wake.set()
