"""The Kaplan-Meier curve, and Turnbull's."""

import numpy as np
from matplotlib.figure import Figure

from analysis.plots import canvas
from analysis.plots.canvas import COLOURS, Labels
from analysis.sample import Sample
from analysis.survival import Survival
from analysis.turnbull import Turnbull


def survival_plot(survival: Survival, sample: Sample, labels: Labels | None = None) -> Figure:
    labels, sample = labels or Labels(), sample.carried()
    figure, (axes,) = canvas.new_figure(labels, f"Kaplan-Meier, {sample.failures:,} of {sample.n:,} failed")
    rows = [(0.0, 1.0, 1.0, 1.0), *((step.life, step.reliability, step.lower, step.upper) for step in survival.steps)]
    life, reliability, lower, upper = canvas.thinned(*np.array([*rows, (sample.life.max(), *rows[-1][1:])]).T)
    axes.step(life, reliability, where="post", c=COLOURS[0], label="Estimate")
    # Carried forward to the last failure, where no specimen is left and the bounds are NaN.
    lower, upper = (np.where(np.isnan(bound), np.roll(bound, 1), bound) for bound in (lower, upper))
    name = f"{100 * survival.confidence:g}% bounds"
    axes.fill_between(life, lower, upper, step="post", color=COLOURS[0], alpha=0.14, lw=0, label=name)
    (ended,) = canvas.thinned(np.unique(sample.life[~sample.failed]))
    if len(ended):
        axes.plot(ended, reliability[np.searchsorted(life, ended, "right") - 1], "|", c="0.15", ms=9, label="Censored")
    axes.set(xlim=(0, 1.03 * life[-1]), ylim=(0, 1.03))
    canvas.plain_ticks(axes.xaxis)
    canvas.name_axes(axes, labels.life, "Reliability")
    canvas.legend_below(figure, axes)
    return figure


def turnbull_plot(estimate: Turnbull, sample: Sample, labels: Labels | None = None) -> Figure:
    """Within a step the lives do not say where the curve falls, so it is dotted there."""
    labels, sample = labels or Labels(), sample.carried()
    figure, (axes,) = canvas.new_figure(labels, f"Turnbull, {sample.failures:,} of {sample.n:,} failed")
    rows = [(0.0, 0.0, 1.0, 1.0, 1.0), *((s.after, s.life, s.reliability, s.lower, s.upper) for s in estimate.steps)]
    after, life, reliability, lower, upper = canvas.thinned(*np.array(rows).T)
    level = np.column_stack([life, np.append(after[1:], sample.life.max())])
    axes.plot(level.ravel(), reliability.repeat(2), ":", c=COLOURS[0], label="Falls somewhere here")
    axes.hlines(reliability, level[:, 0], level[:, 1], color=COLOURS[0])
    axes.plot(life, reliability, "o", c=COLOURS[0], ms=4, label="Estimate")
    name = f"{100 * estimate.confidence:g}% bounds"
    axes.vlines(life, lower, upper, color=COLOURS[0], alpha=0.25, lw=4, label=name)
    axes.set(xlim=(0, 1.03 * sample.life.max()), ylim=(0, 1.03))
    canvas.plain_ticks(axes.xaxis)
    canvas.name_axes(axes, labels.life, "Reliability")
    canvas.legend_below(figure, axes)
    return figure
