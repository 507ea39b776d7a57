"""Ways to reach a line of simulated devices: in process, on loopback TCP, or on a pseudo-terminal."""

import asyncio
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from simulators.modbus import Connection, Framing, ServedDevice

LOOPBACK = "127.0.0.1"


class InProcessPort:
    """A port, as the drivers know one, with no delay."""

    def __init__(self, units: dict[int, ServedDevice], framing: Framing) -> None:
        self._connection = Connection(units, framing)
        self._reply = b""

    async def open(self) -> None:
        """Always open."""

    async def send(self, frame: bytes) -> None:
        self._reply = self._connection.exchange(frame)

    async def receive(self, timeout_s: float) -> bytes:
        reply, self._reply = self._reply, b""
        if not reply:
            await asyncio.sleep(timeout_s)
        return reply

    async def close(self) -> None:
        """Holds nothing."""


@asynccontextmanager
async def on_tcp(units: dict[int, ServedDevice]) -> AsyncIterator[int]:
    """Serve Modbus TCP on a free loopback port, and give its number."""
    clients: set[asyncio.Transport] = set()

    class Client(asyncio.Protocol):
        def connection_made(self, transport: asyncio.BaseTransport) -> None:
            assert isinstance(transport, asyncio.Transport)
            self._transport, self._connection = transport, Connection(units, "tcp")
            clients.add(transport)

        def data_received(self, data: bytes) -> None:
            self._transport.write(self._connection.exchange(data))

        def connection_lost(self, exc: Exception | None) -> None:
            clients.discard(self._transport)

    async with await asyncio.get_running_loop().create_server(Client, LOOPBACK, 0) as server:
        try:
            yield server.sockets[0].getsockname()[1]
        finally:
            for client in list(clients):
                client.abort()
            await asyncio.sleep(0)


@asynccontextmanager
async def on_pseudo_terminal(units: dict[int, ServedDevice]) -> AsyncIterator[str]:
    """Serve Modbus RTU on a pseudo-terminal, and give its name."""
    import tty  # not on Windows

    ours, theirs = os.openpty()  # their end stays open here too, so that a master may come and go
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    connection = Connection(units, "rtu")

    def answer() -> None:
        with suppress(BlockingIOError):
            os.write(ours, connection.exchange(os.read(ours, 4096)))

    loop = asyncio.get_running_loop()
    loop.add_reader(ours, answer)
    try:
        yield os.ttyname(theirs)
    finally:
        loop.remove_reader(ours)
        os.close(ours)
        os.close(theirs)
