"""Turns what a counter shows into the cycles on a specimen. An impossible count is not believed."""

import math
from dataclasses import dataclass, replace
from typing import Literal

Doubt = Literal["jumped", "stalled", "unwitnessed"]

_SLACK = 2  # a cycle may be under way at each end of an interval


@dataclass(frozen=True, slots=True)
class Tally:
    cycles: int = 0  # on the specimen
    counter: int = 0  # what the counter showed for those cycles
    sure_at: float = 0.0  # up to when they are all the cycles there were
    shown: int = 0  # the counter's latest value, believed or not
    shown_since: float = 0.0
    moved_after: float = 0.0  # the counter last moved some time after this
    doubt: Doubt | None = None
    lag_s: float = 0.0  # a reading may be this old when it is made

    def rebased(self, count: int, now: float) -> "Tally":
        """At rest, whatever the counter shows stands for the cycles so far."""
        return Tally(self.cycles, count, now, count, now, now, None, self.lag_s)

    def can_be(self, count: int, now: float, top_rate: float) -> bool:
        return 0 <= count - self.counter <= self.most_since_sure(now, top_rate)

    def counted(self, count: int, asked_at: float, now: float) -> "Tally":
        """Take in a reading. Under doubt the cycles stay as they are."""
        shown_since, moved_after = (self.shown_since, self.moved_after) if count == self.shown else (now, self.sure_at)
        if self.doubt:
            return replace(self, shown=count, shown_since=shown_since)
        cycles = self.cycles + count - self.counter
        return Tally(cycles, count, asked_at, count, shown_since, moved_after, None, self.lag_s)

    def closed(self, now: float, top_rate: float) -> tuple[int, int]:
        """Once counting is over: the cycles for certain, and how many more there may have been."""
        if self.doubt is None:
            return self.cycles, 0
        most = self.most_since_sure(now, top_rate)
        if self.doubt == "unwitnessed" and self.shown > self.counter:
            return self.cycles, self.shown - self.counter
        # One wild reading costs nothing if the counter is back in line, and too high to have come from a reset.
        if self.doubt == "jumped" and self.can_be(self.shown, now, top_rate) and self.shown > most:
            return self.cycles + self.shown - self.counter, 0
        return self.cycles, most

    def most_since_sure(self, now: float, top_rate: float) -> int:
        return math.ceil(top_rate * (max(now - self.sure_at, 0) + self.lag_s)) + _SLACK
