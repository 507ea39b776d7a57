"""Step profiles, and the share of each one's specimens that is expected to have failed."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from analysis.plots import canvas
from analysis.plots.canvas import COLOURS, Labels
from analysis.step_design.forecast import Aim, Group

_DASHES = ("-", "--", "-.", ":")
_POINTS = 400


def profiles_plot(aim: Aim, groups: Sequence[Group], labels: Labels) -> Figure:
    figure, (levels, failed) = canvas.new_figure(labels, "If the planning values are right", panels=2)
    centre, sigma = aim.centre_and_sigma
    for at, (specimens, steps) in enumerate(groups[: len(COLOURS)]):
        stresses, lengths = [step.stress or 0 for step in steps], np.array([step.life for step in steps], float)
        ends, spent = (np.concatenate([[0], np.cumsum(each)]) for each in (lengths, lengths * aim.rates(stresses)))
        time = np.linspace(0, ends[-1], _POINTS)[1:]
        share = np.exp(aim.standard.log_failed_by((np.log(np.interp(time, ends, spent)) - centre) / sigma))
        colour, dashes, name = COLOURS[at], _DASHES[at % len(_DASHES)], f"Profile {at + 1} ({specimens:,})"
        levels.step(ends, [*stresses, stresses[-1]], where="post", c=colour, ls=dashes, label=name)
        failed.plot(time, 100 * share, c=colour, ls=dashes)
    failed.set_ylim(-2, 102)
    for axes, name in ((levels, labels.stress), (failed, "Failed (%)")):
        canvas.plain_ticks(axes.xaxis)
        canvas.name_axes(axes, labels.life, name)
    canvas.legend_below(figure, levels)
    return figure
