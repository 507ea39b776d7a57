"""The controller's end of the stop line."""

import asyncio
import json
import logging
import os
import secrets
import socket
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, suppress
from pathlib import Path
from typing import Any

from rig import system
from rig.control.clock import Clock
from rig.control.desk import Desk
from rig.journal import queries, stop_line
from rig.journal.database import Database
from rig.journal.errors import JournalError
from rig.station.messages import Hold

log = logging.getLogger(__name__)

_TICKS_PER_TOUCH, _TICKS_PER_LOOK_FOR_OTHERS = 10, 20
_LAST_ANSWERS_S = 1.0


class Listener:
    def __init__(self, desk: Desk, database: Database, controller_id: int, clock: Clock) -> None:
        self._desk, self._database, self._controller_id, self._clock = desk, database, controller_id, clock
        self._file = stop_line.address_file(database.location, controller_id)
        self._key = secrets.token_hex(16)
        self._others: list[int] = []
        self._tasks: set[asyncio.Task[None]] = set()
        self._calls: set[asyncio.Task[None]] = set()

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[None]:
        with ExitStack() as stack:
            try:
                port = stack.enter_context(socket.create_server((stop_line.LOOPBACK, 0)))
                stack.callback(_remove, self._file)
                self._leave_address(port.getsockname()[1])
            except OSError as error:
                log.warning("%s: it cannot be made (%s), so a stop needs the journal.", self._file, error.strerror)
            else:
                stack.callback((await asyncio.start_server(self._picked_up, sock=port)).close)
                self._tasks.add(asyncio.create_task(self._keep_touching()))
                if not self._database.file:
                    self._tasks.add(asyncio.create_task(self._keep_count_of_others()))
            try:
                yield
                if self._calls:
                    await asyncio.wait(self._calls, timeout=_LAST_ANSWERS_S)
            finally:
                for task in self._tasks | self._calls:
                    task.cancel()

    def _leave_address(self, port: int) -> None:
        """Readable by whoever may write the journal; for a server, by whoever may write this user's new files."""
        journal = self._database.file
        for controller_id, other in stop_line.address_files(self._database.location).items():
            with suppress(OSError, ValueError, KeyError, TypeError):
                if journal or controller_id == self._controller_id or system.has_gone(_pid_in(other)):
                    other.unlink()
        writers = (journal.stat().st_mode if journal else system.usual_mode()) & 0o022
        with open(self._file, "x", encoding="ascii", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            system.share_like(journal or self._file, self._file, 0o600 | writers << 1)
            json.dump({"host": socket.gethostname(), "pid": os.getpid(), "port": port, "key": self._key}, file)

    def _picked_up(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._calls.add(task := asyncio.create_task(self._attend(reader, writer)))
        task.add_done_callback(self._calls.discard)
        task.add_done_callback(lambda _: writer.close())

    async def _attend(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        def reply(**line: Any) -> None:
            writer.write(json.dumps(line).encode() + b"\n")

        try:
            order = json.loads(await reader.readline())
            if not secrets.compare_digest(order["key"], self._key):
                return
            stations, hold = self._desk.named(order["station"]), Hold(str(order["by"]), str(order["reason"]))
            answer = self._desk.hold(str(order["order"]), hold, order["station"], self._clock) if stations else None
        except (OSError, ValueError, KeyError, TypeError):
            return
        reply(ours=bool(stations), others=self._others)
        if answer:
            done, words = await asyncio.shield(answer)
            reply(done=done, answer=words)

    async def _keep_touching(self) -> None:
        """It shows that the controller is alive while the journal is locked, and keeps the file from being aged out."""
        while True:
            for _ in range(_TICKS_PER_TOUCH):
                await self._clock.tick()
            with suppress(OSError):
                await self._clock.offload(lambda: os.utime(self._file))

    async def _keep_count_of_others(self) -> None:
        """So that a stop of all knows, with the server away, whether it has reached every bench."""

        def others() -> list[int]:
            with self._database.session() as session:
                return queries.other_controllers(session, self._controller_id)

        while True:
            with suppress(JournalError):
                self._others = await self._clock.offload(others)
            for _ in range(_TICKS_PER_LOOK_FOR_OTHERS):
                await self._clock.tick()


def _pid_in(file: Path) -> int:
    return int(json.loads(file.read_bytes())["pid"])


def _remove(file: Path) -> None:
    with suppress(OSError):
        file.unlink()
