"""The trends that the dashboard shows of the specimen that last ran on a station."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sqlmodel import Session

from rig.files.channels import BUILT_IN, FORCE, PRESSURE, Measure, find_channel
from rig.files.criteria import Criterion
from rig.journal.tables import CampaignRow
from rig.station.state import Job
from rig.views.measurements import Measurements, Tested

_POINTS = 240
_REST_PER_READ = 20  # so that a long trend takes a twentieth of the dashboard's time


@dataclass(frozen=True)
class TrendView:
    title: str
    points: tuple[tuple[float, float], ...]  # cycles and values
    limits: tuple[float, ...]  # at which the specimen fails, in its present step


class Trends:
    def __init__(self) -> None:
        self._of: tuple[int, int] | None = None
        self._views: tuple[TrendView, ...] = ()
        self._due_at = 0.0

    def look(
        self,
        session: Session,
        campaign: CampaignRow,
        number: int,
        given_out: int,
        job: Job | None,
        criteria: Sequence[Criterion],
    ) -> tuple[TrendView, ...]:
        """Of a specimen that was first given out by the event with that id. It has a `job` while it is on test."""
        if (of := (campaign.id, number)) != self._of or time.monotonic() >= self._due_at:
            began, self._of = time.monotonic(), of
            found = Measurements(session, campaign, given_out - 1)
            self._views = _views(found, found.tests[number], job, criteria)
            self._due_at = began + _REST_PER_READ * (time.monotonic() - began)
        return self._views


def _views(found: Measurements, test: Tested, job: Job | None, criteria: Sequence[Criterion]) -> tuple[TrendView, ...]:
    """Those that can end the test come first."""
    known = [*found.named, *BUILT_IN.values()]
    judged = [(channel, each) for each in criteria if (channel := find_channel(known, each.channel))]
    others = [*found.named, FORCE, PRESSURE]
    peak: Measure = "peak"
    views = []
    for channel, of in dict.fromkeys([*((c, each.of) for c, each in judged), *((c, peak) for c in others)]):
        cycles, values = found.trend(test, channel, of)
        if len(read := np.flatnonzero(~np.isnan(values))):
            # Evenly along the axis, since the last cycles are stored more closely.
            shown = read[np.unique(np.searchsorted(cycles[read], np.linspace(0, cycles[read[-1]], _POINTS)))]
            baseline = job.baselines.get((channel.name, of)) if job else None
            limits = [
                b
                for c, each in judged
                if (c, each.of) == (channel, of)
                for b in each.bounds(baseline.value if baseline else None)
            ]
            title = ", ".join(
                filter(None, (f"{channel.name} {of}" if channel.each_cycle else channel.name, channel.unit))
            )
            title += f": specimen {test.label}" * (job is None)
            views.append(
                TrendView(title, tuple(zip(cycles[shown].tolist(), values[shown].tolist(), strict=True)), tuple(limits))
            )
    return tuple(views)
