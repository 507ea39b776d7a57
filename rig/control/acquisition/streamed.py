"""Gives a stream's cycles the specimen's own numbers, and chooses the waveforms to keep."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from drivers.labjack import Stream, StreamedCycles
from rig.control.acquisition.cycle_log import CycleLog
from rig.events import Channel

LAST_WAVEFORMS = 10
_RECENT_PIECES = 150  # about 12 s, since a failure is dated from the first reading that showed it


class Piece(NamedTuple):
    """Part of what the stream gave. `first` is the specimen's number for the cycle at `start`."""

    cycles: StreamedCycles
    first: int
    start: int
    end: int

    @property
    def last(self) -> int:
        return self.first + self.end - self.start - 1


def next_scheduled(after: int) -> int:
    """1, 2, 5, 10, 20 and so on."""
    decade: int = 10 ** (len(str(after)) - 1)
    return next(factor * decade for factor in (1, 2, 5, 10) if factor * decade > after)


@dataclass
class Streamed:
    """`offset` is the specimen's count less the daq's."""

    stream: Stream
    channels: Sequence[Channel]
    points_per_cycle: int
    is_the_counter: bool
    offset: int | None = None
    _starts_seen: int = 0
    _step_kept: int = 0  # the last whose first cycle has its waveform
    _waiting: deque[StreamedCycles] = field(default_factory=deque)  # for the station's counter to bear them out
    _recent: deque[Piece] = field(default_factory=lambda: deque(maxlen=_RECENT_PIECES))

    def drain(self) -> list[StreamedCycles]:
        self._waiting += (new := self.stream.drain())
        return new

    def forget(self) -> None:
        """Forget the specimen, since another is to be mounted."""
        self._recent.clear()
        self._step_kept, self.offset = 0, None

    def stand_at(self, cycles: int) -> None:
        """The stream has begun afresh with the machine at rest, so the two counts are of one moment."""
        self.discard()
        count, self._starts_seen = self.stream.count_at_start, self.stream.starts
        self.offset = None if count is None else cycles - count

    def discard(self) -> None:
        self.stream.drain()
        self._waiting.clear()

    def follow(self, cycles: int, slack: float) -> bool:
        """While it runs. True if the two counts had drifted apart, so that numbers are now only as good as a poll."""
        count, has_restarted = self.stream.count_at_start, self._starts_seen != self.stream.starts
        if count is None:
            return False
        self._starts_seen = self.stream.starts
        if self._waiting and not has_restarted:
            count = self._waiting[-1].first + len(self._waiting[-1])
        ahead = math.inf if self.offset is None else count + self.offset - cycles
        if ahead <= slack and (ahead >= -slack or not has_restarted):  # a stream may be behind by its backlog
            return False
        self._waiting.clear()
        self.offset = cycles - count
        return True

    def due(self, after: int, up_to: int) -> Iterator[Piece]:
        while self._waiting and self.offset is not None:
            cycles = self._waiting[0]
            first = cycles.first + self.offset
            start, end = max(after + 1 - first, 0), min(up_to + 1 - first, len(cycles))
            if start < end:
                yield Piece(cycles, first + start, start, end)
                after = first + end - 1
            if end < len(cycles):
                return
            self._waiting.popleft()

    def store(self, log: CycleLog, step: int, piece: Piece) -> None:
        cycles, part, scheduled = piece.cycles, slice(piece.start, piece.end), next_scheduled(log.stored_to)
        for at, channel in enumerate(self.channels):
            rows = np.column_stack((cycles.peaks[at, part], cycles.valleys[at, part], cycles.periods_s[part]))
            log.add(channel, step, piece.first, rows)
        if step != self._step_kept:
            self._step_kept = step
            self._keep(log, piece, piece.first)
        while scheduled <= piece.last:  # one that fell in a gap gives way to the next whole cycle
            self._keep(log, piece, max(scheduled, piece.first))
            scheduled = next_scheduled(scheduled)
        self._recent.append(piece)

    def keep_the_last(self, log: CycleLog, life: int) -> None:
        recent = [(piece, cycle) for piece in self._recent for cycle in range(piece.first, piece.last + 1)]
        for piece, cycle in ([each for each in recent if each[1] <= life] or recent)[-LAST_WAVEFORMS:]:
            self._keep(log, piece, cycle)

    def _keep(self, log: CycleLog, piece: Piece, cycle: int) -> None:
        for at, channel in enumerate(self.channels):
            values = piece.cycles.waveform(piece.start + cycle - piece.first, at)
            log.keep_waveform(channel, cycle, piece.cycles.scan_s, values)
