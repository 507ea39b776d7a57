"""A Modbus device, laid out by its profile."""

import asyncio
import math
import struct
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from pymodbus.pdu import ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest, WriteSingleCoilRequest
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersRequest,
    ReadInputRegistersRequest,
    WriteMultipleRegistersRequest,
    WriteSingleRegisterRequest,
)

from drivers.device import Device, Inspected, Traffic
from drivers.errors import DriverError, NotReady, SensorFault
from drivers.line import Wanted
from drivers.modbus import Modbus
from drivers.profile import Profile, Register, Signal, Table

_READS: dict[Table, type[ModbusPDU]] = {
    "coil": ReadCoilsRequest,
    "discrete": ReadDiscreteInputsRequest,
    "input": ReadInputRegistersRequest,
    "holding": ReadHoldingRegistersRequest,
}
_FORMATS = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "float32": ">f"}


@dataclass
class _Block:
    """Signals near enough to come in one request, and so from one instant."""

    table: Table
    start: int
    end: int
    signals: dict[str, Signal]

    def request(self) -> ModbusPDU:
        return _READS[self.table](address=self.start, count=self.end - self.start)


class ModbusDevice(Device):
    def __init__(self, name: str, profile: Profile, modbus: Modbus, unit: int, channel: int = 1) -> None:
        super().__init__(name, profile)
        self._modbus = modbus
        self._unit = unit
        self._offset = (channel - 1) * profile.channel_stride
        self._known_blocks: dict[tuple[str, ...], list[_Block]] = {}

    @property
    def signals(self) -> Collection[str]:
        return self.profile.signals

    async def read(self, *names: str) -> dict[str, float]:
        values = {}
        for block in self._blocks(names):
            words = await self._read_block(block)
            for name, signal in block.signals.items():
                at = signal.address - block.start
                values[name] = self._decode(signal, words[at : at + signal.width])
                if not math.isfinite(values[name]):
                    raise SensorFault(f"{self.name}: {name} reads {values[name]}, which is a sensor fault")
        return values

    async def inspect(self, name: str) -> Inspected:
        signal = self.profile.signals[name]
        words = (await self._read_block(*self._blocks((name,))))[: signal.width]
        return Inspected(
            self._decode(signal, words),
            f"{signal.table} {signal.address + self._offset}",
            " ".join(f"{word:04X}" for word in words),
            self._decode(signal, words[::-1]) if signal.width == 2 else None,
        )

    def traffic(self, *names: str) -> Traffic:
        blocks = self._blocks(names)
        return Traffic(len(blocks), sum(self._modbus.characters(block.request()) for block in blocks))

    async def write(self, name: str, value: float) -> None:
        await self._ask(_writing(self.profile.signals[name], self._encode_signal(name, value)))

    async def command(self, name: str, *, urgent: bool = False, only_if: Wanted | None = None) -> None:
        for write in self.profile.commands[name]:
            await self._ask(_writing(write, self._encode(write, write.value)), urgent, only_if)
            if write.pause_s:
                await asyncio.sleep(write.pause_s)

    def _holds(self, name: str, held: float, written: float) -> bool:
        return self._encode_signal(name, held) == self._encode_signal(name, written)

    async def _read_block(self, block: _Block) -> Sequence[int]:
        reply = await self._ask(block.request())
        return reply.registers or reply.bits

    async def _ask(self, request: ModbusPDU, urgent: bool = False, only_if: Wanted | None = None) -> ModbusPDU:
        request.dev_id = self._unit
        request.address += self._offset
        try:
            return await self._modbus.ask(request, urgent=urgent, only_if=only_if)
        except DriverError as error:
            raise self._named(error) from None

    def _ordered(self, words: Sequence[int]) -> Sequence[int]:
        return words if self.profile.word_order == "high-first" else words[::-1]

    def _decode(self, signal: Signal, words: Sequence[int]) -> float:
        raw = words[0]
        if signal.type != "uint16":
            (raw,) = struct.unpack(_FORMATS[signal.type], struct.pack(f">{len(words)}H", *self._ordered(words)))
        if signal.mask:
            raw = int(raw) & signal.mask
        return float(raw * signal.scale if signal.true_when is None else raw in signal.true_when)

    def _encode_signal(self, name: str, value: float) -> list[int]:
        signal = self.profile.signals[name]
        try:
            return self._encode(signal, value / signal.scale)
        except (struct.error, OverflowError):
            raise NotReady(f"{self.name}: {value:g} does not fit its register for {name}") from None

    def _encode(self, register: Register, raw: float) -> list[int]:
        packed = struct.pack(_FORMATS[register.type], raw if register.type == "float32" else round(raw))
        return list(self._ordered(struct.unpack(f">{register.width}H", packed)))

    def _blocks(self, names: tuple[str, ...]) -> list[_Block]:
        if names not in self._known_blocks:
            self._known_blocks[names] = _blocks(self.profile, names)
        return self._known_blocks[names]


def _blocks(profile: Profile, names: tuple[str, ...]) -> list[_Block]:
    """A value's two words are never split between requests."""
    blocks: list[_Block] = []
    for name in sorted(names, key=lambda name: (profile.signals[name].table, profile.signals[name].address)):
        signal, last = profile.signals[name], blocks[-1] if blocks else None
        end = signal.address + signal.width
        near = last and signal.address <= last.end + profile.read_gap and end - last.start <= profile.largest_read
        if not (last and near and last.table == signal.table):
            blocks.append(last := _Block(signal.table, signal.address, end, {}))
        last.end = max(last.end, end)
        last.signals[name] = signal
    return blocks


def _writing(register: Register, words: list[int]) -> ModbusPDU:
    if register.table == "coil":
        return WriteSingleCoilRequest(address=register.address, bits=[bool(words[0])])
    kind = WriteSingleRegisterRequest if len(words) == 1 else WriteMultipleRegistersRequest
    return kind(address=register.address, registers=words)
