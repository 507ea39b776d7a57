"""What simulated machines share: physics worked out on demand, and a watchdog."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from simulators.quirks import TIDY, Quirks
from simulators.specimens import Lot, Specimen

WATCHDOG_S = 5.0

_SOFTENS_BY, _WARMS_BY_C = 0.5, 30.0  # just before it breaks


class SimulatedMachine(ABC):
    """Call `catch_up` before looking at a machine or changing it."""

    def __init__(self, lot: Lot, now: Callable[[], float], quirks: Quirks = TIDY) -> None:
        self.quirks = quirks
        self.specimen = Specimen(math.inf)
        self.has_specimen = False  # until then it turns a dummy, which never breaks
        self.watchdog_s = WATCHDOG_S
        self.guard_open = False
        self.temperature_c = 25.0
        self.coolant_flow = 4.0
        self.shows_cracks = False  # its specimens soften and warm as they crack
        self.load_error = 0.0  # it applies this share more than it is asked to
        self.gauge_error = 0.0  # its gauge reads this share too much
        self.gauge_dead = self.stream_stalled = False
        self._lot = lot
        self._now = now
        self._time = self._fed_at = now()

    @property
    @abstractmethod
    def running(self) -> bool: ...

    @abstractmethod
    def quiet_s(self) -> float:
        """For how long polling would show nothing but a steadily rising count."""

    @abstractmethod
    def _advance(self, until: float) -> None: ...

    @property
    def _sound_deflection_mm(self) -> float:
        return 1.0

    @property
    def time(self) -> float:
        """That it has caught up with."""
        return self._time

    def deflection_mm(self, more_cycles: float = 0, stress: float = 0) -> float:
        return self._sound_deflection_mm * (
            1 + _SOFTENS_BY * self.specimen.crack(more_cycles, stress) * self.shows_cracks
        )

    @property
    def specimen_c(self) -> float:
        return self.temperature_c + _WARMS_BY_C * self.specimen.crack() * self.shows_cracks

    def catch_up(self) -> None:
        self._advance(self._now())

    def mount(self, number: int) -> None:
        self.specimen, self.has_specimen = self._lot.fetch(number), True

    def feed_watchdog(self) -> None:
        self._fed_at = self._time

    @contextmanager
    def polled_meanwhile(self) -> Iterator[None]:
        """For a stretch that the virtual clock skips: the polls left out would have fed the watchdog."""
        self._fed_at = math.inf
        try:
            yield
        finally:
            self.catch_up()
            self.feed_watchdog()

    @property
    def _watchdog_expiry(self) -> float:
        return self._fed_at + self.watchdog_s if self.watchdog_s else math.inf
