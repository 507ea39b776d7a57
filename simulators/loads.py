"""What loads a bending specimen: an actuator, or a person."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

from simulators import modbus
from simulators.bending import BendingMachine
from simulators.modbus import Refusal, ServedDevice, pick

_SPECIMEN, _DIAMETER, _FORCE, _SWITCH = 0, 2, 4, 6  # the addresses of Hands


@dataclass
class LoadActuator(ServedDevice):
    machine: BendingMachine

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        machine = self.machine
        machine.catch_up()
        if function != modbus.READ_HOLDING:
            raise Refusal(modbus.BAD_ADDRESS)
        force_n = machine.sensed_force_n
        packed = struct.pack(">iiH", round((machine.actuator_setpoint_n or 0) * 100), round(force_n * 100), 0)
        return pick(dict(enumerate(struct.unpack(">5H", packed))), address, count)

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        self.machine.catch_up()
        if (address, len(words)) != (0, 2):
            raise Refusal(modbus.BAD_ADDRESS)
        self.machine.set_actuator((words[0] << 16 | words[1]) / 100)


@dataclass
class Hands(ServedDevice):
    """Does to the machine what a person has confirmed doing, and starts and stops one that has no drive."""

    machine: BendingMachine
    at_the_switch: bool = True

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        machine, packed = self.machine, struct.pack(f">{len(words)}H", *words)
        machine.catch_up()
        if address == _SPECIMEN:
            machine.mount(int.from_bytes(packed, "big"))
        elif address == _DIAMETER:
            machine.diameter_mm = struct.unpack(">f", packed)[0] or machine.diameter_mm
        elif address == _FORCE:
            machine.force_n = struct.unpack(">f", packed)[0]
        elif address != _SWITCH:
            raise Refusal(modbus.BAD_ADDRESS)
        elif self.at_the_switch and words[0]:
            machine.start()
        elif self.at_the_switch:
            machine.stop()
