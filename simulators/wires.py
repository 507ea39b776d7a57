"""Ways to reach a line of simulated devices: in process, on loopback TCP, or on a pseudo-terminal."""

import asyncio
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from simulators.labjack import T7
from simulators.line import SimulatedLine, Wire
from simulators.streams import InProcessStream

LOOPBACK = "127.0.0.1"


class InProcessPort:
    """A port, as the drivers know one, with no delay of its own."""

    def __init__(self, line: SimulatedLine) -> None:
        self._line = line
        self._wire = Wire(line, self._arrive)
        self._arrived = b""
        self._news = asyncio.Event()

    async def open(self) -> None:
        """Always open."""

    async def send(self, frame: bytes) -> None:
        if self._line.unplugged:
            raise OSError("the adapter is unplugged")
        self._arrived = b""
        self._wire.carry(frame)

    async def receive(self, timeout_s: float) -> bytes:
        if not self._arrived:
            self._news.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(timeout_s):
                    await self._news.wait()
        data, self._arrived = self._arrived, b""
        return data

    async def close(self) -> None:
        if self._line.framing == "tcp":  # what was still to come went with the connection; on a serial line it comes
            self._wire.cut()
        self._wire = Wire(self._line, self._arrive)

    def stream(self) -> InProcessStream:
        return InProcessStream(next(each for each in self._line.units.values() if isinstance(each, T7)))

    def _arrive(self, data: bytes) -> None:
        self._arrived += data
        self._news.set()


@asynccontextmanager
async def on_tcp(line: SimulatedLine, port: int = 0) -> AsyncIterator[int]:
    """Serve the line on loopback, by default on a free port, and give that. With serial framing, it is a converter."""
    clients: set[asyncio.Transport] = set()

    class Client(asyncio.Protocol):
        def connection_made(self, transport: asyncio.BaseTransport) -> None:
            assert isinstance(transport, asyncio.Transport)
            self._transport, self._wire = transport, Wire(line, self._deliver)
            clients.add(transport)

        def data_received(self, data: bytes) -> None:
            self._wire.carry(data)

        def connection_lost(self, exc: Exception | None) -> None:
            clients.discard(self._transport)

        def _deliver(self, data: bytes) -> None:
            if not self._transport.is_closing():
                self._transport.write(data)

    async with await asyncio.get_running_loop().create_server(Client, LOOPBACK, port) as server:
        try:
            yield server.sockets[0].getsockname()[1]
        finally:
            for client in list(clients):
                client.abort()
            await asyncio.sleep(0)


@asynccontextmanager
async def on_pseudo_terminal(line: SimulatedLine, baud: int | None = None) -> AsyncIterator[str]:
    """Serve the line on a pseudo-terminal, and give its name. With `baud`, a master at another speed is not heard."""
    import termios  # not on Windows
    import tty

    ours, theirs = os.openpty()  # their end stays open here too, so that a master may come and go
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    closed = False

    def deliver(data: bytes) -> None:
        if not closed:
            with suppress(BlockingIOError):
                os.write(ours, data)

    def hear() -> None:
        with suppress(BlockingIOError):
            data = os.read(ours, 4096)
            if baud is None or termios.tcgetattr(theirs)[5] == getattr(termios, f"B{baud}"):
                wire.carry(data)

    wire, loop = Wire(line, deliver), asyncio.get_running_loop()
    loop.add_reader(ours, hear)
    try:
        # /dev/pts/N goes to the next terminal opened, which a controller that outlived us would then write to.
        while_we_live = Path(f"/proc/{os.getpid()}/fd/{theirs}")
        yield str(while_we_live) if while_we_live.exists() else os.ttyname(theirs)
    finally:
        closed = True
        loop.remove_reader(ours)
        os.close(ours)
        os.close(theirs)
