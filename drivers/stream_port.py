"""Where a stream's bytes come from. They are taken in on a thread of their own, away from the control loop."""

import asyncio
import socket
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Protocol, runtime_checkable

from drivers.errors import LinkError

_CONNECT_S = 2.0
_QUIET_S = 0.05
_MOST_STALE_READS = 40
_GATHER_S = 0.08  # between reads, so that each is worth its call into NumPy


class StreamPort(Protocol):
    async def open(self, take: Callable[[bytes], None]) -> None:
        """Drop what an earlier stream left. `take` then gets each piece, perhaps on another thread."""

    def catch_up(self) -> None:
        """For a port with no thread."""

    def close(self) -> None: ...


@runtime_checkable
class CarriesStream(Protocol):
    """A port that stands in for a real one, and for the stream's beside it."""

    def stream(self) -> StreamPort: ...


class TcpStreamPort:
    def __init__(self, host: str, port: int) -> None:
        self._address = host, port
        self._closed = threading.Event()

    async def open(self, take: Callable[[bytes], None]) -> None:
        self.close()
        self._closed, opened = threading.Event(), Future[None]()
        opened.set_running_or_notify_cancel()
        threading.Thread(target=self._receive, args=(take, opened, self._closed), name="stream", daemon=True).start()
        await asyncio.wrap_future(opened)

    def catch_up(self) -> None:
        """Its thread does."""

    def close(self) -> None:
        self._closed.set()

    def _receive(self, take: Callable[[bytes], None], opened: Future[None], closed: threading.Event) -> None:
        """A connection that fails falls silent, and its reader notices that."""
        try:
            connection = socket.create_connection(self._address, _CONNECT_S)
        except (OSError, UnicodeError) as error:
            host, port = self._address
            opened.set_exception(LinkError(f"cannot connect to its stream on {host}:{port} ({error})"))
            return
        with connection, suppress(OSError):
            try:
                connection.settimeout(_QUIET_S)
                with suppress(TimeoutError):
                    for _ in range(_MOST_STALE_READS):
                        connection.recv(1 << 16)
            finally:
                opened.set_result(None)
            while not closed.wait(_GATHER_S):
                with suppress(TimeoutError):
                    if not (data := connection.recv(1 << 20)):
                        return
                    take(data)
