"""One specimen's cycles and waveforms, on their way into the journal."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from drivers.labjack import Floats
from rig.control.recorder import Recorder
from rig.events import Channel
from rig.journal.cycles import CYCLES_PER_ROW, FEW, Run
from rig.journal.measured import put
from rig.journal.tables import WaveformRow

_MOST_POINTS = 4096  # of a waveform. Only a shaft that is starting or stopping takes more.


@dataclass
class CycleLog:
    """It holds only each channel's latest row, which it writes again as it grows."""

    recorder: Recorder
    campaign_id: int
    specimen: int
    stored_to: int = 0  # the last cycle that was taken
    _open: dict[str, Run] = field(default_factory=dict)

    def add(self, channel: Channel, step: int, first: int, cycles: Floats) -> None:
        """A row of `cycles` is a peak, a valley and a period. One with no peak stays a gap."""
        unknown = np.flatnonzero(np.isnan(cycles[:, 0])).tolist()
        for after, before in zip([-1, *unknown], [*unknown, len(cycles)], strict=True):
            at = after + 1
            while at < before:
                at += self._extend(channel, step, first + at, cycles[at:before])
        self.stored_to = max(self.stored_to, first + len(cycles) - 1)

    def keep_waveform(self, channel: Channel, cycle: int, scan_s: float, values: Floats) -> None:
        every = math.ceil(len(values) / _MOST_POINTS)
        key = {"campaign_id": self.campaign_id, "specimen": self.specimen, "channel": channel.name, "cycle": cycle}
        row = {"unit": channel.unit, "interval_s": scan_s * every, "data": values[::every].astype("<f4").tobytes()}
        put(self.recorder.batch.measured, WaveformRow, key | row)

    def _extend(self, channel: Channel, step: int, first: int, cycles: Floats) -> int:
        """Gives how many it took."""
        run, writes = self._open.get(channel.name), self.recorder.batch.measured
        if not (run and (run.step, run.last + 1) == (step, first) and len(run.singles) < CYCLES_PER_ROW):
            nothing = np.empty((0, 3), np.float32)
            run = Run(self.campaign_id, self.specimen, channel.name, channel.unit, step, first, nothing)
        taken = cycles[: CYCLES_PER_ROW - len(run.singles)].astype(np.float32)
        self._open[channel.name] = run = replace(run, singles=np.concatenate((run.singles, taken)))
        writes[*run.key.values(), run.first] = run.write
        if run.first == first and run.last > FEW:
            writes.pop(merging := (*run.key.values(), "merge"), None)  # so that it follows the rows that it merges
            writes[merging] = run.merge_older
        return len(taken)
