"""What shows a specimen cracking: a made-up gauge, and a Laumas load-cell transmitter."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass

from simulators import modbus
from simulators.bending import BendingMachine
from simulators.machine import SimulatedMachine
from simulators.modbus import Refusal, ServedDevice, pick

_NOISE = 0.002  # of the deflection
_LAUMAS_LONGEST_READ = 32


@dataclass
class Gauge(ServedDevice):
    """Two floats: the deflection in mm, and the temperature."""

    machine: SimulatedMachine
    reads: int = 0

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        machine = self.machine
        if function != modbus.READ_HOLDING:
            raise Refusal(modbus.BAD_FUNCTION)
        machine.catch_up()
        self.reads += address == 0
        deflection_mm = machine.deflection_mm() * (1 + machine.gauge_error + _NOISE * math.sin(self.reads**2))
        floats = struct.pack(">2f", math.nan if machine.gauge_dead else deflection_mm, machine.specimen_c)
        return pick(dict(enumerate(struct.unpack(">4H", floats))), address, count)


@dataclass
class Laumas(ServedDevice):
    """Its display shows newtons with one decimal."""

    machine: BendingMachine
    tare_n: float = 0.0
    peak_n: float = 0.0

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        if function != modbus.READ_HOLDING:
            raise Refusal(modbus.BAD_FUNCTION)
        if count > _LAUMAS_LONGEST_READ:
            raise Refusal(modbus.BAD_VALUE)
        self.machine.catch_up()
        gross_n = self.machine.sensed_force_n
        self.peak_n = max(self.peak_n, gross_n)
        weights = gross_n, gross_n - self.tare_n, self.peak_n
        status = self.machine.gauge_dead | 1 << 11 | sum((weight < 0) << 7 + at for at, weight in enumerate(weights))
        words = [word for weight in weights for word in divmod(round(abs(weight) * 10), 0x10000)]
        return pick(dict(enumerate([100, 0, 0, 4711, 0, 0, status, *words, 0])), address, count)
