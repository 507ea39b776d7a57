"""The replies that one unit may still send.

On a serial line a reply carries no number, so a late one passes for the next answer of the same shape. But a unit
answers in order. Once it has answered a marker, which is a later request of another shape, the late reply has come or
never will.
"""

from collections.abc import Hashable

FORGET_AFTER_S = 30.0  # so that a unit which ignores the marker is not shut out for good


class OwedReplies:
    """A shape of None is not tracked."""

    def __init__(self) -> None:
        self._asked: dict[Hashable, tuple[float, float]] = {}  # when each shape first and last went unanswered

    def missed(self, shape: Hashable, now: float) -> None:
        if shape is not None:
            self._asked[shape] = self._asked.get(shape, (now,))[0], now

    def answered(self, shape: Hashable, now: float) -> None:
        if shape in self._asked:  # it may have been the oldest of its shape that was answered
            self._asked = {other: times for other, times in self._asked.items() if not self.would_clear(shape, other)}
            self.missed(shape, now)
        elif shape is not None:
            self._asked.clear()

    def includes(self, shape: Hashable, now: float) -> bool:
        if shape in self._asked and now - self._asked[shape][1] > FORGET_AFTER_S:
            del self._asked[shape]
        return shape in self._asked

    def would_clear(self, marker: Hashable, shape: Hashable) -> bool:
        return marker not in self._asked or self._asked[marker][0] > self._asked[shape][1]
