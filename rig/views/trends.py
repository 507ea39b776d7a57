"""The trends that the dashboard shows of the specimen on one station."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sqlmodel import Session

from rig.files.channels import BUILT_IN, FORCE, PRESSURE, Measure, find_channel
from rig.files.criteria import Criterion
from rig.journal.tables import CampaignRow, StationRow
from rig.station.state import Job
from rig.views.measurements import Measurements

_POINTS = 240
_REST_PER_READ = 20  # so that a long trend takes a twentieth of the dashboard's time


@dataclass(frozen=True)
class TrendView:
    title: str
    points: tuple[tuple[float, float], ...]  # lives and values
    limits: tuple[float, ...]  # at which the specimen fails, in its present step
    life_unit: str = "cycles"


class Trends:
    def __init__(self) -> None:
        self._of: tuple[int, int] | None = None
        self._views: tuple[TrendView, ...] = ()
        self._due_at = 0.0

    def look(
        self,
        session: Session,
        campaign: CampaignRow,
        seen: StationRow,
        job: Job,
        given_out: int,
        criteria: Sequence[Criterion],
    ) -> tuple[TrendView, ...]:
        """`given_out` is the id of the event that first gave its specimen to a station."""
        if (of := (campaign.id, job.specimen.number)) != self._of or time.monotonic() >= self._due_at:
            began, self._of = time.monotonic(), of
            self._views = _views(Measurements(session, campaign, given_out - 1), seen, job, criteria)
            self._due_at = began + _REST_PER_READ * (time.monotonic() - began)
        return self._views


def _views(found: Measurements, seen: StationRow, job: Job, criteria: Sequence[Criterion]) -> tuple[TrendView, ...]:
    """Those that can end the test come first."""
    if (test := found.tests.get(job.specimen.number)) is None:
        return ()
    known = [*found.named, *BUILT_IN.values()]
    judged = [(channel, each) for each in criteria if (channel := find_channel(known, each.channel))]
    others = [*found.named, *[FORCE] * (seen.force_n is not None), *[PRESSURE] * (seen.peak_kpa is not None)]
    peak: Measure = "peak"
    views, meter = [], found.campaign.meter
    for channel, of in dict.fromkeys([*((c, each.of) for c, each in judged), *((c, peak) for c in others)]):
        cycles, values = found.trend(test, channel, of)
        if len(read := np.flatnonzero(~np.isnan(values))):
            # Evenly along the axis, since the last cycles are stored more closely.
            shown = read[np.unique(np.searchsorted(cycles[read], np.linspace(0, cycles[read[-1]], _POINTS)))]
            baseline = job.baselines.get((channel.name, of))
            limits = [
                b
                for c, each in judged
                if (c, each.of) == (channel, of)
                for b in each.bounds(baseline.value if baseline else None)
            ]
            title = ", ".join(
                filter(None, (f"{channel.name} {of}" if channel.each_cycle else channel.name, channel.unit))
            )
            views.append(
                TrendView(
                    title,
                    tuple(zip(map(meter.life, cycles[shown].tolist()), values[shown].tolist(), strict=True)),
                    tuple(limits),
                    meter.unit,
                )
            )
    return tuple(views)
