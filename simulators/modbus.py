"""The server's side of Modbus RTU and Modbus TCP.

It does not use pymodbus, so that the drivers meet an independent peer, and so that a missing unit is silent as on a
real line.
"""

import struct
from collections.abc import Sequence
from typing import Literal

Framing = Literal["rtu", "tcp"]

BAD_FUNCTION, BAD_ADDRESS, BAD_VALUE = 1, 2, 3
READ_COILS, READ_DISCRETE, READ_HOLDING, READ_INPUT, WRITE_COIL, WRITE_REGISTER, WRITE_REGISTERS = 1, 2, 3, 4, 5, 6, 16


class Refusal(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


class ServedDevice:
    """A device's tables. What it does not override, it refuses."""

    silent = False

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        raise Refusal(BAD_FUNCTION)

    def write_coil(self, address: int, on: bool) -> None:
        raise Refusal(BAD_FUNCTION)

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        raise Refusal(BAD_FUNCTION)


def pick(table: dict[int, int], address: int, count: int) -> list[int]:
    try:
        return [table[at] for at in range(address, address + count)]
    except KeyError:
        raise Refusal(BAD_ADDRESS) from None


class Connection:
    """One master's stream of bytes to a line of devices."""

    def __init__(self, units: dict[int, ServedDevice], framing: Framing) -> None:
        self._units = units
        self._next_reply = self._next_rtu_reply if framing == "rtu" else self._next_tcp_reply
        self._received = b""

    def exchange(self, data: bytes) -> bytes:
        """Take any part of any number of requests, and return the replies now due."""
        self._received += data
        replies = b""
        while len(self._received) >= 8 and (reply := self._next_reply()) is not None:
            replies += reply
        return replies

    def _next_tcp_reply(self) -> bytes | None:
        transaction, protocol, length, unit = struct.unpack_from(">HHHB", self._received)
        if protocol or not 2 <= length <= 254:
            self._received = b""
            return None
        if len(self._received) < 6 + length:
            return None
        request, self._received = self._received[7 : 6 + length], self._received[6 + length :]
        reply = self._answer(unit, request)
        return reply and struct.pack(">HHHB", transaction, 0, len(reply) + 1, unit) + reply

    def _next_rtu_reply(self) -> bytes | None:
        length = 9 + self._received[6] if self._received[1] in (15, WRITE_REGISTERS) else 8
        frame = self._received[:length]
        if len(frame) < length and frame[6] <= 2 * frame[5]:
            return None
        if len(frame) < length or crc(frame[:-2]) != frame[-2:]:
            self._received = self._received[1:]  # a damaged request gets no reply; hunt for the next
            return b""
        self._received = self._received[length:]
        reply = self._answer(frame[0], frame[1:-2])
        return reply and frame[:1] + reply + crc(frame[:1] + reply)

    def _answer(self, unit: int, request: bytes) -> bytes:
        device = self._units.get(unit)
        if device is None or device.silent:
            return b""
        try:
            return _carry_out(device, request)
        except Refusal as refusal:
            return bytes([request[0] | 0x80, refusal.code])
        except struct.error:
            return bytes([request[0] | 0x80, BAD_VALUE])


def _carry_out(device: ServedDevice, request: bytes) -> bytes:
    function = request[0]
    if function not in (*range(READ_COILS, WRITE_REGISTER + 1), WRITE_REGISTERS):
        raise Refusal(BAD_FUNCTION)
    address, number = struct.unpack_from(">HH", request, 1)
    if function <= READ_INPUT:
        if not 1 <= number <= 125:
            raise Refusal(BAD_VALUE)
        values = device.read(function, address, number)
        if function <= READ_DISCRETE:
            data = sum(bit << place for place, bit in enumerate(values)).to_bytes((number + 7) // 8, "little")
        else:
            data = struct.pack(f">{number}H", *values)
        return bytes([function, len(data)]) + data
    if function == WRITE_COIL:
        if number not in (0, 0xFF00):
            raise Refusal(BAD_VALUE)
        device.write_coil(address, bool(number))
    else:
        words = [number] if function == WRITE_REGISTER else struct.unpack(f">{number}H", request[6:])
        device.write_registers(address, words)
    return request[:5]


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def crc(data: bytes) -> bytes:
    value = 0xFFFF
    for byte in data:
        value = value >> 8 ^ _CRC_TABLE[(value ^ byte) & 0xFF]
    return value.to_bytes(2, "little")
