"""Modbus RTU, ASCII and TCP on a line.

pymodbus builds and parses the frames. Its clients are not used: they re-send writes, accept a reply of the wrong
shape, and keep time by the wall clock.
"""

import logging
import re
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Literal

from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU

from drivers.errors import Busy, DriverError, GatewayGotNoReply, Refusal
from drivers.line import Line, Request, Wanted

Framing = Literal["rtu", "ascii", "tcp"]

_FRAMERS = {"rtu": FramerRTU, "ascii": FramerAscii, "tcp": FramerSocket}
_REFUSALS = {1: "unknown function", 2: "unknown address", 3: "bad value", 4: "could not carry it out"}
_GATEWAY_GOT_NO_REPLY = (10, 11)
_ACCEPTED, _DEVICE_BUSY = 5, 6
_ASCII_FRAME = re.compile(rb":(?:[0-9A-Fa-f]{2}){4,}\r\n")
_TCP_GATEWAY_GOT_NO_REPLY = re.compile(rb"..\0\0\0\x03.[\x81-\x90][\x0a\x0b]", re.DOTALL)
_TCP_FRAMER, _TCP_HEADER_BYTES = FramerSocket(DecodePDU(is_server=False)), 7
_EXCEPTION_BYTES = 2
_RTU_WRAPPING_BYTES = 3  # the unit, and the CRC

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # we report damaged frames ourselves


class Query:
    """A request, and what its answer must look like, worked out once however often it is asked.

    Both run from the function code to the end of the data.
    """

    def __init__(self, pdu: ModbusPDU) -> None:
        function = pdu.function_code
        self.pdu, self.unit, self.is_read, self.mirrored = pdu, pdu.dev_id, function <= 4, function in (5, 6)
        self.body, self.exception_start = bytes([function]) + pdu.encode(), bytes([function | 0x80])
        if self.is_read:
            data_bytes = 2 * pdu.count if function > 2 else (pdu.count + 7) // 8
            self.answer_start, self.answer_bytes = bytes([function, data_bytes]), 2 + data_bytes
        else:  # it repeats the address, and the value or the count
            self.answer_start, self.answer_bytes = self.body[:5], 5

    @cached_property
    def on_tcp(self) -> tuple[bytes, bytes]:
        """The request and the start of a good answer, each without its transaction's number."""
        request, answer = (
            _TCP_FRAMER.encode(body, self.unit, 0)[2:]
            for body in (self.body, self.answer_start.ljust(self.answer_bytes))
        )
        return request, answer[: _TCP_HEADER_BYTES - 2 + len(self.answer_start)]


class Modbus:
    def __init__(self, line: Line, framing: Framing) -> None:
        self._line = line
        self.framing = framing
        self._decoder = DecodePDU(is_server=False)
        self._framer = _FRAMERS[framing](self._decoder)
        self._transaction = 0

    async def ask(self, pdu: ModbusPDU, *, urgent: bool = False, only_if: Wanted | None = None) -> ModbusPDU:
        answer = self._decoder.decode(await self.answer(Query(pdu), urgent, only_if))
        assert answer, "its shape has been checked"
        return answer

    async def answer(self, query: Query, urgent: bool = False, only_if: Wanted | None = None) -> bytes:
        """As it came, for requests that are made at every poll."""
        request = self._request(query)
        reply = await self._line.ask(request, urgent=urgent, only_if=only_if)
        if reply[0] < 0x80:
            return reply
        self._line.doubt(request)  # every exception reply has the same shape
        if reply[1] == _ACCEPTED and not query.is_read:  # the read-back will show when it has been done
            return query.answer_start
        raise _exception(reply[1], query.pdu.address)

    def characters(self, query: Query) -> int:
        """On the line, for the request and its reply, with the silence after each RTU frame."""
        frames = (self._framer.encode(body, 1, 0) for body in (query.body, bytes(query.answer_bytes)))
        return sum(map(len, frames)) + 7 * (self.framing == "rtu")

    def _request(self, query: Query) -> Request[bytes]:
        if self.framing == "tcp":  # replies are told apart by their number, and need no markers
            self._transaction = self._transaction % 0xFFFF + 1
            number = self._transaction.to_bytes(2)
            finder = partial(self._find_tcp_reply, query, number)
            return Request(query.unit, number + query.on_tcp[0], finder, query.mirrored)
        return Request(
            query.unit,
            self._framer.encode(query.body, query.unit, 0),
            partial(self._find_serial_reply, query),
            query.mirrored,
            query.answer_start if query.is_read else None,
            partial(self._markers, query.pdu),
        )

    def _markers(self, read: ModbusPDU) -> Iterator[Request[bytes]]:
        """The same read, a little shorter or longer. A refusal serves as well as an answer."""
        step = 8 if read.function_code <= 2 else 1
        for count in (read.count - step, read.count + step, read.count + 2 * step):
            if count > 0:
                yield self._request(Query(type(read)(address=read.address, count=count, dev_id=read.dev_id)))

    def _find_tcp_reply(self, query: Query, number: bytes, received: bytes) -> bytes | None:
        if len(received) == _TCP_HEADER_BYTES + query.answer_bytes and received.startswith(number + query.on_tcp[1]):
            return received[_TCP_HEADER_BYTES:]
        at = received.find(number + b"\0\0")
        if at and _TCP_GATEWAY_GOT_NO_REPLY.match(received):  # to an earlier request
            self._line.gateway_is_late = True
        return self._reply_in(query, received[at:]) if at >= 0 else None

    def _find_serial_reply(self, query: Query, received: bytes) -> bytes | None:
        return next(filter(None, (self._reply_in(query, frame) for frame in self._frames(query, received))), None)

    def _reply_in(self, query: Query, frame: bytes) -> bytes | None:
        _, unit, _, reply = self._framer.decode(frame)
        if unit != query.unit:
            return None
        if len(reply) == query.answer_bytes and reply.startswith(query.answer_start):
            return reply
        if len(reply) < _EXCEPTION_BYTES or not reply.startswith(query.exception_start):
            return None
        if reply[1] in _GATEWAY_GOT_NO_REPLY:
            raise GatewayGotNoReply("the gateway gets no reply from it")
        return reply

    def _frames(self, query: Query, received: bytes) -> list[bytes]:
        """Whatever could be the reply, wherever it lies among stray bytes and late replies."""
        if self.framing == "ascii":
            return _ASCII_FRAME.findall(received)
        frames = []
        for function, size in ((query.body[:1], query.answer_bytes), (query.exception_start, _EXCEPTION_BYTES)):
            at, start, size = -1, bytes([query.unit]) + function, size + _RTU_WRAPPING_BYTES
            while 0 <= (at := received.find(start, at + 1)) <= len(received) - size:
                frames.append(received[at : at + size])
        return frames


def _exception(code: int, address: int) -> DriverError:
    if code in (_ACCEPTED, _DEVICE_BUSY):
        return Busy("it is busy")
    return Refusal(f"it refused address {address} (exception {code}, {_REFUSALS.get(code, 'other')})")
