"""The report's account of what was measured, and the plots that rig plot also draws."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.plots.trend import Trace, trend_plot, waveform_plot
from analysis.words import ENGLISH, Language, capitalized, joined, words
from rig.events import Channel
from rig.files.campaign import Campaign
from rig.files.channels import FORCE, PRESSURE, Measure, find_channel
from rig.journal.cycles import last_cycles
from rig.report.document import Block, Column, Heading, Paragraph, Picture, Table, number
from rig.report.findings import embedded, labels_of
from rig.report.subject import whole
from rig.terms import channel_in_words
from rig.views.measurements import BandCount, Measurements, Tested

T = TypeVar("T")

MOST_TRACES = 60
_IN_A_PLOT = 8  # as many as a plot has colours
_MOST_PLOTTED = 40
_PLOT_HEIGHT_IN = 3.6  # three to a page


def measurements(
    found: Measurements, campaign: Campaign, bands: Sequence[BandCount], language: Language
) -> Iterator[Block]:
    tests = found.specimens()
    blocks = [*_peaks(found, tests), *_tolerance(bands)]
    if plots := [
        *_trends(found, campaign, tests[:_MOST_PLOTTED], language),
        *_waveforms(found, tests[:_MOST_PLOTTED], language),
    ]:
        blocks.append(Heading(words("Trends and waveforms"), 2))
        if len(tests) > _MOST_PLOTTED:
            only = words(
                "The first {count} specimens are drawn. The laboratory's journal has all.", count=_MOST_PLOTTED
            )
            blocks.append(Paragraph(only, "note"))
    if blocks:
        yield Heading(words("Measurements"))
        yield from (*blocks, *plots)


def _peaks(found: Measurements, tests: Sequence[Tested]) -> Iterator[Block]:
    if not (rows := [row for test in tests for row in _applied(found, test)]):
        return
    yield Paragraph(
        words(
            "Peaks, and the mean valley and period, over the cycles that were measured. "
            "The others are counted as missed. "
            "The lowest peak may be that of a last cycle, which a failure or a stop cut short."
        ),
        "note",
    )
    figures = [words("Step"), words("Cycles measured"), words("Missed"), words("Lowest peak"), words("Mean peak")]
    figures += [words("Highest peak"), words("Valley"), words("Period, s")]
    columns = [Column(words("Specimen")), Column(words("Channel")), *(Column(e, "number") for e in figures)]
    yield Table(columns, rows).without_empty_columns()


def _tolerance(bands: Sequence[BandCount]) -> Iterator[Block]:
    if not bands:
        return
    yield Heading(words("Tolerance"), 2)
    for quantity in dict.fromkeys(each.quantity for each in bands):
        outside, checked = (
            sum(counts)
            for counts in zip(*((e.outside, e.cycles) for e in bands if e.quantity == quantity), strict=True)
        )
        yield Paragraph(
            words(
                "{quantity}: {outside:,} of the {checked:,} cycles that were checked lay outside the band.",
                quantity=capitalized(channel_in_words(quantity)),
                outside=outside,
                checked=checked,
            ),
            "warning" if outside else "plain",
        )
    rows = [
        (
            each.specimen,
            joined(", ", (channel_in_words(each.quantity), each.unit)),
            whole(each.step),
            joined(" \u00b1 ", (number(each.target), number(each.allowed, 3))),
            *map(whole, (each.cycles, each.outside)),
            *map(number, (each.lowest, each.highest)),
        )
        for each in bands
        if each.outside
    ]
    figures = words("Step"), words("Band"), words("Checked"), words("Outside"), words("Lowest"), words("Highest")
    if rows:
        yield Table(
            [Column(words("Specimen")), Column(words("Quantity")), *(Column(e, "number") for e in figures)], rows
        )


def _trends(found: Measurements, campaign: Campaign, tests: Sequence[Tested], language: Language) -> Iterator[Picture]:
    """Of the channels that can end a test, the named ones, and the load."""
    channels = found.channels()
    peak: Measure = "peak"
    judged = [(its, each.of) for each in campaign.failure if (its := find_channel(channels, each.channel))]
    others = [(each, peak) for each in channels if each in (*found.named, FORCE, PRESSURE)]
    for channel, of in dict.fromkeys([*judged, *others]):
        subject = _subject(channel, of)
        for traces in _plotfuls(_traces(found, tests, channel, of)):
            figure = trend_plot(traces, subject, labels_of(found.campaign, language))
            caption = words("{subject}, against {unit}", subject=subject, unit=campaign.meter.unit_in_words)
            yield Picture(embedded(figure, _PLOT_HEIGHT_IN), caption)


def _waveforms(found: Measurements, tests: Sequence[Tested], language: Language) -> Iterator[Picture]:
    """Each specimen's last; and how they changed, for the first that failed."""
    for channel in (each for each in found.named if each.each_cycle):
        name, labels, last = channel.name, labels_of(found.campaign, language), []
        for label in dict.fromkeys(each.label for each in tests):
            for each in list(found.waveforms(label, name))[-1:]:
                last.append(
                    (
                        words("{label}: cycle {cycle:,}", label=label[:12], cycle=each.cycle),
                        np.array(each.values, float),
                    )
                )
        for some in _plotfuls(last):
            figure = waveform_plot(some, _subject(replace(channel, each_cycle=False), "peak"), labels)
            yield Picture(
                embedded(figure, _PLOT_HEIGHT_IN),
                words("The last whole cycle of {channel} that was kept", channel=name),
            )
        for test in sorted(tests, key=lambda each: not each.failed)[:1]:
            if its := waveform_figure(found, channel, test.label, language):
                caption = words("Whole cycles of {channel}, specimen {label}", channel=name, label=test.label)
                yield Picture(embedded(its, _PLOT_HEIGHT_IN), caption)


