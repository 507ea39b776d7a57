"""Modbus RTU, ASCII and TCP on a line.

pymodbus builds and parses the frames. Its clients are not used: they re-send writes, accept a reply of the wrong
shape, and keep time by the wall clock.
"""

import logging
import re
from collections.abc import Iterator
from functools import partial
from typing import Literal

from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU

from drivers.errors import LinkError, NoReply, Refusal
from drivers.line import Line, Request, Wanted

Framing = Literal["rtu", "ascii", "tcp"]

_FRAMERS = {"rtu": FramerRTU, "ascii": FramerAscii, "tcp": FramerSocket}
_REFUSALS = {1: "unknown function", 2: "unknown address", 3: "bad value", 4: "could not carry it out"}
_GATEWAY_GOT_NO_REPLY = (10, 11)
_DEVICE_BUSY = 6
_ASCII_FRAME = re.compile(rb":(?:[0-9A-Fa-f]{2}){4,}\r\n")
_RTU_EXCEPTION_BYTES = 5

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # we report damaged frames ourselves


class Modbus:
    def __init__(self, line: Line, framing: Framing) -> None:
        self._line = line
        self._framing = framing
        self._decoder = DecodePDU(is_server=False)
        self._framer = _FRAMERS[framing](self._decoder)
        self._transaction = 0

    async def ask(self, pdu: ModbusPDU, *, urgent: bool = False, only_if: Wanted | None = None) -> ModbusPDU:
        request = self._request(pdu)
        reply = await self._line.ask(request, urgent=urgent, only_if=only_if)
        if not reply.isError():
            return reply
        self._line.doubt(request)  # every exception reply has the same shape
        code = reply.exception_code
        if code in _GATEWAY_GOT_NO_REPLY:
            raise NoReply("the gateway gets no reply from it")
        if code == _DEVICE_BUSY:
            raise LinkError("it is busy")
        raise Refusal(f"it refused address {pdu.address} (exception {code}, {_REFUSALS.get(code, 'other')})")

    def characters(self, pdu: ModbusPDU) -> int:
        """On the line, for the request and its reply, with the silence after each RTU frame."""
        reply = len(self._framer.encode(bytes(_reply_bytes(pdu)), 1, 0))
        return len(self._framer.buildFrame(pdu)) + reply + 7 * (self._framing == "rtu")

    def _request(self, pdu: ModbusPDU) -> Request[ModbusPDU]:
        shape = None
        if self._framing == "tcp":
            pdu.transaction_id = self._transaction = self._transaction % 0xFFFF + 1
        elif pdu.function_code <= 4:
            shape = pdu.function_code, _reply_bytes(pdu)
        find_reply, markers = partial(self._find_reply, pdu), partial(self._markers, pdu)
        return Request(
            pdu.dev_id, self._framer.buildFrame(pdu), find_reply, pdu.function_code in (5, 6), shape, markers
        )

    def _markers(self, read: ModbusPDU) -> Iterator[Request[ModbusPDU]]:
        """The same read, a little shorter or longer. A refusal serves as well as an answer."""
        step = 8 if read.function_code <= 2 else 1
        for count in (read.count - step, read.count + step, read.count + 2 * step):
            if count > 0:
                yield self._request(type(read)(address=read.address, count=count, dev_id=read.dev_id))

    def _find_reply(self, request: ModbusPDU, received: bytes) -> ModbusPDU | None:
        for frame in self._frames(request, received):
            _, unit, transaction, payload = self._framer.decode(frame)
            ours = payload and unit == request.dev_id and transaction == request.transaction_id
            if ours and (reply := self._decoder.decode(payload)) and _answers(request, reply):
                return reply
        return None

    def _frames(self, request: ModbusPDU, received: bytes) -> Iterator[bytes]:
        """Whatever could be the reply, wherever it lies among stray bytes and late replies."""
        if self._framing == "ascii":
            yield from _ASCII_FRAME.findall(received)
            return
        if self._framing == "tcp":
            at = received.find(request.transaction_id.to_bytes(2, "big") + bytes(2))
            yield from [received[at:]] if at >= 0 else []
            return
        function = request.function_code
        for code, size in ((function, _reply_bytes(request) + 3), (function | 0x80, _RTU_EXCEPTION_BYTES)):
            at = -1
            while 0 <= (at := received.find(bytes((request.dev_id, code)), at + 1)) <= len(received) - size:
                yield received[at : at + size]


def _reply_bytes(request: ModbusPDU) -> int:
    """From the function code to the end of the data."""
    if request.function_code > 4:
        return 5
    return 2 + (2 * request.count if request.function_code > 2 else (request.count + 7) // 8)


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
