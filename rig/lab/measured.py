"""The part of `rig.Lab` that reads measurements."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rig.events import Channel
from rig.journal import queries
from rig.lab.connection import Connection
from rig.views.calibrations import Calibrated

if TYPE_CHECKING:
    from rig.files.bench import BenchFile
    from rig.files.channels import Measure
    from rig.views.measurements import BandCount, Cycles, Measurements, PathPoint, Sample, Waveform


class Measured(Connection):
    """Specimens go by their labels, and channels by their names or their columns."""

    def channels(self, campaign: str | None = None) -> list[Channel]:
        """Those that the campaign has readings of."""
        with self.measurements(campaign) as found:
            return found.channels()

    def telemetry(self, specimen: str | None = None, *, campaign: str | None = None) -> "list[Sample]":
        with self.measurements(campaign) as found:
            return list(found.samples(specimen))

    def cycles(
        self, specimen: str | None = None, channel: str | None = None, *, campaign: str | None = None
    ) -> "list[Cycles]":
        """Single cycles, blocks and gaps, which between them hold each cycle once."""
        with self.measurements(campaign) as found:
            return list(found.cycles(specimen, channel))

    def waveforms(
        self, specimen: str | None = None, channel: str | None = None, *, campaign: str | None = None
    ) -> "list[Waveform]":
        with self.measurements(campaign) as found:
            return list(found.waveforms(specimen, channel))

    def paths(self, channel: str, of: "Measure" = "peak", *, campaign: str | None = None) -> "list[PathPoint]":
        """Each valid specimen's values against its cycles, up to the end of its life."""
        with self.measurements(campaign) as found:
            return list(found.paths(channel, of))

    def tolerance(self, campaign: str | None = None) -> "list[BandCount]":
        """How many cycles of each step lay outside the band."""
        with self.measurements(campaign) as found:
            return found.band_counts()

    @contextmanager
    def measurements(self, campaign: str | None = None) -> "Iterator[Measurements]":
        """The journal at one instant. Its calls give their rows one by one, for what is too large for a list."""
        from rig.views.measurements import Measurements  # which needs NumPy

        row = queries.one_campaign(self.database, campaign, "--campaign")
        with self.database.session() as session:
            yield Measurements(session, row)

    def calibrations(self) -> list[Calibrated]:
        """The register of each bench, as its controller last read it."""
        from rig.lab.known_benches import bench_of

        with self.database.session() as session:
            benches = [bench_of(each) for each in queries.latest_controllers(session) if each.bench_text]
        return register_of(benches)


def register_of(benches: "list[BenchFile]") -> list[Calibrated]:
    """The soonest due first."""
    from rig.files.instruments import calibrations_of

    now, stations = time.time(), [station for each in benches for station in each.bench.stations.values()]
    found = [Calibrated(one.name, each, each.has_run_out(now)) for one in stations for each in calibrations_of(one)]
    return sorted(found, key=lambda each: each.calibration.due)