def _plotfuls(every: list[T]) -> Iterator[list[T]]:
    """Shared out evenly."""
    plots = math.ceil(len(every) / _IN_A_PLOT)
    return (every[len(every) * at // plots : len(every) * (at + 1) // plots] for at in range(plots))


def _traces(found: Measurements, tests: Sequence[Tested], channel: Channel, of: Measure) -> list[Trace]:
    each = found.campaign.meter.resolution
    return [
        Trace(
            words("{label}, retested", label=test.label) if test.retest_of else test.label,
            trend[0] * each,
            trend[1],
            test.life * each if test.failed and test.life is not None else None,
        )
        for test in tests
        if not np.isnan((trend := found.trend(test, channel, of))[1]).all()
    ]


def trend_figure(found: Measurements, channel: Channel, of: Measure, label: str | None = None) -> Figure | None:
    traces = _traces(found, found.specimens(label)[:MOST_TRACES], channel, of)
    return trend_plot(traces, _subject(channel, of), labels_of(found.campaign, ENGLISH)) if traces else None


def waveform_figure(
    found: Measurements, channel: Channel, label: str | None, language: Language = ENGLISH
) -> Figure | None:
    if label is None:
        raise InputError("--waveforms draws one specimen's. Name it with --specimen.")
    cycles = [
        (words("Cycle {cycle:,}", cycle=each.cycle), np.array(each.values, float))
        for each in found.waveforms(label, channel.name)
    ]
    labels = labels_of(found.campaign, language)
    labels = replace(labels, title=joined(": ", (labels.title, words("Specimen {label}", label=label))))
    return waveform_plot(cycles, _subject(replace(channel, each_cycle=False), "peak"), labels) if cycles else None


def _subject(channel: Channel, of: Measure) -> str:
    name = channel_in_words(channel.name)
    if channel.each_cycle:
        name = words("{measure} of {channel}", measure=channel_in_words(of), channel=name)
    return joined(", ", (capitalized(name), channel.unit))


def _applied(found: Measurements, test: Tested) -> list[tuple[str, ...]]:
    """What each channel showed in the cycles of each step."""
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
            place = test.label, joined(", ", (channel_in_words(channel), unit))
            counts = map(whole, (step + test.steps_before, count, last - began - count))
            rows.append((*place, *counts, *(number(each, 4) for each in (*peaks, valley, period_s))))
    return rows


def _mean(values: NDArray[np.float32], cycles: NDArray[np.uint32]) -> float:
    known = ~np.isnan(values)
    return float(np.average(values[known], weights=cycles[known])) if known.any() else float("nan")
