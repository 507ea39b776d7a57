"""What the plots share: a figure, its axes' style, and saving."""

import io
import math
import textwrap
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.ticker import (
    FixedLocator,
    FuncFormatter,
    Locator,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    ScalarFormatter,
)

from analysis.distributions import Floats
from analysis.errors import InputError
from analysis.fitting.result import Fit
from analysis.names import name_in_words, parameter_in_words
from analysis.text import printable, write_file
from analysis.words import ENGLISH, Language, Numeral, joined, words

FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's colours, which colour-blind readers can tell apart; the markers do the same in grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
MARKERS = "os^Dv<>P"
_MOST_POINTS = 2000
_LONGEST_LABEL = 70
_LETTERS_PER_INCH, _LETTERS_PER_MARK = 14.5, 7  # in a legend
_LETTERS_ACROSS = 72  # an axis
_LIFE, _STRESS = words("Life"), words("Stress")


@dataclass(frozen=True)
class Labels:
    """The user's words, which are never read as mathtext."""

    title: str = ""
    life: str = _LIFE
    stress: str = _STRESS
    language: Language = ENGLISH


class _Ticks(ScalarFormatter):
    """Matplotlib's own, with the language's marks."""

    def __init__(self, language: Language) -> None:
        super().__init__()
        self._language = language

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._language.numeral(super().__call__(x, pos))

    def get_offset(self) -> str:
        return self._language.numeral(super().get_offset())


def new_figure(labels: Labels, subtitle: str, panels: int = 1) -> tuple[Figure, list[Axes]]:
    figure, say = Figure(figsize=(7.5 if panels == 1 else 10, 5.5), layout="constrained"), labels.language.say
    title = "\n".join(filter(None, (_fitting(say(labels.title)), say(subtitle))))
    figure.suptitle(title, fontsize=11, parse_math=False)
    all_axes = [figure.add_subplot(1, panels, number + 1) for number in range(panels)]
    for axes in all_axes:
        axes.grid(which="major", color="0.87", linewidth=0.7)
        axes.grid(which="minor", color="0.95", linewidth=0.5)
        axes.set_axisbelow(True)
        axes.xaxis.set_major_formatter(_Ticks(labels.language))
        axes.yaxis.set_major_formatter(_Ticks(labels.language))
        axes.spines[["top", "right"]].set_visible(False)
    return figure, all_axes


def name_axes(axes: Axes, x: str, y: str, language: Language = ENGLISH) -> None:
    axes.set_xlabel(_fitting(language.say(x)), parse_math=False)
    axes.set_ylabel(_fitting(language.say(y)), parse_math=False)


def legend_below(figure: Figure, axes: Axes) -> None:
    handles, names = axes.get_legend_handles_labels()
    figure.legend(
        handles, names, loc="outside lower center", ncols=columns_for(names, figure, 4), frameon=False, fontsize=9
    )


def columns_for(names: Collection[str], figure: Figure, most: int) -> int:
    """As many as a legend has room for."""
    lengths, columns = [len(name) + _LETTERS_PER_MARK for name in names], min(len(names), most)
    while columns > 1 and sum(map(max, np.array_split(lengths, columns))) > _LETTERS_PER_INCH * figure.get_figwidth():
        columns -= 1
    return columns


def plain_ticks(axis: Axis, language: Language = ENGLISH) -> None:
    """Round numbers written out, once the axis has its scale and limits."""
    low, high = axis.get_view_interval()
    if axis.get_scale() == "log":
        decades = math.log10(high) - math.log10(low)
        steps = (1.0,) if decades > 2.5 else (1.0, 2.0, 5.0)
        locator = MaxNLocator(7, steps=[1, 2, 5, 10]) if decades < 1 else LogLocator(subs=steps, numticks=8)
        axis.set_major_locator(_with_room(locator, low, high) if isinstance(axis, XAxis) else locator)
        axis.set_minor_formatter(NullFormatter())
    else:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda x, _: language.numeral(f"{x:,.9g}" if abs(x) < 1e9 else f"{x:.4g}")))


def _with_room(locator: Locator, low: float, high: float) -> Locator:
    """Evenly spaced numbers crowd together at the top of a logarithmic axis."""
    kept = list[float]()
    for tick in (float(each) for each in locator.tick_values(low, high) if low <= each <= high):
        room = math.log(tick / kept[-1]) / math.log(high / low) if kept else 1
        kept += [tick] * (room * _LETTERS_ACROSS >= len(f"{tick:,.9g}"))
    return FixedLocator(kept)


def four_figures(value: float) -> str:
    """Rounded, and yet written out: 12,350."""
    return Numeral(f"{float(f'{value:.4g}'):,.10g}")


def described(fit: Fit, language: Language = ENGLISH) -> str:
    say = language.say
    model = words(
        "{model} ({method}), {failures:,} of {count:,} failed",
        model=fit.in_words,
        method=name_in_words(fit.method),
        failures=fit.failures,
        count=fit.n,
    )
    named = (
        say(joined(" ", (parameter_in_words(name), four_figures(value)))) for name, value in fit.parameters.items()
    )
    lines = [
        model if (heading := say(model)) == model else textwrap.fill(heading, _LONGEST_LABEL + 15),
        textwrap.fill(", ".join(each.replace(" ", "\xa0") for each in named), _LONGEST_LABEL + 15),
    ]
    if fit.third_stress is not None:
        lines.append(say(words("At a third stress of {stress:g}", stress=fit.third_stress)))
    return "\n".join(lines).replace("\xa0", " ")


def key_to_bounds(axes: Axes, fit: Fit, language: Language = ENGLISH) -> None:
    if fit.interval_method:
        percent = 100 * fit.confidence
        name = (
            words("{percent:g}% Wald bounds", percent=percent)
            if fit.interval_method == "wald"
            else words("{percent:g}% likelihood-ratio bounds", percent=percent)
        )
        axes.fill_between([], [], color="0.3", alpha=0.14, lw=0, label=language.say(name))


def thinned(*columns: Floats) -> list[Floats]:
    """Few enough points for a vector file to open. Of sorted ones, both tails are kept whole."""
    size, tail = len(columns[0]), _MOST_POINTS // 4
    if size <= _MOST_POINTS:
        return list(columns)
    kept = np.r_[:tail, np.linspace(tail, size - tail - 1, 2 * tail).astype(int), size - tail : size]
    return [column[kept] for column in columns]


def format_of(path: Path) -> str:
    if (suffix := path.suffix.lower().removeprefix(".")) not in FORMATS:
        raise InputError(f"{path}: a plot is PNG, SVG or PDF. End the name with .png, .svg or .pdf.")
    return suffix


def save(figure: Figure, path: str | Path) -> None:
    write_file(Path(path), drawn(figure, format_of(Path(path))))


def drawn(figure: Figure, kind: str) -> bytes:
    file = io.BytesIO()
    with warnings.catch_warnings(), matplotlib.rc_context({"svg.fonttype": "none"}):
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # a script the font lacks
        figure.savefig(file, format=kind, dpi=150)
    return file.getvalue()


def _fitting(text: str) -> str:
    text = printable(text.encode(errors="replace").decode())
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}\u2026"
