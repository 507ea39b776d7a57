"""Which of a station's readings go into the journal."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from drivers.machine import Reading
from rig.journal.tables import EVERY_MEASURE

LAST_MOMENTS_S = 10.0
_MOST_LAST_READINGS = 50


class Moment(NamedTuple):
    asked_at: float
    at: float  # for the record
    specimen: int
    cycles: int
    reading: Reading
    named: dict[str, Any] | None = None  # the columns of its named channels

    def row(self, *, before_failure: bool = False) -> dict[str, Any]:
        place = {"at": self.at, "specimen": self.specimen, "cycles": self.cycles, "before_failure": before_failure}
        return place | measures(self.reading) | (self.named or {"layout": None, "channels": None})


@dataclass
class Telemetry:
    """One reading every `sample_s`, and every one of the last moments before a failure."""

    sample_s: float
    sampled_at: float = -math.inf
    _latest: deque[Moment] = field(default_factory=lambda: deque(maxlen=_MOST_LAST_READINGS))

    def take(self, moment: Moment) -> list[dict[str, Any]]:
        if moment.asked_at < self.sampled_at + self.sample_s:
            self._latest.append(moment)
            return []
        self.sampled_at = moment.asked_at
        return [moment.row()]

    def last_moments(self, specimen: int, now: float) -> list[dict[str, Any]]:
        ours = [each for each in self._latest if each.specimen == specimen and now - each.asked_at <= LAST_MOMENTS_S]
        return [moment.row(before_failure=True) for moment in ours]


def measures(reading: Reading | None) -> dict[str, float | None]:
    return {name: getattr(reading, name) if reading else None for name in EVERY_MEASURE}
