"""Carries out operators' commands, and answers once the read-back shows the result."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable, Coroutine, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from pydantic import TypeAdapter

from rig.control.answers import answer_to
from rig.control.answers import read_back as read_back
from rig.control.bench_orders import BenchOrders
from rig.control.clock import Clock
from rig.control.recorder import Recorder
from rig.control.worker import Worker
from rig.journal import mailbox
from rig.journal.database import Database
from rig.journal.errors import JournalError
from rig.journal.tables import BENCH, CommandRow
from rig.station.messages import (
    Command,
    Confirm,
    GiveUp,
    Hold,
    Measure,
    Refused,
    RefusedUnlessForced,
    Reidentify,
    Remove,
    Resume,
)

_VERBS: dict[str, type[Command]] = {
    "confirm": Confirm,
    "hold": Hold,
    "resume": Resume,
    "remove": Remove,
    "measure": Measure,
    "set-aside": GiveUp,
    "reidentify": Reidentify,
}
_NEED_REAL_TIME = ("set-aside", "out-of-service", "in-service", "reload")
_PAUSED = "the simulation is paused. The hold stands, and is read back as soon as that goes on."


class Desk:
    def __init__(self, workers: Mapping[str, Worker]) -> None:
        self.closed = False
        self.out_of_service: dict[str, str] = {}  # with the reasons
        self.bench_orders: BenchOrders | None = None
        self.catch_up: Callable[[], Awaitable[None]] | None = None
        self._workers = workers
        self._holds: dict[str, asyncio.Task[tuple[bool, str]]] = {}  # their answers, by order
        self._held_at: dict[str, float] = {}  # by station, in real monotonic time

    def named(self, station: str | None) -> list[str]:
        """None is every station."""
        return [name for name in self._workers if station is None or name.casefold() == str(station).casefold()]

    def give(self, command: Command, *stations: str) -> Coroutine[Any, Any, str]:
        """Tell the stations now. Await the result for the answer, which is Refused if it was not carried out."""
        if self.closed and not isinstance(command, Hold):
            raise Refused("the controller is shutting down.")
        results = {}
        for name in stations:
            if name in self.out_of_service:
                raise Refused(f"{name}: it is out of service, so rig neither reads nor commands it.")
            if name not in self._workers:
                raise Refused(f"{name}: the controller is not running this station.")
            if isinstance(command, GiveUp) and self._workers[name].campaign_id == BENCH:
                raise Refused(f"{name}: no campaign has it, so there is nothing to set aside.")
            try:
                self._workers[name].tell(command)
            except Refused as refusal:
                raise type(refusal)(f"{name}: {refusal}") from None
            results[name] = self._workers[name].result()
        return answer_to(command, results, {name: self._workers[name] for name in results})

    def hold(self, order: str, hold: Hold, station: str | None, clock: Clock) -> asyncio.Task[tuple[bool, str]]:
        """Whether it was done, and the answer. An order that comes again gets the same, and so undoes no resume."""

        async def answer(result: Coroutine[Any, Any, str]) -> tuple[bool, str]:
            if clock.pace == 0:
                result.close()
                return False, _PAUSED
            try:
                return True, "\n".join(filter(None, (await result, *left_out)))
            except Refused as refusal:
                return False, str(refusal)

        stations = self.named(station) or ([] if station is None else [station])
        left_out = [f"{name}: out of service, and not told to stop" for name in self.out_of_service if station is None]
        if order not in self._holds:
            self._holds[order] = asyncio.create_task(answer(self.give(hold, *stations)))
            self._held_at |= dict.fromkeys(stations, time.monotonic())
        return self._holds[order]

    async def serve(self, database: Database, controller_id: int, clock: Clock, recorder: Recorder) -> None:
        async def carry_out(row: CommandRow) -> None:
            needs_force = False
            try:
                done, answer = await self._carry_out(row, database, clock)
            except Refused as refusal:
                done, answer, needs_force = False, str(refusal), isinstance(refusal, RefusedUnlessForced)
            recorder.answer(row.id, done, answer, None if done else row.arguments | {mailbox.NEEDS_FORCE: needs_force})

        async def take() -> None:
            while True:
                await waiting.wait()
                waiting.clear()
                try:
                    rows = await clock.offload(partial(mailbox.take, database, controller_id))
                except JournalError:
                    await clock.tick()
                    waiting.set()
                else:
                    for row in (row for row in rows if row.verb != "hold"):
                        under_way.create_task(carry_out(row))

        seen, waiting = 0, asyncio.Event()
        async with asyncio.TaskGroup() as under_way:
            taking = under_way.create_task(take())  # which has to write, and no hold waits for that
            while not self.closed:
                await clock.tick()
                with suppress(JournalError):  # the recorder meets it too, and holds the machines
                    for row in await clock.offload(partial(mailbox.news, database, controller_id, seen)):
                        seen = row.id
                        if row.verb == "hold":
                            under_way.create_task(carry_out(row))
                        waiting.set()
            taking.cancel()

    async def _carry_out(self, row: CommandRow, database: Database, clock: Clock) -> tuple[bool, str]:
        if row.verb == "pace":
            return True, _set_pace(clock, row.arguments["speed"])
        if row.verb == "hold":
            hold = _parse(row)
            assert isinstance(hold, Hold)
            return await asyncio.shield(self.hold(str(row.arguments.get("order", row.id)), hold, row.station, clock))
        if clock.pace == 0:
            raise Refused("the simulation is paused. Let it go on first.")
        if row.verb == "catch-up" and self.catch_up:
            await self.catch_up()
            return True, ""
        if clock.virtual and row.verb in _NEED_REAL_TIME:
            raise Refused("this run is on a virtual clock. To try that, use rig simulate and rig serve.")
        if not mailbox.is_fresh(database, row):  # this process may have been suspended since it took it
            raise Refused(mailbox.TOO_LATE)
        if self.bench_orders and row.verb in self.bench_orders and not self.closed:
            return True, await self.bench_orders.carry_out(row)
        command, given_at = _parse(row), time.monotonic() - (database.now() - row.issued_at)
        if row.station:
            return True, await self._give_unless_overtaken(command, row.station, given_at)
        if not isinstance(command, Resume):
            raise Refused("this command is for one station. Name it.")
        return await self._resume_several(command, row.arguments.get("stations"), given_at)

    async def _give_unless_overtaken(self, command: Command, station: str, given_at: float) -> str:
        """Holds go ahead of other commands."""
        if isinstance(command, Confirm | Resume) and given_at < self._held_at.get(station, -math.inf):
            raise Refused(f"{station}: it has been held since this was asked for. Look again.")
        return await self.give(command, station)

    async def _resume_several(self, resume: Resume, names: Sequence[str] | None, given_at: float) -> tuple[bool, str]:
        """With no names, all that are held or at fault. One that is refused keeps no other waiting."""

        async def one(name: str) -> tuple[bool, str]:
            try:
                if (worker := self._workers.get(name)) and worker.station.job and worker.station.has_break_in_doubt:
                    raise Refused(f"{name}: its specimen may have broken. Look at it, and resume it by itself.")
                if worker and worker.station.hold and worker.station.door_may_be_open:
                    raise Refused(f"{name}: its cabinet may be open. Shut that, and resume it by itself.")
                return True, await self._give_unless_overtaken(resume, name, given_at)
            except Refused as refusal:
                return False, str(refusal)

        stopped = [name for name, worker in self._workers.items() if worker.station.hold or worker.station.fault]
        answers = sorted(await asyncio.gather(*map(one, names or stopped)), key=lambda answer: answer[0])
        return all(done for done, _ in answers), "\n".join(words for _, words in answers) or "no station is held."


def _set_pace(clock: Clock, speed: float) -> str:
    if not clock.virtual:
        raise Refused("these machines run in real time. Only a replay or rig run --simulate has a pace.")
    clock.set_pace(speed)
    return f"going on at {speed:,.6g} times real time" if speed else "paused"


def _parse(row: CommandRow) -> Command:
    try:
        return TypeAdapter(_VERBS[row.verb]).validate_python(row.arguments)
    except (KeyError, ValueError):
        raise Refused("the controller does not know this command. Use the release of rig that it runs.") from None
