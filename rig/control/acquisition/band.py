"""Counts the cycles that a specimen runs outside its campaign's tolerance band."""

from dataclasses import dataclass, field
from typing import Any

from analysis.words import words
from rig.control.acquisition.cycle_log import CycleLog
from rig.events import Channel
from rig.files.instruments import NEWTONS_IN
from rig.journal.measured import put
from rig.journal.tables import ToleranceRow
from rig.station.state import Job
from rig.station.turn import Setup
from rig.terms import channel_in_words

Runs = list[tuple[int, float, float]]  # each is so many cycles, with their lowest and their highest value


@dataclass
class Band:
    """Of one specimen, from one start on. A change of the band begins a row, so no cycle is counted again."""

    log: CycleLog
    _rows: dict[str, dict[str, Any]] = field(default_factory=dict)  # by quantity
    _in_a_row: dict[str, int] = field(default_factory=dict)

    @property
    def warning(self) -> str | None:
        lately = [quantity for quantity, readings in self._in_a_row.items() if readings]
        return f"its {' and '.join(lately)} is outside the tolerance band" if lately else None

    def judge(self, setup: Setup, job: Job, quantity: str, channel: Channel, last: int, runs: Runs) -> str | None:
        """One reading, of runs that end at the cycle `last`.

        Gives words when the quantity has been outside for long enough to act on.
        """
        tolerance, campaign = setup.loading.campaign.tolerance, setup.loading.campaign
        assert tolerance and job.stress
        percent, asked = tolerance.percents[quantity], campaign.cycle.speed_rpm
        if quantity != "speed":
            asked = setup.loading.machine_load(job.stress, job.diameter_mm) / NEWTONS_IN.get(channel.unit, 1)
        target, allowed = 0.0 if quantity == "valley" else asked, asked * percent / 100
        cycles, lowest, highest = sum(run[0] for run in runs), min(run[1] for run in runs), max(run[2] for run in runs)
        outside = sum(count for count, low, high in runs if max(target - low, high - target) > allowed * (1 + 1e-9))
        band = {"step": job.steps_begun, "unit": channel.unit, "percent": percent, "target": target, "allowed": allowed}
        row = self._rows.get(quantity, {})
        if not band.items() <= row.items():
            key: dict[str, Any] = {
                "campaign_id": self.log.campaign_id,
                "specimen": self.log.specimen,
                "quantity": quantity,
            }
            row = key | band | {"first_cycle": last - cycles + 1, "cycles": 0, "outside": 0}
        self._rows[quantity] = row = row | {
            "cycles": row["cycles"] + cycles,
            "outside": row["outside"] + outside,
            "lowest": min(row.get("lowest", lowest), lowest),
            "highest": max(row.get("highest", highest), highest),
        }
        put(self.log.recorder.batch.measured, ToleranceRow, row)
        self._in_a_row[quantity] = readings = self._in_a_row.get(quantity, 0) + 1 if outside else 0
        if readings < tolerance.for_readings:
            return None
        worst = lowest if target - lowest > highest - target else highest
        bounds = (
            words("{low:.5g} to {high:.5g}", low=target - allowed, high=target + allowed)
            if target
            else words("up to {allowed:.5g}", allowed=allowed)
        )
        return words(
            "the {channel} is {value:.5g} {unit}, outside its tolerance band of {bounds}",
            channel=channel_in_words(quantity),
            value=worst,
            unit=channel.unit,
            bounds=bounds,
        )
