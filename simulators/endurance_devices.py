"""The registers of what is wired to an endurance machine, as docs/endurance.md lays them out."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, field

from simulators import modbus
from simulators.endurance import EnduranceMachine, Source
from simulators.modbus import Refusal, ServedDevice, pick

_STRIDE = 8
_COMMAND, _HEARTBEAT = 0, 1
_RUN, _STOP, _CLEAR = 1, 2, 4
_SPECIMEN, _STRESS, _SWITCH = 0, 4, 6  # the addresses of Hands


def _machine_at(machines: Sequence[EnduranceMachine], index: int) -> EnduranceMachine:
    if index >= len(machines):
        raise Refusal(modbus.BAD_ADDRESS)
    machines[index].catch_up()
    return machines[index]


@dataclass
class EndurancePlc(ServedDevice):
    machines: Sequence[EnduranceMachine]
    _heartbeats: dict[int, int] = field(default_factory=dict)

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        if function != modbus.READ_HOLDING:
            raise Refusal(modbus.BAD_FUNCTION)
        index, offset = divmod(address, _STRIDE)
        machine = _machine_at(self.machines, index)
        status = machine.relay_closed | machine.running << 1 | machine.shows_failure << 2
        words = [0, self._heartbeats.get(index, 0), status, round(machine.watchdog_s * 10)]
        return pick(dict(enumerate([*words, *divmod(machine.count, 0x10000)])), offset, count)

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        index, offset = divmod(address, _STRIDE)
        machine = _machine_at(self.machines, index)
        if offset > _HEARTBEAT or len(words) > 1:
            raise Refusal(modbus.BAD_ADDRESS)
        if offset == _HEARTBEAT and words[0] != self._heartbeats.get(index):
            self._heartbeats[index] = words[0]
            machine.feed_watchdog()
        elif offset == _COMMAND and (
            act := {_RUN: machine.start, _STOP: machine.stop, _CLEAR: machine.clear}.get(words[0])
        ):
            act()


@dataclass
class WaveshareRelays(ServedDevice):
    machines: Sequence[EnduranceMachine]

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        if function != modbus.READ_COILS:
            raise Refusal(modbus.BAD_FUNCTION)
        return [_machine_at(self.machines, at).relay_closed for at in range(address, address + count)]

    def write_coil(self, address: int, on: bool) -> None:
        machine = _machine_at(self.machines, address)
        (machine.start if on else machine.stop)()


@dataclass
class SetpointController(ServedDevice):
    source: Source
    machines: Sequence[EnduranceMachine]

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        if function != modbus.READ_HOLDING:
            raise Refusal(modbus.BAD_FUNCTION)
        packed = struct.pack(">ffH", self.source.setpoint, self.source.setpoint * (1 + self.source.error), 0)
        return pick(dict(enumerate(struct.unpack(">5H", packed))), address, count)

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        if (address, len(words)) != (0, 2):
            raise Refusal(modbus.BAD_ADDRESS)
        for machine in self.machines:
            machine.catch_up()
        (self.source.setpoint,) = struct.unpack(">f", struct.pack(">2H", *words))


@dataclass
class Hands(ServedDevice):
    """Does what a person has confirmed doing, and switches a machine that has no relay."""

    machine: EnduranceMachine

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        machine, packed = self.machine, struct.pack(f">{len(words)}H", *words)
        machine.catch_up()
        if address == _SPECIMEN:
            machine.mount(int.from_bytes(packed, "big"))
        elif address == _STRESS:
            (machine.stress_by_hand,) = struct.unpack(">f", packed)
        elif address == _SWITCH:
            (machine.start if words[0] else machine.stop)()
        else:
            raise Refusal(modbus.BAD_ADDRESS)
