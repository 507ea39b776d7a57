"""Degradation readings, their paths and the threshold."""

import numpy as np
from matplotlib.figure import Figure

from analysis.degradation.paths import FORMS, Paths
from analysis.plots import canvas
from analysis.plots.canvas import COLOURS, Labels

_MOST_PATHS = 60


def paths_plot(found: Paths, labels: Labels | None = None, value: str = "Value") -> Figure:
    labels, form = labels or Labels(), FORMS[found.form]
    first = f", the first {_MOST_PATHS} drawn" * (len(found.readings) > _MOST_PATHS)
    figure, (axes,) = canvas.new_figure(labels, f"{found.form} paths of {len(found.readings):,} specimens{first}")
    rows = list(zip(found.readings, found.paths, found.crossings, strict=True))[:_MOST_PATHS]
    end = min(max(max(c.life, r.life[-1]) for r, _, c in rows), 5 * max(r.life[-1] for r, *_ in rows))
    for number, (readings, path, crossing) in enumerate(rows):
        colour = COLOURS[number % len(COLOURS)]
        axes.plot(*canvas.thinned(readings.life, readings.value), ".", c=colour, ms=4)
        if path:
            life = np.linspace(readings.life[0], min(max(crossing.life, readings.life[-1]), end), 100)[1:]
            axes.plot(life, form.value(path.line, life), c=colour, lw=0.9)
        if crossing.status == "failed":
            axes.plot(crossing.life, found.threshold, "o", c=colour, mfc="none")
    axes.plot([], [], ".", c="0.3", label="Reading")
    axes.plot([], [], "o-", c="0.3", mfc="none", lw=0.9, label="Path, and its life")
    axes.axhline(found.threshold, c="0.15", ls="--", lw=1, label="Threshold")
    axes.set_xlim(0, 1.03 * end)
    canvas.plain_ticks(axes.xaxis)
    canvas.name_axes(axes, labels.life, value)
    canvas.legend_below(figure, axes)
    return figure
