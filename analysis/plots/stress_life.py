"""S-N diagrams: the specimens, with percentile curves, a design curve, or the Wöhler line."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.interpolate import PchipInterpolator

from analysis.curves.fitted import FittedCurve
from analysis.design import ByLikelihood, Design, DesignLife, DesignStrength
from analysis.distributions import Floats
from analysis.errors import InputError
from analysis.fitting.law import POWER_LAWS
from analysis.fitting.result import Fit
from analysis.names import name_in_words
from analysis.plots import canvas
from analysis.plots.canvas import COLOURS, Labels
from analysis.plots.specimens import mark_specimens
from analysis.sample import Bools, Sample
from analysis.woehler import Woehler
from analysis.words import joined, words

_USUAL_PROBABILITIES = (0.1, 0.5, 0.9)
_LINE_POINTS, _CURVE_POINTS, _BOUND_POINTS = 21, 120, 13
_SHADE = 0.14


def stress_life_plot(
    fit: Fit, labels: Labels | None = None, second_stress: float | None = None, run_outs: Bools | None = None
) -> Figure:
    """For the probabilities, and out to the stresses and lives, of the fit's predictions, if it has any.

    A specimen that ran steps is drawn at its last stress, with the life that it would have had there. `run_outs` says
    which specimens lasted to the end of their test; without it, that is told from the lives.
    """
    fit = fit.at_usual_third_stress()
    fitted = fit.fitted
    if fitted.sample.stress is None:
        raise InputError("S-N-P curves need a life law. Name one with --law.")
    of_strengths = {each.probability for each in fit.strengths} - {0.5}  # the median is given unasked
    probabilities = sorted({each.probability for each in fit.percentiles} | of_strengths or _USUAL_PROBABILITIES)
    if len(probabilities) > len(COLOURS):
        raise InputError(f"a plot has room for {len(COLOURS)} curves. Ask for fewer percentiles.")
    second = fitted.usual_second_stress if second_stress is None else second_stress
    asked = [each.stress or 0.0 for each in fit.mean_lives] + [each.stress for each in fit.strengths]
    language = (labels or Labels()).language
    diagram = _Diagram.of(fit, labels, canvas.described(fit, language), second, asked)
    diagram.reach([each.life for each in fit.strengths])
    if levelling := _levelling_off(fit):
        diagram.reach([each.life for each in fit.percentiles])
        diagram.reach(fitted.at(diagram.stresses.max()).quantile(probabilities[:1]).tolist())
    # A curve's bands swell near its limit, and several would hide one another.
    banded = min(probabilities, key=lambda each: abs(each - 0.5))
    for probability, colour in zip(probabilities, COLOURS, strict=False):
        name = language.say(words("{percent:g}% failed", percent=100 * probability))
        if levelling:
            diagram.curve(levelling, probability, name, colour, banded=probability == banded)
            continue
        stresses = _short_of_turns(fit, diagram.stresses, probability)
        curve = [fitted.percentile(probability, each, second) for each in stresses.tolist()]
        lives = np.array([(each.life, each.lower, each.upper) for each in curve]).reshape(-1, 3).T
        diagram.line(stresses, lives, name, colour, banded=probability == banded or not fitted.model.is_curve)
    canvas.key_to_bounds(diagram.axes, fit, language)
    return diagram.finished(run_outs)


def design_plot(design: Design, labels: Labels | None = None, run_outs: Bools | None = None) -> Figure:
    """The median curve with its band, and the design curve."""
    fit, curve = design.fit, design.curve
    title = f"{fit.in_words}, by {design.method}, {fit.failures:,} of {fit.n:,} failed"
    asked = [each.stress for each in design.lives] + [e.design for e in design.strengths if e.design]
    diagram = _Diagram.of(fit, labels, title, None, asked)
    diagram.reach([each.design for each in design.lives] + [each.life for each in design.strengths])
    if levelling := _levelling_off(fit):
        diagram.curve(levelling, 0.5, "Median", COLOURS[0], banded=True)
        lives, (stresses,) = diagram.through_knots(lambda life: (_safest(curve.strength(life)),), 1)
        diagram.include(stresses)
    else:
        stresses = _short_of_turns(fit, diagram.stresses, 1 - design.reliability)
        rows = np.array([(e.median, e.lower, e.upper, _safest(e)) for e in map(curve.life, stresses.tolist())]).T
        diagram.line(stresses, rows[:3], "Median", COLOURS[0], banded=True)
        lives = rows[3].clip(1e-120, 1e120)
    diagram.axes.plot(
        lives, stresses, "--", c=COLOURS[1], lw=2, label=design.name + ", corrected" * isinstance(curve, ByLikelihood)
    )
    diagram.axes.fill_between([], [], color=COLOURS[0], label=f"{100 * design.confidence:g}% band", alpha=_SHADE, lw=0)
    return diagram.finished(run_outs)


def woehler_plot(
    result: Woehler, sample: Sample, labels: Labels | None = None, run_outs: Bools | None = None
) -> Figure:
    """The median line with its knee, and the lines for 10% and 90% failed."""
    if result.SD is None or result.ND is None:
        raise InputError("with no run-out the Wöhler line has no knee to draw. Use rig analyze design --plot.")
    names = ("k", "SD", "ND", "TN", "TS")
    title = (
        f"Wöhler line ({result.method})\n{', '.join(f'{n} {canvas.four_figures(getattr(result, n))}' for n in names)}"
    )
    spread = math.sqrt(result.TS)
    diagram = _Diagram(sample, sample.carried().midpoints()[0], labels, title, [result.SD / spread, result.SD * spread])
    diagram.reach([3 * result.ND])
    top = diagram.stresses[-1]
    for power, name, colour in zip((-0.5, 0, 0.5), ("10%", "50%", "90%"), COLOURS, strict=False):
        stresses = np.array([top, *[result.SD * result.TS**power] * 2])
        lives = result.ND * result.TN**power * (stresses / result.SD) ** -result.k
        diagram.reach(lives[:1].tolist())
        diagram.axes.plot([*lives[:2], 1e120], stresses, c=colour, label=f"{name} failed")
    return diagram.finished(run_outs)


class _Diagram:
    """Axes that grow to hold what is drawn, and the specimens on them."""

    def __init__(self, sample: Sample, life: Floats, labels: Labels | None, title: str, asked: list[float]) -> None:
        assert sample.stress is not None
        self._sample, self._life, self._labels = sample, life, labels or Labels()
        self._lives, self._tested = [float(life.min()), float(life.max())], sample.stress
        self._notes: list[str] = [] if sample.starts is None else [words("steps carried to the last stress")]
        self._is_log, self._of_stress = True, ""
        self._figure, (axes,) = canvas.new_figure(self._labels, title)
        self.axes: Axes = axes
        self.stresses = _spanning([sample.stress.min(), sample.stress.max(), *asked])

    @classmethod
    def of(cls, fit: Fit, labels: Labels | None, title: str, second: float | None, asked: list[float]) -> "_Diagram":
        diagram = cls(fit.fitted.sample, fit.fitted.lives_at_last_stress(second), labels, title, asked)
        diagram._notes += [] if second is None else [words("at a second stress of {stress:g}", stress=second)]
        diagram._is_log = fit.law in POWER_LAWS or isinstance(fit.fitted, FittedCurve)
        diagram._of_stress = (
            words(", fully reversed by {rule}", rule=name_in_words(fit.mean_stress_rule))
            if fit.mean_stress_rule
            else ""
        )
        return diagram

    def reach(self, lives: list[float]) -> None:
        """Near a limit a life can be vast, and would squeeze the specimens into a corner."""
        self._lives += [each for each in lives if self._life.min() / 1e4 < each < self._life.max() * 1e3]

    def include(self, stresses: Floats) -> None:
        """A curve that levels off just below the specimens."""
        near = stresses[(stresses < self.stresses[0]) & (stresses > 0.8 * self._tested.min())]
        if len(near):
            self.stresses = np.append(near.min() * (self.stresses[0] / self.stresses[-1]) ** 0.04, self.stresses)

    def line(self, stresses: Floats, lives: Floats, name: str, colour: str, *, banded: bool) -> None:
        """`lives` has three rows: the lives at the stresses, and their lower and upper bounds."""
        middle, lower, upper = lives.clip(1e-120, 1e120)
        self.axes.plot(middle, stresses, c=colour, label=name)
        if banded:
            self.axes.fill_betweenx(stresses, lower, upper, color=colour, alpha=_SHADE, lw=0)
        self._lives += middle.tolist()

    def curve(self, fitted: FittedCurve, probability: float, name: str, colour: str, *, banded: bool) -> None:
        """As strengths at lives, which stay finite where the curve levels off."""
        lives = np.geomspace(*self._life_limits, _CURVE_POINTS)
        self.include(strengths := fitted.strengths(lives, probability))
        self.axes.plot(lives, strengths, c=colour, label=name)
        if banded:
            lives, bounds = self.through_knots(lambda life: astuple(fitted.strength(life, probability))[-2:], 2)
            self.include(bounds[0])
            self.axes.fill_between(lives, bounds[0], bounds[1], color=colour, alpha=_SHADE, lw=0)

    def through_knots(self, at: Callable[[float], tuple[float, ...]], count: int) -> tuple[Floats, Floats]:
        """Lives, and `count` smooth rows of stresses, from a few lives. A bound is slow to find."""
        knots, rows = np.geomspace(*self._life_limits, _BOUND_POINTS), np.full((count, _BOUND_POINTS), np.nan)
        for index, life in enumerate(knots.tolist()):
            with suppress(InputError):  # the curve has turned back
                rows[:, index] = at(life)
        known = ~np.isnan(rows).any(axis=0)
        if known.sum() < 2:
            return knots, rows
        lives = np.geomspace(knots[known].min(), knots[known].max(), _CURVE_POINTS)
        logs = np.log(rows[:, known].clip(self.stresses[0] / 2, self.stresses[-1] * 2))
        return lives, np.exp(PchipInterpolator(np.log(knots[known]), logs, axis=1)(np.log(lives)))

    @property
    def _life_limits(self) -> tuple[float, float]:
        room = (max(self._lives) / min(self._lives)) ** 0.05
        return min(self._lives) / room, max(self._lives) * room**2

    def finished(self, run_outs: Bools | None) -> Figure:
        axes, labels = self.axes, self._labels
        mark_specimens(
            axes, self._sample, self._life, run_outs, (max(self._lives) / min(self._lives)) ** 0.01, labels.language
        )
        axes.set(xlim=self._life_limits, ylim=self.stresses[[0, -1]])
        axes.set(xscale="log", yscale="log" if self._is_log else "linear")
        canvas.plain_ticks(axes.xaxis, labels.language)
        canvas.plain_ticks(axes.yaxis, labels.language)
        canvas.name_axes(
            axes,
            joined(", ", [labels.life, *self._notes]),
            joined("", (labels.stress, self._of_stress)),
            labels.language,
        )
        canvas.legend_below(self._figure, axes)
        return self._figure


def _safest(point: DesignLife | DesignStrength) -> float:
    return point.design if point.corrected is None else point.corrected


def _levelling_off(fit: Fit) -> FittedCurve | None:
    """The fitted curve, if it has a fatigue limit."""
    return fit.fitted if isinstance(fit.fitted, FittedCurve) and fit.fitted.curve.limit_axis is not None else None


def _short_of_turns(fit: Fit, stresses: Floats, probability: float) -> Floats:
    if not isinstance(fitted := fit.fitted, FittedCurve):
        return stresses
    return stresses[[fitted.turn_before(each, probability) is None for each in stresses.tolist()]]


def _spanning(stresses: list[float]) -> Floats:
    low, high = np.log([min(stresses), max(stresses)])
    margin = 0.06 * (high - low) or 0.1
    return np.exp(np.linspace(low - margin, high + margin, _LINE_POINTS))
