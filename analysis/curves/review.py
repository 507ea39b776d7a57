"""The tests of a fitted curve, and what its reader should be told."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from analysis.curves.fitted import FittedCurve
from analysis.curves.shifts import best_shifts
from analysis.fitting.lack_of_fit import LackOfFit, has_replicates, lack_of_fit
from analysis.fitting.uncertainty import normal_deviate
from analysis.levels import levels_of, totals
from analysis.names import parameter_in_words
from analysis.words import words

_SAME_HEIGHT = 1e-3


@dataclass(frozen=True)
class LimitTest:
    """Against Basquin's line. A limit cannot be negative, so the p-value is half the chi-square one."""

    statistic: float
    p_value: float


def limit_test(fitted: FittedCurve) -> LimitTest | None:
    """None if the curve has no limit, or if its limit has a scatter that would mean nothing without it."""
    summit, axis = fitted.summit, fitted.curve.limit_axis
    if axis is None or summit.straight is None or any(edge.idle for edge in [summit.surface.axes[axis].at_low] if edge):
        return None
    statistic = 2 * max(summit.best.value - summit.straight.value, 0.0)
    return LimitTest(statistic, float(chdtrc(1, statistic)) / 2 if statistic else 1.0)


def lack_of_fit_of_curve(fitted: FittedCurve) -> LackOfFit | None:
    """Each level is freed in life; or where the scatter is in strength, in stress. Steps belong to no level."""
    summit, curve = fitted.summit, fitted.curve
    surface, size = summit.surface, len(curve.axes())
    points = surface.points_at(fitted.theta)
    if points.earlier_y is not None:
        return None
    placing, x = fitted.placing, points.x[: points.rows]
    middles, level = levels_of(np.exp(x))
    failures = totals(level[points.failures], points.weights[points.failures], len(middles))
    if len(middles) <= placing:
        return None
    held = [index for index in range(size) if index not in summit.free]
    if by_level := has_replicates(failures):
        held += range(curve.centre_size)
        points = replace(points, weights=points.weights * (failures[level] > 0))
        patterns, freedom = np.eye(len(middles))[failures > 0][:, level], len(middles) - placing
    else:
        patterns, freedom = (2 * x[None] / curve.units.width - 1) ** (placing - fitted.model.fits_walker), 1
    box = surface.box.holding(fitted.theta, [*held, *range(size, len(fitted.theta))])
    wider = best_shifts(curve, points, fitted.theta, box, patterns, of_stress=not curve.scales_life)
    against = "levels" if by_level else "a further term"
    return wider and lack_of_fit(wider.value - summit.best.value, freedom, fitted.sample.failures, placing, against)


def warnings_of_curve(fitted: FittedCurve) -> list[str]:
    summit, sample = fitted.summit, fitted.sample
    assert sample.stress is not None
    drop = normal_deviate(fitted.model.confidence) ** 2 / 2
    warnings: list[str] = [
        words(
            "The maximum is on a boundary, with {parameter} at {value:g}: {meaning}.",
            parameter=parameter_in_words(edge.parameter),
            value=edge.value,
            meaning=edge.meaning,
        )
        for edge in summit.edges.values()
    ]
    if summit.straight and summit.straight is not summit.best and summit.best.value - summit.straight.value < drop:
        warnings.append(
            words(
                "The fatigue limit's interval reaches 0, so these lives do not show that there is one. A straight "
                "line fits nearly as well. Test at lower stresses, and for longer."
            )
        )
    gaps = [summit.best.value - each.value for each in summit.others]
    straight = summit.best.value - summit.straight.value if summit.straight else 0.0
    if rivals := [gap for gap in gaps if _SAME_HEIGHT < gap < drop and abs(gap - straight) > _SAME_HEIGHT]:
        are_in = fitted.model.intervals == "likelihood"
        which = words("The intervals include it.") if are_in else words("The intervals omit it.")
        warnings.append(
            words(
                "Quite another curve fits nearly as well ({gap:.2f} lower in log-likelihood). {which}",
                gap=min(rivals),
                which=which,
            )
        )
    if turn := fitted.turn_before(sample.stress.max(), 0.5) or fitted.turn_before(sample.stress.min(), 0.5):
        warnings.append(
            words(
                "The curve turns back at a stress of {turn:.4g}, among those tested, and past that it makes life "
                "longer at a higher stress. Try --law strength.",
                turn=turn,
            )
        )
    if fitted.model.intervals == "wald" and fitted.curve.limit_axis is not None:
        warnings.append(
            words("Wald's intervals are unreliable for a curve with a fatigue limit. Use --intervals likelihood.")
        )
    return warnings + sample.unused_second_stress()
