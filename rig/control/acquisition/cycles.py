"""Takes each cycle of the specimen on a station, from its PLC or its stream."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from analysis.words import words
from drivers.labjack import Floats
from drivers.machine import Reading
from rig import events
from rig.control.acquisition.cycle_log import CycleLog
from rig.control.acquisition.plc_peaks import Peaks
from rig.control.acquisition.streamed import Streamed
from rig.events import Channel
from rig.files.channels import PRESSURE
from rig.station.state import Job
from rig.station.turn import Setup

_GAPS_TOLD_APART_S = 60.0  # the stored cycles show every one
_INTERRUPTED = words("its stream was interrupted")
_COUNTS_MAY_DIFFER_S = 2.0  # the daq's and the station's, beyond a register's lag


class Taken(NamedTuple):
    """One reading of a channel that has each cycle: a PLC's cycle, or those that were streamed since the last poll."""

    channel: Channel
    last: int
    peaks: Floats
    valleys: Floats


@dataclass
class CycleTaker:
    log: CycleLog
    tell: Callable[[events.Event], None]
    gap_is_known: bool = True  # before the next cycle: the machine was at rest, or no controller ran
    _peaks: Peaks = field(default_factory=Peaks)
    _gap_told_at: float = -math.inf
    _dropped: int = 0

    def of_plc(self, job: Job, setup: Setup, reading: Reading, offset: int, asked_at: float, now: float) -> list[Taken]:
        """`offset` is the specimen's count less the PLC's. Cycles that were cut short are stored, and not given."""
        cycle, ring = setup.loading.campaign.cycle, reading.ring
        found = ring.cycles if ring else self._peaks.take(reading, asked_at, now, cycle, job.step_end - offset)
        taken = []
        for each in found:
            if (number := each.number + offset) <= max(self.log.stored_to, job.step_from):
                continue
            if ring:
                self._mind_the_gap([PRESSURE], number, now, words("the PLC's ring had moved on"), job)
            row = np.array([each[1:]], float)
            self.log.add(PRESSURE, job.steps_begun, number, row)
            is_step_end = number == job.step_end and not (reading.broken or reading.trouble)
            if each.period_s or (not ring and (each.number < reading.count or is_step_end)):
                taken.append(Taken(PRESSURE, number, row[:, 0], row[:, 1]))
        return taken

    def of_stream(
        self, job: Job, setup: Setup, streamed: Streamed, cycles: int, now: float, *, turning: bool
    ) -> list[Taken]:
        """Only cycles that the station has counted are the specimen's."""
        cause = _INTERRUPTED
        slack = (_COUNTS_MAY_DIFFER_S + setup.lag_s) * setup.top_rate + 2
        if turning and not streamed.is_the_counter and streamed.follow(cycles, slack):
            warning = words(
                "the daq's count was matched to the station's on the run, at about {cycles:,} cycles. Until the next "
                "start its cycle numbers may be a few out",
                cycles=cycles,
            )
            self.tell(events.LimitPassed(warning, "warn"))
        pieces = []
        for piece in streamed.due(max(self.log.stored_to, job.step_from), cycles):
            if piece.first > self.log.stored_to + 1:
                dropped, self._dropped = streamed.stream.dropped - self._dropped, streamed.stream.dropped
                why = words("the daq dropped {count:,} scans", count=dropped) if dropped else cause
                self._mind_the_gap(list(streamed.channels), piece.first, now, why, job)
            self.gap_is_known = False
            streamed.store(self.log, job.steps_begun, piece)
            pieces.append(piece)
        if not pieces:
            return []
        peaks = np.concatenate([each.cycles.peaks[:, each.start : each.end] for each in pieces], axis=1)
        valleys = np.concatenate([each.cycles.valleys[:, each.start : each.end] for each in pieces], axis=1)
        return [Taken(channel, pieces[-1].last, peaks[at], valleys[at]) for at, channel in enumerate(streamed.channels)]

    def _mind_the_gap(self, channels: list[Channel], next_cycle: int, now: float, cause: str, job: Job) -> None:
        first = max(self.log.stored_to, job.step_from) + 1
        if first < next_cycle and not self.gap_is_known and now > self._gap_told_at + _GAPS_TOLD_APART_S:
            self._gap_told_at = now
            self.tell(events.Gap(tuple(each.name for each in channels), first, next_cycle - 1, cause))
        self.gap_is_known = False
