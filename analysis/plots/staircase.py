"""The up-and-down chart."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from analysis.plots import canvas
from analysis.plots.canvas import COLOURS, Labels
from analysis.staircase.estimate import StaircaseResult
from analysis.words import words

_MOST_LEVELS_TICKED = 15


def staircase_plot(result: StaircaseResult, labels: Labels | None = None) -> Figure:
    """Staircases that were climbed side by side are drawn one after another."""
    labels = labels or Labels()
    language, say = labels.language, labels.language.say
    figure, (axes,) = canvas.new_figure(
        labels, words("Dixon and Mood: mean {mean:.5g}, sd {sd:.3g}", mean=result.mean, sd=result.sd)
    )
    treads = list(enumerate(sorted(result.specimens, key=lambda tread: tread.staircase), start=1))
    names = dict.fromkeys(tread.staircase for _, tread in treads)
    for name in names:
        x, y = zip(*((n, tread.stress) for n, tread in treads if tread.staircase == name), strict=True)
        axes.plot(x, y, c="0.6", lw=1)
        if 1 < len(names) <= len(COLOURS):
            axes.text(x[0], 1, name, transform=axes.get_xaxis_transform(), va="bottom", size=9, parse_math=False)
    for name, failed, marker, colour in (
        (words("Failed"), True, "X", COLOURS[1]),
        (words("Run-out"), False, "o", COLOURS[0]),
    ):
        x, y = zip(*((n, tread.stress) for n, tread in treads if tread.failed == failed), strict=True)
        axes.plot(x, y, marker, c=colour, mfc=colour if failed else "white", ms=8, label=say(name))
    axes.axhline(result.mean, c="0.15", ls="--", lw=1, label=say(words("Mean")))
    axes.axhspan(
        result.mean - result.sd, result.mean + result.sd, color="0.3", alpha=0.1, lw=0, label=say(words("± 1 sd"))
    )
    if len(levels := sorted({tread.level for _, tread in treads})) <= _MOST_LEVELS_TICKED:
        axes.set_yticks(levels, [language.numeral(f"{level:.5g}") for level in levels])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    order = words("Specimens in order, station by station") if len(names) > 1 else words("Specimens in order")
    canvas.name_axes(axes, order, labels.stress, language)
    canvas.legend_below(figure, axes)
    return figure
