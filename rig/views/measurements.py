"""A campaign's measurements as they are read back: by the specimen's label, and against its own count of cycles."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlmodel import Session

from analysis.errors import InputError, nearest_hint
from rig import events
from rig.events import Channel
from rig.files.channels import BUILT_IN, Measure, find_channel, measure_of
from rig.journal import queries
from rig.journal.cycles import Blocks, last_cycles, stored
from rig.journal.packing import layout_of, shown, unpacked
from rig.journal.queries import Entry
from rig.journal.tables import CampaignRow, CyclesRow, SampleRow, ToleranceRow, WaveformRow, columns
from rig.station.state import rescaled_stress

_sample, _cycles = columns(SampleRow), columns(CyclesRow)
_waveform, _tolerance = columns(WaveformRow), columns(ToleranceRow)
_CLOCK_STEP_S = 86_400.0
_KINDS = (
    *(events.Assigned, events.Mounted, events.StepBegun, events.Reidentified, events.Corrected, events.Outcome),
    *(events.SetAside, events.Instrumented, events.Gap),
)


class Sample(NamedTuple):
    """One reading. `values` go by column, as `deflection_mm`; None is a gap."""

    at: float
    station: str
    specimen_number: int
    specimen: str
    cycles: int
    step: int | None
    stress: float | None
    values: dict[str, float | None]


class Cycles(NamedTuple):
    """So many `cycles` from `cycle` on, with their highest peak and their lowest valley. A gap has no peak."""

    specimen: str
    step: int
    cycle: int
    cycles: int
    channel: str
    peak: float | None
    valley: float | None
    unit: str
    lowest_peak: float | None = None
    mean_peak: float | None = None
    mean_valley: float | None = None
    period_s: float | None = None


class Waveform(NamedTuple):
    specimen: str
    cycle: int
    channel: str
    unit: str
    interval_s: float
    values: list[float | None]


class PathPoint(NamedTuple):
    specimen: str
    life: float
    value: float


class BandCount(NamedTuple):
    """Of the `cycles` that were held to a band, those `outside` it."""

    specimen: str
    step: int
    quantity: str
    unit: str
    percent: float
    target: float
    allowed: float
    cycles: int
    outside: int
    lowest: float
    highest: float


class _Step(NamedTuple):
    number: int
    after_cycles: int
    at: float
    stress: float
    diameter_mm: float | None  # that its stress was worked out for


@dataclass
class Tested:
    """One test of a specimen. A retest is another."""

    number: int
    label: str
    retest_of: int | None = None
    steps_before: int = 0
    diameter_mm: float | None = None
    steps: list[_Step] = field(default_factory=list)
    stays: list[tuple[str, float]] = field(default_factory=list)  # each station that it was given to, and when
    gaps: list[events.Gap] = field(default_factory=list)
    life: int | None = None  # once it is off its station
    until: float = 0.0  # when that was
    failed: bool = False
    is_valid: bool = True

    def step_at(self, cycles: int, at: float) -> tuple[int | None, float | None]:
        """With its stress, as corrected. At the count where two steps meet, the time decides."""
        for step in reversed(self.steps):
            if step.after_cycles < cycles or (step.after_cycles == cycles and step.at <= at):
                was_mm, now_mm = step.diameter_mm or 1, self.diameter_mm or 1
                stress = step.stress if was_mm == now_mm else rescaled_stress(step.stress, was_mm, now_mm)
                return step.number + self.steps_before, stress
        return None, None


class Measurements:
    """Good for as long as its session. With `after`, it knows only the specimens given out since that event."""

    def __init__(self, session: Session, campaign: CampaignRow, after: int = 0) -> None:
        self.campaign, self._connection = campaign, session.connection()
        self.tests: dict[int, Tested] = {}
        self._layouts: dict[int, tuple[Channel, ...]] = {}
        on: dict[str | None, Tested] = {}
        for entry in queries.entries(session, campaign.id, _KINDS, after):
            self._take(entry, on)

    def _take(self, entry: Entry, on: dict[str | None, Tested]) -> None:
        test = on.get(entry.station)
        match entry.event:
            case events.Assigned(specimen, earlier):
                steps_before = len(earlier.runs) if earlier and specimen.retest_of else 0
                new = Tested(specimen.number, specimen.label, specimen.retest_of, steps_before)
                on[entry.station] = test = self.tests.setdefault(specimen.number, new)
                test.stays.append((str(entry.station), entry.at))
            case events.Mounted(label, diameter_mm) if test:
                test.label, test.diameter_mm, test.life = label, diameter_mm, None
            case events.StepBegun(step, stress, at_cycles) if test:
                test.steps.append(_Step(step, at_cycles, entry.at, stress, test.diameter_mm))
            case events.Reidentified(number) | events.Corrected(number) if number in self.tests:
                test, event = self.tests[number], entry.event
                test.label, test.diameter_mm = event.label, event.diameter_mm or test.diameter_mm
                if isinstance(event, events.Corrected):
                    test.is_valid, test.failed = event.status != "invalid", event.failed
            case events.Outcome(number, steps=steps) if number in self.tests:
                self.tests[number].life, self.tests[number].failed = sum(s.cycles for s in steps), entry.event.failed
                self.tests[number].until = entry.at
            case events.SetAside(progress=progress) if test:
                test.life, test.until = progress.cycles, entry.at
            case events.Instrumented(channels=channels):
                self._layouts[layout_of(channels)] = channels
            case events.Gap() if test:
                test.gaps.append(entry.event)

    @property
    def named(self) -> list[Channel]:
        """The channels that its bench files named."""
        return list({each.column: each for layout in self._layouts.values() for each in layout}.values())

    def channels(self) -> list[Channel]:
        """All that it has readings of."""
        ours = _sample.campaign_id == self.campaign.id
        counts = self._connection.execute(
            sa.select(*(sa.func.count(_sample[name]) for name in BUILT_IN)).where(ours)
        ).one()
        built_in = [each for each, count in zip(BUILT_IN.values(), counts, strict=True) if count]
        return list({each.column: each for each in (*built_in, *self.named)}.values())

    def channel(self, word: str) -> Channel:
        if found := find_channel(channels := self.channels(), word):
            return found
        hint = nearest_hint(word, [each.name for each in channels]) if channels else "It has no readings yet."
        raise InputError(f"'{self.campaign.name}' has no channel '{word}'. {hint}")

    def specimens(self, label: str | None = None) -> list[Tested]:
        """Those that were mounted, each followed by its retests."""
        tests = sorted(
            (each for each in self.tests.values() if each.steps), key=lambda t: (t.retest_of or t.number, t.number)
        )
        if label is None or (tests_of_it := [each for each in tests if each.label == label]):
            return tests if label is None else tests_of_it
        hint = nearest_hint(label, [each.label for each in tests]) if tests else "None has been mounted."
        raise InputError(f"'{self.campaign.name}' has no specimen '{label}'. {hint}")

    def samples(self, label: str | None = None) -> Iterator[Sample]:
        among = sa.true() if label is None else _sample.specimen.in_([each.number for each in self.specimens(label)])
        query = sa.select(SampleRow).where(_sample.campaign_id == self.campaign.id, among)
        # The last moments before a failure are stored after it, among rows that were stored as they came.
        query = query.order_by(*(() if label is None else (_sample.specimen, _sample.cycles)), _sample.id)
        heads = {layout: [each.column for each in channels] for layout, channels in self._layouts.items()}
        for row in self._connection.execute(query.execution_options(yield_per=5000)):
            values = {name: getattr(row, name) for name in BUILT_IN}
            if row.layout in heads:
                values.update(zip(heads[row.layout], map(shown, unpacked(row.channels)), strict=True))
            test = self.tests.get(row.specimen) or Tested(row.specimen, "")
            yield Sample(
                row.at, row.station, row.specimen, test.label, row.cycles, *test.step_at(row.cycles, row.at), values
            )

    def cycles(self, label: str | None = None, channel: str | None = None) -> Iterator[Cycles]:
        """Every cycle of a specimen is in exactly one row for each of its channels."""
        wanted = channel and self.channel(channel).name
        for test in self.specimens(label):
            for name in self.channels_with_cycles(test):
                if wanted in (None, name):
                    yield from self._cycles_of(test, name)

    def channels_with_cycles(self, test: Tested) -> list[str]:
        its_own = _cycles.campaign_id == self.campaign.id, _cycles.specimen == test.number
        return sorted(self._connection.scalars(sa.select(_cycles.channel).where(*its_own).distinct()))

    def blocks(self, test: Tested, channel: str) -> list[tuple[int, str, Blocks]]:
        return list(stored(self._connection, self.campaign.id, test.number, channel))

    def _cycles_of(self, test: Tested, channel: str) -> Iterator[Cycles]:
        done_to, unit = test.steps[0].after_cycles, ""
        for step, unit, blocks in self.blocks(test, channel):
            for first, count, peak, valley, *others in blocks.tolist():
                yield from _gap(test, channel, unit, done_to, first - 1) if first > done_to + 1 else ()
                place = test.label, step + test.steps_before, first, count, channel
                yield Cycles(*place, shown(peak), shown(valley), unit, *map(shown, others))
                done_to = first + count - 1
        yield from _gap(test, channel, unit, done_to, test.life or 0)

    def waveforms(self, label: str | None = None, channel: str | None = None) -> Iterator[Waveform]:
        of_channel = _waveform.channel == self.channel(channel).name if channel else sa.true()
        for test in self.specimens(label):
            its_own = _waveform.campaign_id == self.campaign.id, _waveform.specimen == test.number, of_channel
            query = sa.select(WaveformRow).where(*its_own).order_by(_waveform.cycle, _waveform.channel)
            for row in self._connection.execute(query).all():
                values = list(map(shown, unpacked(row.data)))
                yield Waveform(test.label, row.cycle, row.channel, row.unit, row.interval_s, values)

    def band_counts(self) -> list[BandCount]:
        band = [_tolerance[name] for name in ("specimen", "step", "quantity", "unit", "percent", "target", "allowed")]
        sums = sa.func.sum(_tolerance.cycles), sa.func.sum(_tolerance.outside)
        query = sa.select(*band, *sums, sa.func.min(_tolerance.lowest), sa.func.max(_tolerance.highest))
        found = defaultdict(list)
        for number, step, *its_band, total, outside, lowest, highest in self._connection.execute(
            query.where(_tolerance.campaign_id == self.campaign.id).group_by(*band).order_by(*band)
        ):
            if test := self.tests.get(number):
                place = test.label, step + test.steps_before, *its_band
                found[number].append(BandCount._make((*place, int(total), int(outside), lowest, highest)))
        return [each for test in self.specimens() for each in found[test.number]]

    def trend(
        self, test: Tested, channel: Channel, of: Measure = "peak"
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Cycles and values, with NaN at each gap. A block gives its mean, at its middle."""
        if channel.each_cycle and (rows := self.blocks(test, channel.name)):
            blocks = np.concatenate([each for _, _, each in rows])
            middles = (blocks["cycle"] + (blocks["cycles"] - 1) // 2).astype(float)
            after_gaps = np.flatnonzero(blocks["cycle"][1:] > last_cycles(blocks)[:-1] + 1) + 1
            found = measure_of(of, blocks["mean_peak"].astype(np.float64), blocks["mean_valley"].astype(np.float64))
            return np.insert(middles, after_gaps, middles[after_gaps]), np.insert(found, after_gaps, np.nan)
        points = [
            *self._points(test, channel),
            *((gap.first, math.nan) for gap in test.gaps if channel.name in gap.channels),
        ]
        counts, values = np.array(sorted(points, key=lambda point: point[0]), float).reshape(-1, 2).T
        return counts, values if of == "peak" else values * np.nan

    def _points(self, test: Tested, channel: Channel) -> Iterator[tuple[int, float]]:
        field_ = next((name for name, each in BUILT_IN.items() if each == channel), None)
        places = {
            layout: at
            for layout, named in self._layouts.items()
            for at, each in enumerate(named)
            if each.column == channel.column
        }
        query = sa.select(_sample.cycles, _sample[field_] if field_ else sa.null(), _sample.layout, _sample.channels)
        # The index goes by station and time. A clock that was set back must hide no sample.
        since = min(at for _, at in test.stays) - _CLOCK_STEP_S
        its_own = (
            _sample.station.in_({station for station, _ in test.stays}),
            _sample.at >= since,
            _sample.specimen == test.number,
        )
        until = _sample.at <= test.until + _CLOCK_STEP_S if test.life is not None else sa.true()
        for count, value, layout, data in self._connection.execute(
            query.where(_sample.campaign_id == self.campaign.id, *its_own, until)
        ):
            if layout in places:
                yield count, unpacked(data)[places[layout]]
            elif value is not None and (value or not channel.each_cycle):  # a PLC shows no peak in its first cycle
                yield count, value

    def paths(self, channel: str, of: Measure = "peak") -> Iterator[PathPoint]:
        """How each valid specimen degraded, up to the end of its life."""
        found = self.measurable(channel, of)
        for test in (each for each in self.specimens() if each.is_valid):
            last = -1
            for life, value in zip(*(each.tolist() for each in self.trend(test, found, of)), strict=True):
                if (
                    last < life <= (math.inf if test.life is None else test.life)
                    and life > 0
                    and (known := shown(value)) is not None
                ):
                    yield PathPoint(test.label, self.campaign.meter.life(last := int(life)), known)

    def measurable(self, word: str, of: Measure) -> Channel:
        if not (channel := self.channel(word)).each_cycle and of != "peak":
            raise InputError(
                f"--of {of}: {channel.name} has one value a reading, and no peak and valley. Leave it out."
            )
        return channel


def _gap(test: Tested, channel: str, unit: str, after: int, last: int) -> Iterator[Cycles]:
    """A row for each step that it runs through."""
    steps: Sequence[_Step] = test.steps
    for step, end in zip(steps, [*(each.after_cycles for each in steps[1:]), last], strict=True):
        if (first := max(after, step.after_cycles) + 1) <= (end := min(end, last)):
            yield Cycles(test.label, step.number + test.steps_before, first, end - first + 1, channel, None, None, unit)
