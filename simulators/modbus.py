"""A served device, and how it answers a Modbus request.

It does not use pymodbus, so that the drivers meet an independent peer, and so that a missing unit is silent as on a
real line.
"""

import struct
from collections.abc import Sequence

BAD_FUNCTION, BAD_ADDRESS, BAD_VALUE = 1, 2, 3
READ_COILS, READ_DISCRETE, READ_HOLDING, READ_INPUT, WRITE_COIL, WRITE_REGISTER, WRITE_REGISTERS = 1, 2, 3, 4, 5, 6, 16


class Refusal(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


class ServedDevice:
    """A device's tables. What it does not override, it refuses."""

    silent = False
    refuses_with = 0  # an exception code for every request

    def answer_text(self, unit: int | str, request: str) -> str:
        """For a device with a protocol of its own. Empty for silence."""
        return ""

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


def answer(device: ServedDevice | None, request: bytes) -> bytes:
    """From the function code on. Empty for silence."""
    if device is None or device.silent:
        return b""
    try:
        if device.refuses_with:
            raise Refusal(device.refuses_with)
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
