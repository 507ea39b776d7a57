"""Each cycle's peak from a PLC that has no ring, and shows only the last peak."""

from dataclasses import dataclass
from typing import NamedTuple

from drivers.cycle_ring import PlcCycle
from drivers.machine import Reading


class _Seen(NamedTuple):
    asked_at: float
    shown: int
    cycling: bool
    peak_kpa: float
    counted_at: float  # when this count was first seen


@dataclass
class Peaks:
    """A cycle is counted in the first half of its hold, and its peak shows from its venting until the next one's.

    So whose peak a reading shows is known only if the readings are close together. Otherwise it is left a gap.
    """

    _last: _Seen | None = None

    def take(self, reading: Reading, asked_at: float, now: float, hold_s: float, vent_s: float) -> list[PlcCycle]:
        last, count, peak_kpa = self._last, reading.count, reading.peak_kpa or 0.0
        counted_at = last.counted_at if last and last.shown == count else now
        self._last = _Seen(asked_at, count, reading.driven, peak_kpa, counted_at)
        if last is None or not last.cycling or (reading.driven and count == last.shown):
            return []
        apart_s, found = now - last.asked_at, []
        had_vented = last.asked_at - last.counted_at >= hold_s
        if count > last.shown and (had_vented or (count == last.shown + 1 and apart_s < vent_s)):
            found.append(PlcCycle(last.shown, last.peak_kpa))
        elif count == last.shown + 1 and reading.driven and apart_s < hold_s / 2:
            found.append(PlcCycle(last.shown, peak_kpa))
        if not reading.driven and count == last.shown and had_vented:  # it may since have begun to fill again
            found.append(PlcCycle(count, last.peak_kpa))
        elif not reading.driven and count >= last.shown and apart_s < vent_s:
            found.append(PlcCycle(count, peak_kpa))
        return [each for each in found if each.number and each.peak_kpa]  # a start sets the peak to zero
