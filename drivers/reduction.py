"""Reduces scans to each cycle's extremes. Cycle n is the scans that the counter stamped n."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from drivers.stream_packets import Scans

LONGEST_CYCLE = 65_536  # scans. Longer is a shaft at rest, and no cycle.


@dataclass(frozen=True, slots=True)
class Reduced:
    """Whole cycles that follow one another. `lowest` and `highest` have a row for each analog entry."""

    first: int
    lowest: NDArray[np.uint16]
    highest: NDArray[np.uint16]
    scans: Scans
    starts: NDArray[np.intp]  # of each cycle among the scans, and of the one after the last


class Reducer:
    """A scan is its analog entries, and then the counter's low and high words."""

    def __init__(self, entries: int) -> None:
        self._nothing = self._open = np.empty((0, entries), np.uint16)  # the cycle under way
        self._saw_it_begin = False

    def skip(self) -> None:
        """Scans were dropped, so the cycles on each side of them are not whole."""
        self._open, self._saw_it_begin = self._nothing, False

    def take(self, scans: Scans) -> list[Reduced]:
        if not len(scans):
            return []
        scans = np.concatenate((self._open, scans))
        low, high = scans[:, -2], scans[:, -1]
        starts = np.flatnonzero((low[1:] != low[:-1]) | (high[1:] != high[:-1])) + 1
        if self._saw_it_begin:
            starts = np.concatenate(([0], starts))
        self._saw_it_begin = len(starts) > 0 and len(scans) - starts[-1] <= LONGEST_CYCLE
        self._open = scans[starts[-1] :] if self._saw_it_begin else scans[-1:]
        if len(starts) < 2:
            return []
        counts = high[starts].astype(np.int64) << 16 | low[starts]
        # A cycle that ends in a jump or a reset of the counter is not known to be one cycle.
        unsound = np.flatnonzero((np.diff(counts) != 1) | (np.diff(starts) > LONGEST_CYCLE)).tolist()
        return [
            _reduced(int(counts[after + 1]), scans, starts[after + 1 : before + 1])
            for after, before in pairwise([-1, *unsound, len(starts) - 1])
            if before > after + 1
        ]


def _reduced(first: int, scans: Scans, starts: NDArray[np.intp]) -> Reduced:
    analog = np.ascontiguousarray(scans[: starts[-1], :-2].T)
    lowest, highest = (extreme.reduceat(analog, starts[:-1], axis=1) for extreme in (np.minimum, np.maximum))
    return Reduced(first, lowest, highest, scans, starts)
