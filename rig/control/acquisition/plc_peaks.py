"""Each cycle's peak from a PLC that has no ring, and shows only the last peak."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from drivers.cycle_ring import PlcCycle
from drivers.machine import Reading
from rig.files.campaign import Cycle


class _Seen(NamedTuple):
    asked_at: float
    number: int
    cycling: bool
    peak_kpa: float
    counted_between: tuple[float, float]


@dataclass
class Peaks:
    """A cycle is counted in the first half of its hold, and its peak shows from its venting until the next one's.

    So whose peak a reading shows is known only if the readings are close together. Otherwise it is left a gap.
    """

    _last: _Seen | None = None

    def take(self, reading: Reading, asked_at: float, now: float, cycle: Cycle, preset: int) -> list[PlcCycle]:
        last, count, peak_kpa = self._last, reading.count, reading.peak_kpa or 0.0
        is_same = last is not None and last.number == count
        counted = last.counted_between if last and is_same else (last.asked_at if last else -math.inf, now)
        self._last = _Seen(asked_at, count, reading.driven, peak_kpa, counted)
        if last is None or not last.cycling or count < last.number or (reading.driven and is_same):
            return []
        apart_s, is_next, found = now - last.asked_at, count == last.number + 1, []
        if last.asked_at - last.counted_between[1] >= cycle.hold_s or (is_next and apart_s < cycle.vent_s):
            found.append(PlcCycle(last.number, last.peak_kpa))  # it had vented by then
        elif is_next and reading.driven and apart_s < cycle.hold_s / 2:
            found.append(PlcCycle(last.number, peak_kpa))
        # A stop as it fills again leaves the peak of a cycle that was never counted.
        cannot_have_refilled = count == preset or now - counted[0] < cycle.hold_s / 2 + cycle.vent_s
        if not reading.driven and cannot_have_refilled and not (is_same and found):
            found.append(PlcCycle(count, peak_kpa))
        return [each for each in found if each.number and each.peak_kpa]  # a start sets the peak to zero
