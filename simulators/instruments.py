"""Input modules, a pressure transmitter and a pressure controller."""

import re
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from simulators import modbus
from simulators.machine import SimulatedMachine
from simulators.modbus import Refusal, ServedDevice, pick
from simulators.pressure import PressureChannel

_INPUTS = 8


@dataclass
class WaveshareDigital(ServedDevice):
    machine: SimulatedMachine
    inputs: Sequence[Callable[[], bool]]

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        if function != modbus.READ_DISCRETE:
            raise Refusal(modbus.BAD_FUNCTION)
        self.machine.catch_up()
        return pick(dict.fromkeys(range(_INPUTS), 0) | dict(enumerate(each() for each in self.inputs)), address, count)


@dataclass
class WaveshareAnalog(ServedDevice):
    """Each input gives a share of its sensor's span, which a 4-20 mA loop carries."""

    machine: SimulatedMachine
    inputs: Sequence[Callable[[], float]]
    cut_wires: set[int] = field(default_factory=set)
    range_code: int = 3

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        if function == modbus.READ_HOLDING:
            return pick({0x1000 + n: self.range_code for n in range(_INPUTS)}, address, count)
        if function != modbus.READ_INPUT:
            raise Refusal(modbus.BAD_FUNCTION)
        self.machine.catch_up()
        loops = {n: round(4000 + 16000 * min(max(each(), 0), 1)) for n, each in enumerate(self.inputs)}
        live = {n: microamps for n, microamps in loops.items() if n not in self.cut_wires}
        return pick(dict.fromkeys(range(_INPUTS), 0) | live, address, count)


@dataclass
class Keller30(ServedDevice):
    channel: PressureChannel
    stuck_at_bar: float | None = None  # NaN is a channel fault, and infinity is out of range

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        if function != modbus.READ_HOLDING:
            raise Refusal(modbus.BAD_FUNCTION)
        self.channel.catch_up()
        bar = self.channel.sensed_kpa / 100 if self.stuck_at_bar is None else self.stuck_at_bar
        floats = struct.pack(">4f", bar, float("nan"), float("nan"), self.channel.specimen_c)
        return pick(dict(enumerate(struct.unpack(">8H", floats), start=2)), address, count)


@dataclass
class Alicat(ServedDevice):
    """It works in bar, and keeps its last setpoint however long the link is silent."""

    channel: PressureChannel
    takes_serial_setpoint: bool = True
    flags: tuple[str, ...] = ()  # such as LCK or HLD

    def __post_init__(self) -> None:
        self.channel.regulated_kpa = 0.0

    def answer_text(self, unit: int | str, request: str) -> str:
        parts = re.fullmatch(rf"{unit}(?:S *(\d+\.?\d*))?\r", request, re.IGNORECASE)
        if parts is None:
            return ""
        self.channel.catch_up()
        if parts[1] and not self.takes_serial_setpoint:
            return "?\r"
        if parts[1]:
            self.channel.regulated_kpa = float(parts[1]) * 100
        bar = (self.channel.regulated_kpa or 0) / 100
        return " ".join([f"{unit} {bar * self.channel.regulator_gain:+07.3f} {bar:+07.3f}", *self.flags]) + "\r"
