"""The physics of one pressure channel, with the logic of the PLC program that works it."""

import math
from collections.abc import Callable
from enum import Enum, IntEnum, auto

from simulators.machine import SimulatedMachine
from simulators.quirks import TIDY, Quirks
from simulators.specimens import Lot

_REACHED = 0.95  # of the setpoint
_VENTED_KPA = 10.0
_VENTED_BETWEEN_CYCLES = 0.1  # of the setpoint
_GLITCH_S, _GLITCH_KPA = 0.02, 10_000.0
_SLOWEST_TIME_CONSTANT_S = 0.5
_KPA_PER_MM = 400.0  # that a bottle swells by
RING_SLOTS = 8


class Fault(IntEnum):
    NONE = 0
    SUPPLY_LOST = 1
    DOOR_OPENED = 2
    WATCHDOG = 3
    NO_PRESSURE = 4
    SENSOR = 5
    NOT_VENTED = 6


class _Stage(Enum):
    IDLE = auto()
    RISING = auto()
    HOLDING = auto()
    VENTING = auto()


class PressureChannel(SimulatedMachine):
    def __init__(self, lot: Lot, now: Callable[[], float], quirks: Quirks = TIDY) -> None:
        super().__init__(lot, now, quirks)
        self.setpoint_kpa = self.hold_s = self.vent_s = 0.0
        self.preset = self.count = 0
        self.burst = self.leaked = False
        self.leak_limit_kpa = 0.0
        self.leak_kpa_per_s = quirks.leak_kpa_per_s  # with the present bottle's own
        self.unvented_share = 0.0  # of the setpoint, left between cycles by a choked vent
        self.checks_venting = True  # a PLC's program may not
        self.regulated_kpa: float | None = None  # by a regulator that the PLC does not set
        self.regulator_gain = 1.0
        self.fault = Fault.NONE
        self.door_open = self.supply_low = self.valve_stuck = self.sensor_failed = False
        self.peak_kpa = 0.0
        self.ring: dict[int, tuple[int, float, float, float]] = {}  # by slot: a cycle's count, peak, valley and period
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
        return not (self._valve_open or self.sensor_failed) and self.pressure_kpa < _VENTED_KPA

    @property
    def sensed_kpa(self) -> float:
        """Wild samples are high and low in turn."""
        if every_s := self.quirks.glitch_every_s:
            number, into_s = divmod(self._time, every_s)
            if into_s > every_s - _GLITCH_S:
                return _GLITCH_KPA * (number % 2)
        return self.pressure_kpa

    @property
    def pressure_kpa(self) -> float:
        lost = self.leak_kpa_per_s * max(self._time - self._sealed_at, 0) if self._stage is _Stage.HOLDING else 0
        return max(self._without_leaks_kpa - lost, 0)

    @property
    def _without_leaks_kpa(self) -> float:
        target = self._supplied_kpa if self._valve_open else self.unvented_share * self.setpoint_kpa * self.cycling
        elapsed = self._time - self._valve_moved_at
        return target + (self._pressure_then - target) * math.exp(-elapsed / self._time_constant_s)

    @property
    def _supplied_kpa(self) -> float:
        if self.valve_stuck or (self.specimen.broken and self._stage is _Stage.RISING and not self.burst):
            return 0.0
        asked_kpa = self.setpoint_kpa if self.regulated_kpa is None else self.regulated_kpa
        return asked_kpa * (self.regulator_gain + self.load_error)

    @property
    def _sound_deflection_mm(self) -> float:
        return self._supplied_kpa / _KPA_PER_MM

    @property
    def _reaches_pressure(self) -> bool:
        return self._supplied_kpa >= _REACHED * self.setpoint_kpa

    @property
    def _sealed_at(self) -> float:
        """The supply is shut off for the second half of the hold, so that a leak shows."""
        return self._cycle_start + self.hold_s / 2

    @property
    def _leak_shows_s(self) -> float:
        """Into the cycle."""
        leaks = self.leak_kpa_per_s and self.leak_limit_kpa
        return self.hold_s / 2 + self.leak_limit_kpa / self.leak_kpa_per_s if leaks else math.inf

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

    def mount(self, number: int) -> None:
        super().mount(number)
        self.leak_kpa_per_s = self.quirks.leak_kpa_per_s

    def restart(self) -> None:
        """As after a power cut, on a PLC that retains nothing."""
        self.stop()
        self.count, self.fault, self.burst, self.leaked, self.ring = 0, Fault.NONE, False, False, {}

    def start(self) -> None:
        self.peak_kpa = self.peak_kpa if self.cycling else 0.0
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
        if self.leak_kpa_per_s or not self._reaches_pressure:
            return 0.0
        counted = self._stage is not _Stage.RISING  # whether this cycle is already in the count
        to_burst = (self.specimen.cycles_left(self._supplied_kpa) - 1 + counted) * self._period_s + self._rise_s
        to_preset = (self.preset - self.count + counted) * self._period_s
        unchanged = self.specimen.cycles_unchanged(self._supplied_kpa) if self.shows_cracks else math.inf
        return min(self._cycle_start + min(to_burst, to_preset) - self._time, unchanged * self._period_s)

    def _enter(self, stage: _Stage) -> None:
        if self._valve_open and stage is not _Stage.HOLDING:
            self.peak_kpa = max(self._without_leaks_kpa, self._pressure_then)
        self._pressure_then, self._valve_moved_at = self.pressure_kpa, self._time
        if (
            self.count
            and self.ring.get((self.count - 1) % RING_SLOTS, (0,))[0] != self.count
            and stage is _Stage.IDLE
            and self.cycling
        ):
            self._note_cycles(1, whole=False)
        self._stage = stage

    def _advance(self, until: float) -> None:
        if self.cycling and (self.door_open or self.supply_low or self.sensor_failed):
            self.stop(Fault.DOOR_OPENED if self.door_open else Fault.SUPPLY_LOST if self.supply_low else Fault.SENSOR)
        while self.cycling:
            if self._stage is _Stage.RISING:
                stage_s = self._rise_s if self._reaches_pressure else self.hold_s / 2
            else:
                stage_s = min(self.hold_s, self._leak_shows_s) if self._valve_open else self._period_s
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
        if self._stage is _Stage.RISING and not self._reaches_pressure:
            self.stop(Fault.NO_PRESSURE)
        elif self._stage is _Stage.RISING:
            self._count(1)
            self.burst = self.specimen.broken
            self._enter(_Stage.IDLE if self.burst else _Stage.HOLDING)
        elif self._stage is _Stage.HOLDING and self._leak_shows_s < self.hold_s:
            self.burst = self.leaked = self.specimen.broken = True
            self._enter(_Stage.IDLE)
        elif self._stage is _Stage.HOLDING:
            self._enter(_Stage.VENTING)
        else:
            self._end_cycle(horizon)

    def _end_cycle(self, horizon: float) -> None:
        self._note_cycles(1)
        if self.checks_venting and self.unvented_share > _VENTED_BETWEEN_CYCLES:
            self.stop(Fault.NOT_VENTED)
        elif self.count >= self.preset:
            self.stop()
        else:
            self._pass_uneventful_cycles(horizon)
            self._cycle_start = self._time
            self._enter(_Stage.RISING)

    def _pass_uneventful_cycles(self, horizon: float) -> None:
        last_eventful = min(self.specimen.cycles_left(self._supplied_kpa), self.preset - self.count)
        cycles = int(min((horizon - self._time) // self._period_s, last_eventful - 1))
        if cycles > 0 and self._reaches_pressure and not self.leak_kpa_per_s:
            self._count(cycles)
            self._note_cycles(cycles)
            self._time += cycles * self._period_s

    def _note_cycles(self, cycles: int, *, whole: bool = True) -> None:
        """The last so many, which were alike."""
        valley_kpa, period_s = (self.pressure_kpa, self._period_s) if whole else (0, 0)
        for number in range(self.count - min(cycles, RING_SLOTS) + 1, self.count + 1):
            self.ring[(number - 1) % RING_SLOTS] = number, self.peak_kpa, valley_kpa, period_s

    def _count(self, cycles: int) -> None:
        self.count += cycles
        self.specimen.run(cycles, self._supplied_kpa)
