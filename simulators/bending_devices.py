"""The registers of the devices on a rotating-bending machine."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

from simulators import modbus
from simulators.bending import BendingMachine
from simulators.modbus import Refusal, ServedDevice, pick


@dataclass
class DeltaVfdB(ServedDevice):
    machine: BendingMachine

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        machine = self._hear()
        if function != modbus.READ_HOLDING:
            raise Refusal(modbus.BAD_FUNCTION)
        # 00 stopped, 01 slowing, 10 standby, 11 running
        state = machine.run_command << 1 | bool(machine.command_hz if machine.run_command else machine.output_hz)
        registers = {
            0x0902: machine.watchdog_action,
            0x0903: round(machine.watchdog_s * 10),
            0x2001: round(machine.command_hz * 100),
            0x2100: machine.fault_code,
            0x2101: state | 1 << 8 | 1 << 10,  # frequency and run/stop both come from the link
            0x2102: round(machine.command_hz * 100),
            0x2103: round(machine.output_hz * 100),
            0x2104: min(round(machine.current_a * 10), 0xFFFF),
        }
        return pick(registers, address, count)

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        machine = self._hear()
        if len(words) != 1:
            raise Refusal(modbus.BAD_FUNCTION)
        value = words[0]
        match address:
            case 0x2000 if value & 0b11 == 0b01:
                machine.stop()
            case 0x2000 if value & 0b11 == 0b10:
                machine.start()
            case 0x2001:
                machine.command_hz = value / 100
            case 0x2002 if value == 0b10:
                machine.fault_code = 0
            case 0x0902 if value <= 3:
                machine.watchdog_action = value
            case 0x0903 if value <= 600:
                machine.watchdog_s = value / 10
            case 0x2000 | 0x2002 | 0x0902 | 0x0903:
                raise Refusal(modbus.BAD_VALUE)
            case _:
                raise Refusal(modbus.BAD_ADDRESS)

    def _hear(self) -> BendingMachine:
        self.machine.catch_up()
        self.machine.feed_watchdog()
        return self.machine


@dataclass
class AutonicsCt(ServedDevice):
    """The break switch is wired to its INHIBIT terminal."""

    machine: BendingMachine

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        self.machine.catch_up()
        if function == modbus.READ_INPUT:
            high, low = divmod(self.machine.count, 0x10000)
            return pick({0x03EB: low, 0x03EC: high}, address, count)
        if function == modbus.READ_DISCRETE:
            return pick(dict(enumerate([0, 0, self.machine.specimen.broken, 0, 0])), address, count)
        raise Refusal(modbus.BAD_ADDRESS)

    def write_coil(self, address: int, on: bool) -> None:
        self.machine.catch_up()
        if address != 0:
            raise Refusal(modbus.BAD_ADDRESS)
        if on:
            self.machine.count = 0


@dataclass
class LoadActuator(ServedDevice):
    machine: BendingMachine

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        machine = self.machine
        machine.catch_up()
        force_n = 0 if machine.specimen.broken else machine.force_n
        packed = struct.pack(">iiH", round((machine.actuator_setpoint_n or 0) * 100), round(force_n * 100), 0)
        return pick(
            dict(enumerate(struct.unpack(">5H", packed))) if function == modbus.READ_HOLDING else {}, address, count
        )

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        self.machine.catch_up()
        if (address, len(words)) != (0, 2):
            raise Refusal(modbus.BAD_ADDRESS)
        self.machine.set_actuator((words[0] << 16 | words[1]) / 100)


@dataclass
class Hands(ServedDevice):
    """Does to the machine what the person has confirmed doing: mounts a specimen, and hangs weights."""

    machine: BendingMachine

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        self.machine.catch_up()
        packed = struct.pack(">2H", *words)
        if address == 0:
            self.machine.mount(int.from_bytes(packed, "big"))
        elif address == 2:
            self.machine.diameter_mm = struct.unpack(">f", packed)[0] or self.machine.diameter_mm
        elif address == 4:
            self.machine.force_n = struct.unpack(">f", packed)[0]
        else:
            raise Refusal(modbus.BAD_ADDRESS)
