"""Probability paper, on which the fitted distribution is a straight line; and residuals on the same paper."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.curves.fitted import FittedCurve
from analysis.distributions import Floats
from analysis.fitting.families import Standard
from analysis.fitting.ranks import plotting_positions
from analysis.fitting.result import Fit
from analysis.levels import levels_of
from analysis.plots import canvas
from analysis.plots.canvas import COLOURS, MARKERS, Labels
from analysis.sample import Sample
from analysis.words import ENGLISH, Language, Numeral, both, words

_PERCENTS = (50, 10, 90, 1, 99, 0.1, 99.9, 0.01, 99.99, 0.001, 99.999, 1e-4, 30, 70, 5, 95, 20, 80, 2, 0.5, 0.2)
_CURVE_POINTS = 25


def probability_plot(fit: Fit, labels: Labels | None = None) -> Figure:
    """Under a law, a line for each level; steps, or many levels, are carried to one stress."""
    fit = fit.at_usual_third_stress()
    labels, fitted = labels or Labels(), fit.fitted
    family, language, say = fitted.model.family, labels.language, labels.language.say
    figure, (axes,) = canvas.new_figure(labels, canvas.described(fit, language))
    series = _series(fit)
    ranks = fitted.model.positions
    points = [plotting_positions(part.midpoints()[0], part.failed, ranks, part.count) for *_, part in series]
    z = np.linspace(
        *_paper(axes, family.standard, np.concatenate([shares for _, shares in points]), language), _CURVE_POINTS
    )
    probabilities, seen = np.exp(family.standard.log_failed_by(z)).tolist(), []
    for index, ((name, stress, second, part), (life, shares)) in enumerate(zip(series, points, strict=True)):
        colour = COLOURS[index]
        curve = [fitted.percentile(p, stress, second) for p in probabilities]
        axes.plot(
            *canvas.thinned(life, family.standard.quantile(shares)), MARKERS[index], c=colour, ms=5, label=say(name)
        )
        axes.plot(
            [min(each.life, 1e150) for each in curve],
            z,
            c=colour,
            label=say(words("Fit")) if len(series) == 1 else None,
        )
        if fit.interval_method:
            lower, upper = np.array([(each.lower, each.upper) for each in curve], dtype=float).clip(-1e150, 1e150).T
            axes.fill_betweenx(z, lower, upper, color=colour, alpha=0.14 if len(series) <= 3 else 0.07, lw=0)
        (ended,) = canvas.thinned(np.unique(part.life[~part.failed]))
        along_the_top = np.full(len(ended), 0.975 - 0.025 * index)
        axes.plot(ended, along_the_top, ">", c=colour, mfc="none", transform=axes.get_xaxis_transform())
        seen += [*life[[0, -1] if len(life) else []], part.life.max(), *(curve[i].life for i in (2, -3))]
    if fit.failures < fit.n:
        axes.plot([], [], ">", c="0.3", mfc="none", label=say(words("Censored")))
    canvas.key_to_bounds(axes, fit, language)
    if isinstance(fitted, FittedCurve):  # near a limit, the higher percentiles run away
        seen = np.minimum(seen, 3 * max(part.life.max() for *_, part in series)).tolist()
    _life_axis(axes, np.array(seen), family.of_logs, language)
    canvas.name_axes(axes, labels.life, words("Failed (%)"), language)
    canvas.legend_below(figure, axes)
    return figure


def residual_plot(fit: Fit, labels: Labels | None = None) -> Figure:
    """The residuals against the distribution they should have; and against stress, or else the order of testing."""
    labels, sample, standard = labels or Labels(), fit.fitted.sample, fit.fitted.model.family.standard
    figure, (paper, trend) = canvas.new_figure(labels, canvas.described(fit), panels=2)
    ordered, shares = plotting_positions(fit.residuals, sample.failed, count=sample.count)
    ends = _paper(paper, standard, shares)
    paper.plot(ends, ends, c="0.3")
    paper.plot(*canvas.thinned(ordered, standard.quantile(shares)), "o", c=COLOURS[0], ms=5)
    canvas.name_axes(paper, "Standardised residual", "Failed (%)")

    across = np.arange(1.0, sample.rows + 1) if sample.stress is None else sample.stress[sample.last_steps]
    order = np.argsort(fit.residuals)
    for name, chosen, marker, face in (("Failed", True, "o", COLOURS[0]), ("Censored: at least", False, "^", "none")):
        if len(these := order[sample.failed[order] == chosen]):
            points = canvas.thinned(across[these], fit.residuals[these])
            trend.plot(*points, marker, c=COLOURS[0], mfc=face, ms=5, label=name)
    trend.axhline(float(standard.quantile(0.5)), c="0.3", label="Expected")
    last = "" if sample.starts is None else ", last step"
    canvas.name_axes(trend, "Specimen" if sample.stress is None else labels.stress + last, "Standardised residual")
    canvas.legend_below(figure, trend)
    return figure


def _series(fit: Fit) -> list[tuple[str, float | None, float | None, Sample]]:
    """Each line's name, its two stresses, and its specimens."""
    fitted, sample = fit.fitted, fit.fitted.sample
    if sample.stress is None:
        return [(words("Failed"), None, None, sample)]
    middles, level = levels_of(sample.stress)
    second = fitted.usual_second_stress
    is_curve = isinstance(fitted, FittedCurve)  # whose lives cannot be carried to a stress below its limit
    if sample.starts is None and second is None and fit.third_stress is None and len(middles) <= len(COLOURS):
        return [
            (words("At {stress:g}", stress=s), s, None, (sample if is_curve else fitted.sample_at(s)).only(level == i))
            for i, s in enumerate(middles.tolist())
        ]
    stress = float(middles[-1 if is_curve else len(middles) // 2])
    if is_curve:
        fitted = replace(fitted, sample=sample.with_steps(np.repeat(np.isfinite(fit.residuals), sample.sizes)))
    stresses = both(Numeral(f"{each:g}") for each in (stress, second, fit.third_stress) if each is not None)
    name = words("Failed, carried to {stresses}", stresses=stresses)
    return [(name, stress, second, fitted.sample_at(stress, second))]


def _paper(axes: Axes, standard: Standard, shares: Floats, language: Language = ENGLISH) -> tuple[float, float]:
    """Rule the vertical axis, which is z, in per cent failed. Gives its ends."""
    rarest, commonest = shares.min(initial=0.02) / 2, 1 - (1 - shares.max(initial=0.98)) / 2
    low, high = standard.quantile([rarest, commonest]).tolist()
    ticks: dict[float, str] = {}
    for percent in _PERCENTS:
        z = float(standard.quantile(percent / 100))
        if low - 1e-9 <= z <= high + 1e-9 and all(abs(z - other) > (high - low) / 22 for other in ticks):
            ticks[z] = language.numeral(f"{percent:g}")
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set_ylim(low, high)
    return low, high


def _life_axis(axes: Axes, seen: Floats, of_logs: bool, language: Language) -> None:
    y = np.log(seen.clip(1e-120, 1e120)) if of_logs else seen
    margin = 0.08 * np.ptp(y)
    ends = np.array([y.min() - margin, y.max() + margin])
    axes.set_xlim(*(np.exp(ends) if of_logs else ends))
    axes.set_xscale("log" if of_logs else "linear")
    canvas.plain_ticks(axes.xaxis, language)
