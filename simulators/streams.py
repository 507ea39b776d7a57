"""Ways to reach a simulated T7's stream: in process, or on loopback TCP."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from simulators.labjack import T7

_PUSH_EVERY_S = 0.03


class InProcessStream:
    """A stream's port, as the drivers know one."""

    def __init__(self, t7: T7) -> None:
        self._t7 = t7
        self._take: Callable[[bytes], None] | None = None

    async def open(self, take: Callable[[bytes], None]) -> None:
        self._t7.pushed()
        self._take = take

    def catch_up(self) -> None:
        if self._take and (data := self._t7.pushed()) and not self._t7.silent:
            self._take(data)

    def close(self) -> None:
        self._take = None


@asynccontextmanager
async def streaming_on_tcp(t7: T7, host: str) -> AsyncIterator[int]:
    """On a free port, which it gives. The latest client gets the stream."""
    clients: list[asyncio.Transport] = []

    class Client(asyncio.Protocol):
        def connection_made(self, transport: asyncio.BaseTransport) -> None:
            assert isinstance(transport, asyncio.Transport)
            while clients:
                clients.pop().abort()
            clients.append(transport)

    async def push() -> None:
        while True:
            await asyncio.sleep(_PUSH_EVERY_S)
            client = clients[0] if clients and not clients[0].is_closing() else None
            t7.congested = client is not None and client.get_write_buffer_size() > 0
            if (data := t7.pushed()) and client and not t7.silent:
                client.write(data)

    async with await asyncio.get_running_loop().create_server(Client, host, 0) as server:
        pushing = asyncio.create_task(push())
        try:
            yield server.sockets[0].getsockname()[1]
        finally:
            pushing.cancel()
            for client in clients:
                client.abort()
            await asyncio.sleep(0)
