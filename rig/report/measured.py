"""The report's account of what was measured, and the plots that rig plot also draws."""

from dataclasses import dataclass, field, replace

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.plots.canvas import Labels
from analysis.plots.trend import Trace, trend_plot, waveform_plot
from rig.events import Channel
from rig.files.campaign import Campaign
from rig.files.channels import FORCE, PRESSURE, Measure, find_channel
from rig.journal.cycles import last_cycles
from rig.report.findings import embedded
from rig.views.measurements import BandCount, Measurements, Tested

MOST_TRACES = 60


@dataclass(frozen=True)
class Applied:
    """What one channel showed in the cycles of one step."""

    specimen: str
    step: int
    channel: str
    unit: str
    measured: int
    missed: int
    lowest_peak: float
    mean_peak: float
    highest_peak: float
    mean_valley: float
    period_s: float


@dataclass
class Measured:
    applied: list[Applied] = field(default_factory=list)
    bands: list[BandCount] = field(default_factory=list)
    plots: dict[str, str] = field(default_factory=dict)  # data URLs, by caption


def measured(found: Measurements, campaign: Campaign) -> Measured:
    """It plots the channels that can end a test, the named ones, and the load."""
    tests, channels = found.specimens(), found.channels()
    result = Measured([each for test in tests for each in _applied(found, test)], found.band_counts())
    judged = [(its, each.of) for each in campaign.failure if (its := find_channel(channels, each.channel))]
    peak: Measure = "peak"
    others = [(each, peak) for each in channels if each in (*found.named, FORCE, PRESSURE)]
    for channel, of in dict.fromkeys([*judged, *others]):
        if figure := trend_figure(found, channel, of):
            some = f", of the first {MOST_TRACES} specimens" * (len(tests) > MOST_TRACES)
            result.plots[f"{_subject(channel, of)}, against {campaign.meter.unit}{some}"] = embedded(figure)
    for test in sorted(tests, key=lambda each: not each.failed)[:1]:
        for channel in (each for each in found.named if each.each_cycle):
            if figure := waveform_figure(found, channel, test.label):
                result.plots[f"Whole cycles of {channel.name}, specimen {test.label}"] = embedded(figure)
    return result


def trend_figure(found: Measurements, channel: Channel, of: Measure, label: str | None = None) -> Figure | None:
    each = found.campaign.meter.resolution
    traces = [
        Trace(
            test.label + ", retested" * bool(test.retest_of),
            trend[0] * each,
            trend[1],
            test.life * each if test.failed and test.life is not None else None,
        )
        for test in found.specimens(label)[:MOST_TRACES]
        if not np.isnan((trend := found.trend(test, channel, of))[1]).all()
    ]
    return trend_plot(traces, _subject(channel, of), _labels(found)) if traces else None


def waveform_figure(found: Measurements, channel: Channel, label: str | None) -> Figure | None:
    if label is None:
        raise InputError("--waveforms draws one specimen's. Name it with --specimen.")
    cycles = [(f"Cycle {each.cycle:,}", np.array(each.values, float)) for each in found.waveforms(label, channel.name)]
    labels = _labels(found)
    labels = replace(labels, title=": ".join(filter(None, (labels.title, f"Specimen {label}"))))
    return waveform_plot(cycles, _subject(replace(channel, each_cycle=False), "peak"), labels) if cycles else None


def _labels(found: Measurements) -> Labels:
    return Labels("Simulated" * found.campaign.simulated, found.campaign.meter.heading)


def _subject(channel: Channel, of: Measure) -> str:
    name = f"{of} of {channel.name}" if channel.each_cycle else channel.name
    return ", ".join(filter(None, (name[0].upper() + name[1:], channel.unit)))


def _applied(found: Measurements, test: Tested) -> list[Applied]:
    rows = []
    for channel in found.channels_with_cycles(test):
        stored = found.blocks(test, channel)
        for step, unit in dict.fromkeys((step, unit) for step, unit, _ in stored):
            blocks = np.concatenate([each for *place, each in stored if place == [step, unit]])
            began = min((each.after_cycles for each in test.steps if each.number == step), default=0)
            ends = [each.after_cycles for each in test.steps if each.number > step]
            last, count = (
                max(min(ends, default=test.life or 0), int(last_cycles(blocks)[-1])),
                int(blocks["cycles"].sum()),
            )
            peak, valley, period_s = (
                _mean(blocks[name], blocks["cycles"]) for name in ("mean_peak", "mean_valley", "period_s")
            )
            peaks = float(blocks["lowest_peak"].min()), peak, float(blocks["peak"].max())
            place = test.label, step + test.steps_before, channel, unit
            rows.append(Applied(*place, count, last - began - count, *peaks, valley, period_s))
    return rows


def _mean(values: NDArray[np.float32], cycles: NDArray[np.uint32]) -> float:
    known = ~np.isnan(values)
    return float(np.average(values[known], weights=cycles[known])) if known.any() else float("nan")
