"""A Modbus master on one port: one request at a time, stops first, and every reply checked.

pymodbus builds and parses the frames. Its clients are not used: they re-send writes, accept a reply of the wrong
shape, and keep time by the wall clock.
"""

import asyncio
import logging
from collections import defaultdict, deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Literal

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU

from drivers.errors import LinkError, NotReady
from drivers.ports import Port

Framing = Literal["rtu", "tcp"]

_REFUSALS = {1: "unknown function", 2: "unknown address", 3: "bad value", 4: "could not carry it out"}
_GATEWAY_GOT_NO_REPLY = (10, 11)
_DEVICE_BUSY = 6
_MISSES_FOR_SILENT = 3
_TIMEOUTS_BETWEEN_TRIES = 3

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # we report damaged frames ourselves


@dataclass
class _Unit:
    misses: int = 0  # requests in a row without a good reply
    last_miss: str = ""
    quiet_until: float = 0.0


class ModbusLink:
    def __init__(self, port: Port, framing: Framing, timeout_s: float = 0.5) -> None:
        self.port = port
        self._numbered = framing == "tcp"
        self._decoder = DecodePDU(is_server=False)
        self._framer = FramerSocket(self._decoder) if self._numbered else FramerRTU(self._decoder)
        self._timeout_s = timeout_s
        self._transaction = 0
        self._units: defaultdict[int, _Unit] = defaultdict(_Unit)
        self._silent_lane = asyncio.Lock()
        self._silent_lane_free_at = 0.0
        self._busy = False
        self._urgent: deque[asyncio.Future[None]] = deque()
        self._ordinary: deque[asyncio.Future[None]] = deque()

    async def ask(self, request: ModbusPDU, *, urgent: bool = False) -> ModbusPDU:
        """Send the request at most once, and return its reply."""
        unit = self._units[request.dev_id]
        misses = unit.misses
        if misses < _MISSES_FOR_SILENT:
            return await self._ask(unit, request, urgent)
        # Each try at a silent unit costs a time-out. They take turns, with gaps, so that healthy units keep the line.
        async with self._silent_lane:
            if unit.misses > misses:
                raise LinkError(unit.last_miss)
            if unit.misses:
                await _sleep_until(self._silent_lane_free_at)
            try:
                return await self._ask(unit, request, urgent)
            except LinkError:
                self._silent_lane_free_at = _now() + _TIMEOUTS_BETWEEN_TRIES * self._timeout_s
                raise

    async def _ask(self, unit: _Unit, request: ModbusPDU, urgent: bool) -> ModbusPDU:
        await _sleep_until(unit.quiet_until)  # leaving the line to the others meanwhile
        async with self._turn(urgent):
            await _sleep_until(unit.quiet_until)
            try:
                reply = await self._exchange(request)
            except (LinkError, asyncio.CancelledError) as error:
                unit.misses, unit.last_miss = unit.misses + 1, str(error) or "no reply"
                if self._numbered:
                    await self.port.close()  # the peer may have died without closing
                else:
                    # RTU replies carry no number, so a late one would pass for this unit's next answer.
                    unit.quiet_until = _now() + self._timeout_s
                raise
        unit.misses = 0
        if not reply.isError():
            return reply
        code = reply.exception_code
        if code in _GATEWAY_GOT_NO_REPLY or code == _DEVICE_BUSY:
            raise LinkError("it is busy" if code == _DEVICE_BUSY else "the gateway gets no reply from it")
        raise NotReady(f"it refused address {request.address} (exception {code}, {_REFUSALS.get(code, 'other')})")

    async def _exchange(self, request: ModbusPDU) -> ModbusPDU:
        if self._numbered:
            request.transaction_id = self._transaction = self._transaction % 0xFFFF + 1
        await self.port.send(self._framer.buildFrame(request))
        deadline = _now() + self._timeout_s
        received, heard = b"", False
        while data := await self.port.receive(max(deadline - _now(), 0.001)):
            received, heard = received + data, True
            used, unit, transaction, payload = self._framer.decode(received)
            received = received[used:]
            ours = payload and unit == request.dev_id and transaction == request.transaction_id
            if ours and (reply := self._decoder.decode(payload)) and _answers(request, reply):
                return reply
            if _now() > deadline + self._timeout_s:
                break  # a line that never falls silent
        raise LinkError("its reply was damaged, or was not to our request" if heard else "no reply")

    @asynccontextmanager
    async def _turn(self, urgent: bool) -> AsyncIterator[None]:
        if self._busy:
            turn = asyncio.get_running_loop().create_future()
            (self._urgent if urgent else self._ordinary).append(turn)
            try:
                await turn
            except asyncio.CancelledError:
                if not turn.cancelled():
                    self._pass_turn()
                raise
        self._busy = True
        try:
            yield
        finally:
            self._pass_turn()

    def _pass_turn(self) -> None:
        while waiting := self._urgent or self._ordinary:
            if not (turn := waiting.popleft()).cancelled():
                turn.set_result(None)
                return
        self._busy = False


def _now() -> float:
    return asyncio.get_running_loop().time()


async def _sleep_until(moment: float) -> None:
    if moment and moment > _now():
        await asyncio.sleep(moment - _now())


def _answers(request: ModbusPDU, reply: ModbusPDU) -> bool:
    if reply.function_code != request.function_code:
        return reply.function_code == request.function_code | 0x80
    match request.function_code:
        case 1 | 2:
            return len(reply.bits) == (request.count + 7) // 8 * 8
        case 3 | 4:
            return len(reply.registers) == request.count
        case 5:
            return (reply.address, list(reply.bits)) == (request.address, list(request.bits))
        case 6:
            return (reply.address, list(reply.registers)) == (request.address, list(request.registers))
    return (reply.address, reply.count) == (request.address, request.count)
