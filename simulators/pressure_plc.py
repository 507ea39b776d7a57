"""The registers of the pressure-cycling PLC, as docs/pressure-plc.md lays them out, in each make's memory."""

import struct
from collections.abc import Sequence

from simulators import modbus
from simulators.modbus import Refusal, ServedDevice
from simulators.pressure import RING_SLOTS, Fault, PressureChannel

_REGISTERS_PER_CHANNEL = 32
_COMMAND, _HEARTBEAT = 0, 1
_WRITABLE = 14  # command, heartbeat, and six values of two words
_ONE_WORD = (0, 1, 16, 17, 24)
_BANK, _BANKS = 512, 2  # the ring lies in the banks above the map's own, in four slots of eight words each
_RUN, _STOP, _RESET, _CLEAR = 1, 2, 3, 4


class PressurePlc(ServedDevice):
    """The map from address 0, as a LOGO! 8 also has it in V memory."""

    def __init__(self, channels: Sequence[PressureChannel], *, has_ring: bool = False) -> None:
        self._channels, self._has_ring = channels, has_ring
        self._written = [[0] * 16 for _ in channels]

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        if function != modbus.READ_HOLDING:
            raise Refusal(modbus.BAD_FUNCTION)
        places = [self._locate(at) for at in range(address, address + count)]
        maps = {index: self._map(index) for index in {place[0] for place in places if place}}
        if any(place and place[1] >= _REGISTERS_PER_CHANNEL for place in places):
            maps = {index: words + self._ring(index) for index, words in maps.items()}
        return [maps[place[0]][place[1]] if place else 0 for place in places]

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        changes = {place: word for at, word in enumerate(words, start=address) if (place := self._locate(at))}
        if any(offset >= _WRITABLE for _, offset in changes):
            raise Refusal(modbus.BAD_ADDRESS)
        for index in {index for index, _ in changes}:
            self._scan(index, {offset: word for (of, offset), word in changes.items() if of == index})

    def _locate(self, address: int) -> tuple[int, int] | None:
        """The channel's index and the offset in its map; or None for memory that the program does not use."""
        if (place := self._place(address)) is None:
            raise Refusal(modbus.BAD_ADDRESS)
        return place

    def _place(self, word: int) -> tuple[int, int] | None:
        bank, within = divmod(word, _BANK)
        index, offset = divmod(within, _REGISTERS_PER_CHANNEL)
        is_used = index < len(self._channels) and bank <= _BANKS * self._has_ring
        return (index, offset + bank * _REGISTERS_PER_CHANNEL) if is_used else None

    def _ring(self, index: int) -> list[int]:
        slots = (self._channels[index].ring.get(slot, (0, 0, 0, 0)) for slot in range(RING_SLOTS))
        values = (round(value * scale) for slot in slots for value, scale in zip(slot, (1, 10, 10, 1000), strict=True))
        return [word for value in values for word in divmod(value, 0x10000)]

    def _map(self, index: int) -> list[int]:
        channel = self._channels[index]
        channel.catch_up()
        flags = (channel.cycling, channel.vented, channel.burst, channel.door_open, channel.supply_low, channel.leaked)
        status = struct.pack(
            ">HHIIIH14x",
            sum(flag << bit for bit, flag in enumerate(flags)),
            channel.fault,
            channel.count,
            round(channel.sensed_kpa * 10),
            round(channel.peak_kpa * 10),
            round(channel.watchdog_s * 10),
        )
        return [*self._written[index], *struct.unpack(">16H", status)]

    def _scan(self, index: int, changes: dict[int, int]) -> None:
        channel, written = self._channels[index], self._written[index]
        channel.catch_up()
        if changes.get(_HEARTBEAT, written[_HEARTBEAT]) != written[_HEARTBEAT]:
            channel.feed_watchdog()
        for offset, word in changes.items():
            written[offset] = word
        command, written[_COMMAND] = written[_COMMAND], 0
        if command == _STOP:
            channel.stop()
        if channel.cycling:
            return  # settings are taken, and latches cleared, only at rest
        settings = struct.unpack(">6I", struct.pack(">12H", *written[2:_WRITABLE]))
        specimen, setpoint, hold_ms, vent_ms, channel.preset, leak = settings
        channel.setpoint_kpa, channel.leak_limit_kpa = setpoint / 10, leak / 10
        slowness = channel.quirks.plc_slowness
        channel.hold_s, channel.vent_s = slowness * hold_ms / 1000, slowness * vent_ms / 1000
        if command == _RUN:
            channel.feed_watchdog()
            channel.start()
        elif command == _RESET:
            channel.fault, channel.burst, channel.leaked = Fault.NONE, False, False
        elif command == _CLEAR:
            channel.count, channel.burst, channel.leaked, channel.ring = 0, False, False, {}
            channel.mount(specimen)


class _TwoMemories(PressurePlc):
    """One-word and two-word values lie in memories of their own, in which every address answers."""

    _words: range
    _double_words: range
    _low_word_first: bool

    def _locate(self, address: int) -> tuple[int, int] | None:
        if address in self._words:
            place = self._place(address - self._words.start)
        elif address in self._double_words:
            place = self._place((address - self._double_words.start) ^ self._low_word_first)
        else:
            raise Refusal(modbus.BAD_ADDRESS)
        return place if place and (place[1] in _ONE_WORD) == (address in self._words) else None


class Click(_TwoMemories):
    _words, _double_words, _low_word_first = range(4500), range(16384, 18384), True  # DS and DD


class OpenPlc(_TwoMemories):
    _words, _double_words, _low_word_first = range(1024, 2048), range(2048, 4096), False  # %MW and %MD
