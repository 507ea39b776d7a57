"""A machine that ages a specimen while its relay is closed, and counts cycles or time."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from simulators.machine import SimulatedMachine
from simulators.quirks import TIDY, Quirks
from simulators.specimens import Lot

_WHOLE = 1e-9  # of a count, against rounding


@dataclass
class Source:
    """An oven or a supply. It may serve several machines."""

    setpoint: float = 0.0
    error: float = 0.0  # it gives this share more than it is set to


class EnduranceMachine(SimulatedMachine):
    def __init__(self, lot: Lot, now: Callable[[], float], per_second: float, quirks: Quirks = TIDY) -> None:
        super().__init__(lot, now, quirks)
        self.per_second = per_second
        self.source: Source | None = None
        self.stress_by_hand = 0.0
        self.failure_stops_it = True
        self.relay_closed = False
        self.count = 0
        self.ignores_stops = self.counter_stalled = self.power_lost = self.switch_knocked = False
        self._into_count = 0.0

    @property
    def stress(self) -> float:
        return self.source.setpoint if self.source else self.stress_by_hand

    @property
    def stress_error(self) -> float:
        return self.source.error if self.source else 0.0

    @stress_error.setter
    def stress_error(self, share: float) -> None:
        if self.source:
            self.source.error = share

    @property
    def shows_failure(self) -> bool:
        return self.specimen.broken or self.switch_knocked

    @property
    def running(self) -> bool:
        is_cut = self.power_lost or self.guard_open or (self.shows_failure and self.failure_stops_it)
        return self.relay_closed and not is_cut

    def start(self) -> None:
        self.feed_watchdog()
        self.relay_closed = True

    def stop(self) -> None:
        self.relay_closed = self.relay_closed and self.ignores_stops

    def clear(self) -> None:
        self.count, self._into_count = 0, 0.0

    def quiet_s(self) -> float:
        self.catch_up()
        if not self.relay_closed:
            return math.inf
        if self.specimen.broken or not self.running:
            return 0.0
        counts = self.specimen.cycles_left(self.stress)
        if self.shows_cracks:
            counts = min(counts, max(self.specimen.cycles_unchanged(self.stress), 1))
        return (counts - self._into_count) / self.per_second

    def _advance(self, until: float) -> None:
        if self.running:
            due = self._into_count + max(min(until, self._watchdog_expiry) - self._time, 0) * self.per_second
            counts = math.floor(due + _WHOLE)
            self._into_count = due - counts
            if counts and not self.specimen.broken:
                whole = int(min(counts, self.specimen.cycles_left(self.stress)))
                self.specimen.run(whole, self.stress)
                counts = whole if self.failure_stops_it else counts
            self.count += counts * (not self.counter_stalled)
        self.relay_closed = self.relay_closed and until < self._watchdog_expiry
        self._time = until
