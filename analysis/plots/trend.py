"""A measurement against cycles, and whole cycles against time."""

from collections.abc import Sequence
from dataclasses import dataclass

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from analysis.distributions import Floats
from analysis.plots import canvas
from analysis.plots.canvas import COLOURS, Labels
from analysis.words import Language, words

_BINS = 600  # along a trace. Each keeps its extremes, and any gap.
_MOST_WAVEFORMS = 8
_LONGEST_NAME = 24


@dataclass(frozen=True)
class Trace:
    """NaN among the values is a gap."""

    name: str
    x: Floats
    values: Floats
    failed_at: float | None = None


def trend_plot(traces: Sequence[Trace], subject: str, labels: Labels) -> Figure:
    """The first few are named and coloured, and the rest are grey."""
    figure, (axes,) = canvas.new_figure(labels, "")
    say = labels.language.say
    named, key = len(traces) if len(traces) <= len(COLOURS) else len(COLOURS) - 1, {}
    for at, trace in enumerate(traces):
        colour, x, values = COLOURS[at] if at < named else "0.75", *_binned(trace.x, trace.values)
        (line,) = axes.plot(x, values, c=colour, lw=1.1, zorder=3 if at < named else 2)
        others = words("{count} more", count=len(traces) - named)
        key[say(trace.name)[:_LONGEST_NAME] if at < named else say(others)] = line
        is_gap = np.isnan(np.r_[np.nan, values, np.nan])
        alone = ~is_gap[1:-1] & is_gap[:-2] & is_gap[2:]
        axes.plot(x[alone], values[alone], ".", c=colour, ms=3)
        if trace.failed_at is not None and len(read := np.flatnonzero(~np.isnan(values) & (x <= trace.failed_at))):
            axes.plot(trace.failed_at, values[read[-1]], "x", c=colour, ms=7, mew=1.6, zorder=4)
    if any(trace.failed_at is not None for trace in traces):
        key[say(words("Failed"))] = Line2D([], [], c="0.15", marker="x", mew=1.6, ls="")
    low, high = axes.get_ylim()
    if high - low < (least := 0.02 * max(abs(low), abs(high))):  # or the last digit would fill the page
        axes.set_ylim((low + high - least) / 2, (low + high + least) / 2)
    axes.set_xlim(left=0)
    return _finished(figure, labels.life, subject, key, labels.language)


def waveform_plot(cycles: Sequence[tuple[str, Floats]], subject: str, labels: Labels) -> Figure:
    """Some of them, from the first to the last. Each has its name."""
    figure, (axes,) = canvas.new_figure(labels, "")
    chosen = np.unique(np.linspace(0, len(cycles) - 1, _MOST_WAVEFORMS).round().astype(int))
    colours, key = matplotlib.colormaps["viridis_r"](np.linspace(0.12, 1, len(chosen))), {}
    for at, colour in zip(chosen, colours, strict=True):
        name, values = cycles[at]
        (key[labels.language.say(name)],) = axes.plot(
            np.linspace(0, 100, len(values), endpoint=False), values, c=colour, lw=1.2
        )
    axes.set_xlim(0, 100)
    return _finished(figure, words("Share of the cycle's time, %"), subject, key, labels.language)


def _finished(figure: Figure, x: str, y: str, key: dict[str, Line2D], language: Language) -> Figure:
    (axes,) = figure.axes
    canvas.plain_ticks(axes.xaxis, language)
    canvas.plain_ticks(axes.yaxis, language)
    canvas.name_axes(axes, x, y, language)
    legend = figure.legend(
        key.values(),
        key,
        loc="outside lower center",
        ncols=canvas.columns_for(key, figure, 5),
        frameon=False,
        fontsize=9,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def _binned(x: Floats, values: Floats) -> tuple[Floats, Floats]:
    if len(x) <= 3 * _BINS:
        return x, values
    starts, kept = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], _BINS, endpoint=False))), {0, len(x) - 1}
    for start, part in zip(starts, np.split(values, starts[1:]), strict=True):
        if not (is_gap := np.isnan(part)).all():
            kept |= {start + np.nanargmin(part), start + np.nanargmax(part)}
        kept.add(start + is_gap.argmax())
    order = sorted(kept)
    return x[order], values[order]
