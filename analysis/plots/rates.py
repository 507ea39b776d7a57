"""A fit's density and its hazard, against life."""

from typing import Literal

import numpy as np
from matplotlib.figure import Figure

from analysis.errors import InputError
from analysis.fitting.result import Fit
from analysis.levels import levels_of
from analysis.plots import canvas
from analysis.plots.canvas import COLOURS, Labels

_POINTS = 500
_LOG_FROM = 30  # a ratio of the longest life shown to the shortest


def rate_plot(
    fit: Fit, kind: Literal["density", "hazard"], labels: Labels | None = None, second_stress: float | None = None
) -> Figure:
    """At the stresses that the fit was asked about, or else at those tested."""
    labels, fit = labels or Labels(), fit.at_usual_third_stress()
    stresses, tested = [each.stress for each in fit.mean_lives], fit.fitted.sample.stress
    if not stresses:
        levels = [None] if tested is None else levels_of(tested)[0].tolist()
        stresses = levels if len(levels) <= len(COLOURS) else [levels[0], levels[len(levels) // 2], levels[-1]]
    if len(stresses) > len(COLOURS):
        raise InputError(f"a plot has room for {len(COLOURS)} curves. Choose their stresses with --stress.")
    second = fit.fitted.usual_second_stress if second_stress is None else second_stress
    curves = [fit.at(stress, second) for stress in stresses]
    ends = np.array([each.quantile([0.001, 0.98]) for each in curves])
    if not len(shown := ends[(ends > 0) & (ends < 1e150)]):
        raise InputError("hardly a specimen ever fails there, so there is nothing to draw. Give a higher --stress.")
    low, high = float(shown.min()), float(shown.max()) * (1 if len(shown) > 1 else 100)
    is_log = fit.fitted.model.family.of_logs and high > _LOG_FROM * low
    low = low if is_log else max(low - 0.1 * (high - low), 0.0)
    figure, (axes,) = canvas.new_figure(labels, canvas.described(fit))
    for stress, lives, (_, last), colour in zip(stresses, curves, ends, COLOURS, strict=False):
        # Past the last few specimens, one curve's hazard would dwarf the others.
        life = (np.geomspace if is_log else np.linspace)(
            low, np.clip(last, low, high) if kind == "hazard" else high, _POINTS
        )
        with np.errstate(all="ignore"):
            rate = lives.hazard(life) if kind == "hazard" else np.exp(lives.log_density(life)) * (life if is_log else 1)
        name = "Fit" if stress is None else f"At {stress:g}" + ("" if second is None else f" and {second:g}")
        axes.plot(life, rate, c=colour, label=name)
    axes.set(xscale="log" if is_log else "linear", xlim=(low, high))
    if is_log and kind == "hazard":
        axes.set_yscale("log")
    else:
        axes.set_ylim(bottom=0)
    canvas.plain_ticks(axes.xaxis)
    unit = "ln(life)" if is_log and kind == "density" else "life"
    canvas.name_axes(axes, labels.life, f"{kind.capitalize()}, per unit of {unit}")
    canvas.legend_below(figure, axes)
    return figure
