"""The registers of the pressure-cycling PLC, as docs/devices.md lays them out."""

import struct
from collections.abc import Sequence

from simulators import modbus
from simulators.modbus import Refusal, ServedDevice, pick
from simulators.pressure import Fault, PressureChannel

_REGISTERS_PER_CHANNEL = 32
_WRITABLE = 12  # command, heartbeat, and five values of two words
_RUN, _STOP, _RESET, _CLEAR = 1, 2, 3, 4


class PressurePlc(ServedDevice):
    def __init__(self, channels: Sequence[PressureChannel]) -> None:
        self._channels = channels
        self._written = [[0] * 16 for _ in channels]

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        if function != modbus.READ_HOLDING:
            raise Refusal(modbus.BAD_FUNCTION)
        channel, written, offset = self._locate(address)
        flags = (channel.cycling, channel.vented, channel.burst, channel.door_open, channel.supply_low)
        status = struct.pack(
            ">HHIIIH",
            sum(flag << bit for bit, flag in enumerate(flags)),
            channel.fault,
            channel.count,
            round(channel.pressure_kpa * 10),
            round(channel.peak_kpa * 10),
            round(channel.watchdog_s * 10),
        )
        return pick(dict(enumerate([*written, *struct.unpack(">9H", status)])), offset, count)

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        channel, written, offset = self._locate(address)
        if offset + len(words) > _WRITABLE:
            raise Refusal(modbus.BAD_ADDRESS)
        heartbeat = written[1]
        written[offset : offset + len(words)] = words
        if written[1] != heartbeat:
            channel.feed_watchdog()
        command, written[0] = written[0], 0
        specimen, setpoint, hold_ms, vent_ms, preset = struct.unpack(">5I", struct.pack(">10H", *written[2:_WRITABLE]))
        if command == _STOP:
            channel.stop()
        if channel.cycling:
            return  # settings are taken, and latches cleared, only at rest
        channel.setpoint_kpa, channel.preset = setpoint / 10, preset
        channel.hold_s, channel.vent_s = hold_ms / 1000, vent_ms / 1000
        if command == _RUN:
            channel.feed_watchdog()
            channel.start()
        elif command == _RESET:
            channel.fault = Fault.NONE
        elif command == _CLEAR:
            channel.count, channel.burst = 0, False
            channel.mount(specimen)

    def _locate(self, address: int) -> tuple[PressureChannel, list[int], int]:
        index, offset = divmod(address, _REGISTERS_PER_CHANNEL)
        if index >= len(self._channels):
            raise Refusal(modbus.BAD_ADDRESS)
        self._channels[index].catch_up()
        return self._channels[index], self._written[index], offset
