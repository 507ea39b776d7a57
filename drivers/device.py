"""A Modbus device, read and written by the names in its profile."""

import asyncio
import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass

from pymodbus.pdu import ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest, WriteSingleCoilRequest
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersRequest,
    ReadInputRegistersRequest,
    WriteMultipleRegistersRequest,
    WriteSingleRegisterRequest,
)

from drivers.errors import DriverError, NotReady
from drivers.link import ModbusLink
from drivers.profile import Profile, Signal, Table

_READS: dict[Table, type[ModbusPDU]] = {
    "coil": ReadCoilsRequest,
    "discrete": ReadDiscreteInputsRequest,
    "input": ReadInputRegistersRequest,
    "holding": ReadHoldingRegistersRequest,
}
_FORMATS = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "float32": ">f"}
_LARGEST_GAP = 1  # unused addresses that one read may span


@dataclass
class _Block:
    """Signals near enough to come in one request, and so from one instant."""

    table: Table
    start: int
    end: int
    signals: dict[str, Signal]


class Device:
    def __init__(self, name: str, link: ModbusLink, unit: int, profile: Profile, channel: int = 1) -> None:
        self.name = name
        self.profile = profile
        self._link = link
        self._unit = unit
        self._offset = (channel - 1) * profile.channel_stride
        self._blocks: dict[tuple[str, ...], list[_Block]] = {}

    async def read(self, *names: str) -> dict[str, float]:
        if names not in self._blocks:
            self._blocks[names] = _blocks({name: self.profile.signals[name] for name in names})
        values = {}
        for block in self._blocks[names]:
            reply = await self._ask(_READS[block.table](address=block.start, count=block.end - block.start))
            for name, signal in block.signals.items():
                at = signal.address - block.start
                values[name] = self._decode(signal, (reply.registers or reply.bits)[at : at + signal.width])
                if not math.isfinite(values[name]):
                    raise NotReady(f"{self.name}: {name} reads {values[name]}, which is a sensor fault")
        return values

    async def write(self, name: str, value: float) -> None:
        await self._write_words(self.profile.signals[name].address, self._encode(name, value))

    async def set(self, **values: float) -> None:
        """Write each signal, and see that it reads back."""
        for name, value in values.items():
            await self.write(name, value)
        for name, held in (await self.read(*values)).items():
            if self._encode(name, held) != self._encode(name, values[name]):
                raise NotReady(f"{self.name}: {name} was set to {values[name]:g} but reads {held:g}")

    async def command(self, name: str, *, urgent: bool = False) -> None:
        command = self.profile.commands[name]
        if command.table == "coil":
            await self._ask(WriteSingleCoilRequest(address=command.address, bits=[bool(command.value)]), urgent)
        else:
            await self._write_words(command.address, [command.value], urgent)
        if command.pause_s:
            await asyncio.sleep(command.pause_s)

    async def _write_words(self, address: int, words: list[int], urgent: bool = False) -> None:
        kind = WriteSingleRegisterRequest if len(words) == 1 else WriteMultipleRegistersRequest
        await self._ask(kind(address=address, registers=words), urgent)

    async def _ask(self, request: ModbusPDU, urgent: bool = False) -> ModbusPDU:
        request.dev_id = self._unit
        request.address += self._offset
        try:
            return await self._link.ask(request, urgent=urgent)
        except DriverError as error:
            raise type(error)(f"{self.name}: {error}") from None

    def _ordered(self, words: Sequence[int]) -> Sequence[int]:
        return words if self.profile.word_order == "high-first" else words[::-1]

    def _decode(self, signal: Signal, words: Sequence[int]) -> float:
        (raw,) = struct.unpack(_FORMATS[signal.type], struct.pack(f">{len(words)}H", *self._ordered(words)))
        if signal.mask:
            raw = int(raw) & signal.mask
        return float(raw * signal.scale if signal.true_when is None else raw in signal.true_when)

    def _encode(self, name: str, value: float) -> list[int]:
        signal = self.profile.signals[name]
        raw = value / signal.scale
        try:
            packed = struct.pack(_FORMATS[signal.type], raw if signal.type == "float32" else round(raw))
        except (struct.error, OverflowError):
            raise NotReady(f"{self.name}: {value:g} does not fit its register for {name}") from None
        return list(self._ordered(struct.unpack(f">{signal.width}H", packed)))


def _blocks(signals: dict[str, Signal]) -> list[_Block]:
    blocks: list[_Block] = []
    for name, signal in sorted(signals.items(), key=lambda item: (item[1].table, item[1].address)):
        if not blocks or blocks[-1].table != signal.table or signal.address > blocks[-1].end + _LARGEST_GAP:
            blocks.append(_Block(signal.table, signal.address, signal.address, {}))
        blocks[-1].end = max(blocks[-1].end, signal.address + signal.width)
        blocks[-1].signals[name] = signal
    return blocks
