"""What simulated machines share: physics worked out on demand, and a watchdog."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from simulators.quirks import TIDY, Quirks
from simulators.specimens import Lot, Specimen

WATCHDOG_S = 5.0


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
