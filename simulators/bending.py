"""The physics of a rotating-bending machine in four-point loading."""

import math
from collections.abc import Callable
from typing import NamedTuple

from simulators.machine import SimulatedMachine
from simulators.quirks import TIDY, Quirks
from simulators.specimens import Lot

ARM_MM = 50.0  # from a support to its load point
RATED_HZ = 60.0
COAST_S = 0.8  # from rated speed to rest
WATCHDOG_FAULT = 99  # made up: no table of the drive's fault numbers was found
EXTERNAL_FAULT = 49  # as the GS4 numbers it

_BOUNCES_EVERY_S = 0.013
_ACTUATOR_S = 0.3
_MPA_PER_MM = 500.0


class Stretch(NamedTuple):
    """A time of turning at one acceleration, and how things stood as it began."""

    began: float
    until: float
    speed: float
    acceleration: float
    part_turn: float
    pulses: int
    force_n: float
    turns: float
    deflections_mm: list[float]  # evenly over those turns


class BendingMachine(SimulatedMachine):
    """An ideal machine starts, stops and loads in no time."""

    def __init__(
        self, lot: Lot, now: Callable[[], float], rated_rpm: float, *, ideal: bool = False, quirks: Quirks = TIDY
    ) -> None:
        super().__init__(lot, now, quirks)
        self.diameter_mm = 6.0
        self.force_n = 0.0
        self.actuator_setpoint_n: float | None = None
        self.command_hz = 0.0
        self.run_command = False
        self.fault_code = 0
        self.watchdog_action = 2  # as the drive's parameter 09-02: 1 ramps down, 2 coasts, 0 and 3 run on
        self.switch_knocked = False  # tripped with the specimen whole
        self.switch_glitches = False  # it reads tripped, and neither stops the motor nor inhibits the counter
        self.ignores_stops = False  # from its link; its watchdog and its hard wiring still stop it
        self.count = 0  # pulses since the counter was cleared
        self.pulses = 0  # since it was built
        self.on_stretch: Callable[[Stretch], None] | None = None
        self.counted_share = 1.0  # of the pulses: 0 is a stalled counter
        self._rated_speed = rated_rpm / 60
        self._ideal = ideal
        self._speed = 0.0  # turns a second
        self._part_turn = 0.0
        self._coasting = False
        self._loaded_at = 0.0
        self._broke_at = -math.inf
        self._cut_at = math.inf  # when a break is to cut the drive
        self._refreshed_count = 0

    @property
    def running(self) -> bool:
        return self.run_command or self._speed > 0

    @property
    def switch_tripped(self) -> bool:
        """As it reads."""
        if self.switch_knocked or self.switch_glitches or not self.specimen.broken:
            return self.switch_knocked or self.switch_glitches
        since_s = self._time - self._broke_at - max(self.quirks.skew_s, 0)
        return since_s >= self.quirks.bounce_s or (since_s >= 0 and not since_s // _BOUNCES_EVERY_S % 2)

    @property
    def count_in_register(self) -> int:
        return self._refreshed_count if self.quirks.refresh_s else self.count

    @property
    def output_hz(self) -> float:
        """Zero while coasting: the drive has let go, and the shaft still turns."""
        return (
            0.0
            if self._coasting or not self._speed
            else (self._speed / self._rated_speed + self.quirks.slip) * RATED_HZ
        )

    @property
    def current_a(self) -> float:
        return (1.1 + self._stress / 1000) * self.output_hz / RATED_HZ

    @property
    def sensed_force_n(self) -> float:
        return 0.0 if self.specimen.broken else self.force_n * (1 + self.load_error)

    @property
    def _sound_deflection_mm(self) -> float:
        return 0.0 if self.specimen.broken else self._stress / _MPA_PER_MM

    @property
    def _stress(self) -> float:
        section_modulus = math.pi * self.diameter_mm**3 / 32
        return self.force_n / 2 * ARM_MM / section_modulus

    @property
    def _target_speed(self) -> float:
        return max(self.command_hz / RATED_HZ - self.quirks.slip, 0) * self._rated_speed if self.run_command else 0.0

    def catch_up(self) -> None:
        now = self._now()
        if (every_s := self.quirks.refresh_s) and (refreshed_at := now - now % every_s) > self._time:
            self._advance(refreshed_at)
            self._refreshed_count = self.count
        self._advance(now)

    def start(self) -> None:
        if not (self.fault_code or self.specimen.broken or self.switch_knocked or self.guard_open):
            self.run_command, self._coasting = True, False

    def stop(self, *, coast: bool = False) -> None:
        if self.ignores_stops and not (coast or self.fault_code):
            return
        self.run_command = False
        self._coasting = self._coasting or coast

    def trip(self, code: int) -> None:
        self.fault_code = code
        self.stop(coast=True)

    def set_actuator(self, force_n: float) -> None:
        self.actuator_setpoint_n = force_n
        self._loaded_at = self._time + (0 if self._ideal else _ACTUATOR_S)

    def quiet_s(self) -> float:
        if self._speed != self._target_speed or (self.running and self.counted_share < 1):
            return 0.0
        unchanged = self.specimen.cycles_unchanged(self._stress) if self.shows_cracks else math.inf
        return min(self._turns_to_break(), unchanged) / self._speed if self._speed else math.inf

    def _turns_to_break(self) -> float:
        return math.inf if self.specimen.broken else self.specimen.cycles_left(self._stress) - self._part_turn

    def _advance(self, until: float) -> None:
        if self.actuator_setpoint_n is not None and until >= self._loaded_at:
            self.force_n = self.actuator_setpoint_n
        if self.guard_open or self.switch_knocked:  # both are hard-wired to stop it
            self.stop(coast=True)
        while True:
            if self._ideal:
                self._speed = self._target_speed
            if self._time >= self._cut_at:
                self._cut_the_drive()
                continue
            if self._time >= until:
                return
            armed = self.run_command and self.watchdog_action in (1, 2)
            expiry = self._watchdog_expiry if armed else math.inf
            if expiry <= self._time:
                self.fault_code = WATCHDOG_FAULT
                self.stop(coast=self.watchdog_action == 2)
            else:
                self._turn(min(until, expiry, self._cut_at))

    def _cut_the_drive(self) -> None:
        self._cut_at = math.inf
        self.fault_code = self.fault_code or EXTERNAL_FAULT * self.quirks.break_trips_drive
        self.stop(coast=True)

    def _stretch(self, acceleration: float, turns: float) -> Stretch:
        part, force_n = self._part_turn, self.sensed_force_n
        pieces = min(int(turns) // 10 + 1, 50)
        mm = [self.deflection_mm(part + turns * at / pieces, self._stress) for at in range(pieces + 1)]
        return Stretch(self._time, self._time, self._speed, acceleration, part, self.pulses, force_n, turns, mm)

    def _turn(self, until: float) -> None:
        """Turn at one acceleration, up to the end of the ramp, the fracture or `until`, whichever comes first."""
        speed, gap = self._speed, self._target_speed - self._speed
        rate = math.copysign(self._rated_speed / (COAST_S if self._coasting else self.quirks.ramp_s), gap) if gap else 0
        ramp_s = gap / rate if gap else math.inf
        seconds = min(until - self._time, ramp_s)
        turns = speed * seconds + rate * seconds**2 / 2
        to_break, was_whole = self._turns_to_break(), not self.specimen.broken
        stretch = self._stretch(rate, min(turns, to_break)) if self.on_stretch else None
        if breaks := turns >= to_break:
            seconds = 2 * to_break / (speed + math.sqrt(max(speed**2 + 2 * rate * to_break, 0)))
            whole, self._part_turn = round(to_break + self._part_turn), 0.0
        else:
            whole, self._part_turn = int(self._part_turn + turns), (self._part_turn + turns) % 1
        if whole and not self.specimen.broken:  # the break switch inhibits the counter
            self.specimen.run(whole, self._stress)
            self.pulses += 0 if self.switch_knocked else whole
            self.count += 0 if self.switch_knocked else int(whole * self.counted_share)
        self._speed = self._target_speed if seconds == ramp_s else speed + rate * seconds
        self._time = self._time + seconds if breaks or seconds == ramp_s else until
        if self.on_stretch and stretch:
            self.on_stretch(stretch._replace(until=self._time))
        if self.specimen.broken and was_whole:
            self._broke_at, self._cut_at = self._time, self._time - min(self.quirks.skew_s, 0)
        elif self.specimen.broken and self._cut_at == math.inf:
            self.stop(coast=True)
