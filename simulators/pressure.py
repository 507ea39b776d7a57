"""The physics of one pressure channel, with the logic of the PLC program that works it."""

import math
from collections.abc import Callable
from enum import Enum, IntEnum, auto

from simulators.machine import SimulatedMachine
from simulators.specimens import Lot

_REACHED = 0.95  # of the setpoint
_VENTED_KPA = 10.0
_SLOWEST_TIME_CONSTANT_S = 0.5


class Fault(IntEnum):
    NONE = 0
    SUPPLY_LOST = 1
    DOOR_OPENED = 2
    WATCHDOG = 3
    NO_PRESSURE = 4


class _Stage(Enum):
    IDLE = auto()
    RISING = auto()
    HOLDING = auto()
    VENTING = auto()


class PressureChannel(SimulatedMachine):
    def __init__(self, lot: Lot, now: Callable[[], float]) -> None:
        super().__init__(lot, now)
        self.setpoint_kpa = self.hold_s = self.vent_s = 0.0
        self.preset = self.count = 0
        self.burst = False
        self.fault = Fault.NONE
        self.door_open = self.supply_low = self.valve_stuck = False
        self.peak_kpa = 0.0
        self._stage = _Stage.IDLE
        self._cycle_start = self._valve_moved_at = self._time
        self._pressure_then = 0.0

    @property
    def cycling(self) -> bool:
        return self._stage is not _Stage.IDLE

    @property
    def running(self) -> bool:
        return self.cycling

    @property
    def vented(self) -> bool:
        return not self._valve_open and self.pressure_kpa < _VENTED_KPA

    @property
    def pressure_kpa(self) -> float:
        target = self.setpoint_kpa if self._valve_open and not self.valve_stuck else 0.0
        elapsed = self._time - self._valve_moved_at
        return target + (self._pressure_then - target) * math.exp(-elapsed / self._time_constant_s)

    @property
    def _valve_open(self) -> bool:
        return self._stage in (_Stage.RISING, _Stage.HOLDING)

    @property
    def _time_constant_s(self) -> float:
        return max(min(_SLOWEST_TIME_CONSTANT_S, self.hold_s / 10, self.vent_s / 10), 1e-4)

    @property
    def _rise_s(self) -> float:
        return -self._time_constant_s * math.log(1 - _REACHED)

    @property
    def _period_s(self) -> float:
        return self.hold_s + self.vent_s

    def start(self) -> None:
        blocked = self.cycling or self.burst or self.fault or self.door_open or self.supply_low
        if not blocked and self.count < self.preset and self.hold_s and self.vent_s:
            self._cycle_start = self._time
            self._enter(_Stage.RISING)

    def stop(self, fault: Fault = Fault.NONE) -> None:
        self.fault = self.fault or fault
        self._enter(_Stage.IDLE)

    def quiet_s(self) -> float:
        if not self.cycling:
            return math.inf if self.vented else 0.0
        if self.valve_stuck:
            return 0.0
        counted = self._stage is not _Stage.RISING  # whether this cycle is already in the count
        to_burst = (self.specimen.cycles_left(self.setpoint_kpa) - 1 + counted) * self._period_s + self._rise_s
        to_preset = (self.preset - self.count + counted) * self._period_s
        return self._cycle_start + min(to_burst, to_preset) - self._time

    def _enter(self, stage: _Stage) -> None:
        self._pressure_then, self._valve_moved_at = self.pressure_kpa, self._time
        if self._valve_open and stage is not _Stage.HOLDING:
            self.peak_kpa = self._pressure_then
        self._stage = stage

    def _advance(self, until: float) -> None:
        if self.cycling and (self.door_open or self.supply_low):
            self.stop(Fault.DOOR_OPENED if self.door_open else Fault.SUPPLY_LOST)
        while self.cycling:
            rising = self._stage is _Stage.RISING and not self.valve_stuck
            stage_s = self._rise_s if rising else self.hold_s if self._valve_open else self._period_s
            stage_end, expiry = self._cycle_start + stage_s, self._watchdog_expiry
            if min(stage_end, expiry) > until:
                break
            self._time = max(self._time, min(stage_end, expiry))
            if expiry < stage_end:
                self.stop(Fault.WATCHDOG)
            else:
                self._end_stage(min(until, expiry))
        self._time = until

    def _end_stage(self, horizon: float) -> None:
        if self._stage is _Stage.RISING and self.valve_stuck:
            self.stop(Fault.NO_PRESSURE)
        elif self._stage is _Stage.RISING:
            self._count(1)
            self.burst = self.specimen.broken
            self._enter(_Stage.IDLE if self.burst else _Stage.HOLDING)
        elif self._stage is _Stage.HOLDING:
            self._enter(_Stage.VENTING)
        elif self.count >= self.preset:
            self.stop()
        else:
            self._pass_uneventful_cycles(horizon)
            self._cycle_start = self._time
            self._enter(_Stage.RISING)

    def _pass_uneventful_cycles(self, horizon: float) -> None:
        last_eventful = min(self.specimen.cycles_left(self.setpoint_kpa), self.preset - self.count)
        cycles = int(min((horizon - self._time) // self._period_s, last_eventful - 1))
        if cycles > 0 and not self.valve_stuck:
            self._count(cycles)
            self._time += cycles * self._period_s

    def _count(self, cycles: int) -> None:
        self.count += cycles
        self.specimen.run(cycles, self.setpoint_kpa)
