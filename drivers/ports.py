"""Ports carry bytes. They open on first use, and again after an error."""

import asyncio
import errno
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Literal, Protocol, TypeVar

import serial
import serial.rs485

from drivers.bell import Bell
from drivers.errors import LinkError

try:
    from termios import error as TerminalError
except ImportError:  # Windows
    TerminalError = OSError  # type: ignore[assignment,misc]

T = TypeVar("T")

_CONNECT_TIMEOUT_S = 2.0
_SERIAL_READ_S = 0.02
_MOST_KEPT_BYTES = 65536  # of a peer that talks unasked


class Port(Protocol):
    async def open(self) -> None: ...

    async def send(self, frame: bytes) -> None:
        """Drop whatever has arrived unasked, then send."""

    async def receive(self, timeout_s: float) -> bytes:
        """Some bytes, or none if the time runs out."""

    async def close(self) -> None: ...


class TcpPort(asyncio.BufferedProtocol):
    """`gap_s` is the silence before each frame, for a converter that passes bytes on as they come."""

    def __init__(self, host: str, port: int, gap_s: float = 0.0) -> None:
        self._host, self._port, self._gap_s = host, port, gap_s
        self._transport: asyncio.Transport | None = None
        self._received = b""
        self._buffer = bytearray(4096)  # or asyncio would set aside 256 kB for every reply
        self._news = Bell()

    def keep_gap(self, gap_s: float) -> None:
        self._gap_s = max(self._gap_s, gap_s)

    def get_buffer(self, sizehint: int) -> bytearray:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        self._received = (self._received + self._buffer[:nbytes])[-_MOST_KEPT_BYTES:]
        self._news.ring()

    def connection_lost(self, exc: Exception | None) -> None:
        self._news.ring()

    @property
    def _is_open(self) -> bool:
        return self._transport is not None and not self._transport.is_closing()

    async def open(self) -> None:
        if self._is_open:
            return
        try:
            async with asyncio.timeout(_CONNECT_TIMEOUT_S):
                loop = asyncio.get_running_loop()
                self._transport, _ = await loop.create_connection(lambda: self, self._host, self._port)
        except (OSError, UnicodeError) as error:
            why = "connection refused" if isinstance(error, ConnectionRefusedError) else str(error) or "no answer"
            raise LinkError(
                f"cannot connect to {self._host}:{self._port} ({why}). "
                "Check that the device is on, and the host and port in the bench file"
            ) from None

    async def send(self, frame: bytes) -> None:
        if self._gap_s:
            await asyncio.sleep(self._gap_s)
        if not self._is_open:
            await self.open()
        assert self._transport
        self._received = b""
        self._transport.write(frame)

    async def receive(self, timeout_s: float) -> bytes:
        if not self._received and self._is_open:
            await self._news.rung_within(timeout_s)
        if not self._received and not self._is_open:
            raise LinkError(f"{self._host}:{self._port} closed the connection")
        data, self._received = self._received, b""
        return data

    async def close(self) -> None:
        if self._transport:
            self._transport.abort()
            self._transport = None
            await asyncio.sleep(0)  # the socket closes on the loop's next turn


class SerialPort:
    """pyserial blocks, so each port has a thread of its own and delays no other.

    `gap_s` is the least silence before each frame. `rts_when_sending` is for an RS-485 adapter that RTS turns round.
    """

    def __init__(
        self,
        name: str,
        baud: int = 9600,
        parity: str = "N",
        stop_bits: int = 2,
        data_bits: int = 8,
        gap_s: float = 0.0,
        rts_when_sending: Literal["high", "low"] | None = None,
    ) -> None:
        self._serial = (serial.rs485.RS485 if rts_when_sending else serial.Serial)(
            None, baud, data_bits, parity, stop_bits, timeout=_SERIAL_READ_S, write_timeout=1, exclusive=True
        )
        if rts_when_sending:
            sending = rts_when_sending == "high"
            self._serial.rs485_mode = serial.rs485.RS485Settings(sending, not sending)
            self._serial.rts = not sending  # or it would hold the line from the moment that it is opened
        self._serial.port = name
        self._frame_gap_s = max(3.5 * 11 / baud, 0.00175, gap_s)  # by which RTU devices find a frame's start
        self._thread = ThreadPoolExecutor(1, f"serial {name}")

    def keep_gap(self, gap_s: float) -> None:
        self._frame_gap_s = max(self._frame_gap_s, gap_s)

    async def open(self) -> None:
        await self._on_open_port(lambda: None)

    async def send(self, frame: bytes) -> None:
        def send() -> None:
            time.sleep(self._frame_gap_s)
            self._serial.reset_input_buffer()
            self._serial.write(frame)

        await self._on_open_port(send)

    async def receive(self, timeout_s: float) -> bytes:
        def receive() -> bytes:
            deadline = time.monotonic() + timeout_s
            while not (data := self._serial.read(1)) and time.monotonic() < deadline:
                pass
            return data + self._serial.read(self._serial.in_waiting)

        return await self._on_open_port(receive)

    async def close(self) -> None:
        await asyncio.get_running_loop().run_in_executor(self._thread, self._serial.close)

    async def _on_open_port(self, work: Callable[[], T]) -> T:
        def guarded() -> T:
            try:
                if not self._serial.is_open:
                    self._serial.open()
                return work()
            except (OSError, ValueError, TerminalError) as error:
                # A dead port held open makes the adapter come back under another name.
                with suppress(OSError):
                    self._serial.close()
                raise LinkError(f"the serial port {self._serial.port} {_serial_advice(error)}") from None

        return await asyncio.get_running_loop().run_in_executor(self._thread, guarded)


def _serial_advice(error: Exception) -> str:
    code = getattr(error, "errno", None)
    if os.name == "nt":  # pyserial gives only the text, and Windows denies access to a port that is in use
        code = (
            errno.ENOENT if "FileNotFoundError" in str(error) else errno.EBUSY if "Permission" in str(error) else code
        )
    match code:
        case errno.ENOENT:
            return "does not exist. Plug in the adapter, or correct the port in the bench file"
        case errno.EACCES:
            return "may not be opened by this user. On Linux, add the user to the group 'dialout'"
        case errno.EAGAIN | errno.EBUSY:
            return "is in use by another program. Close that program"
        case errno.ENOTTY:
            return "is no serial port, or has no RTS line. Check the port, and rts_when_sending, in the bench file"
    return f"failed ({error}). Check the adapter, and the port and line settings in the bench file"
