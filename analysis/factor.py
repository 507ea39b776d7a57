"""Acceleration without a fit: a law through characteristic lives, and lives carried by a known slope."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.checks import require_one_of, require_positive
from analysis.errors import InputError
from analysis.fitting.law import FURTHER_STRESSES, LAW_NAMES, Law
from analysis.fitting.prediction import carried_by
from analysis.fitting.uncertainty import exp
from analysis.laws import require_usage_slope
from analysis.lives import Life
from analysis.sample import Sample
from analysis.straight_line import least_squares

_FAR_APART = 1.5  # as a ratio of lives


@dataclass(frozen=True)
class Factor:
    """`life` is the law's at the use stress, and `factor` is that over the law's at the last point."""

    slope: float
    intercept: float
    factor: float
    life: float
    warnings: tuple[str, ...]


def acceleration_factor(law: Law, points: Sequence[tuple[float, float]], use: float) -> Factor:
    """Each point is a stress and a characteristic life. More than two are fitted by least squares on ln(life)."""
    _require_known(law, use)
    for stress, life in points:
        require_positive("stress of a point", stress)
        require_positive("life of a point", life)
    stresses, lives = np.array(points, dtype=np.float64).reshape(-1, 2).T
    if law.slope is not None and points:
        slope = np.zeros(0)
        intercept = float(np.mean(np.log(lives) - law.log_scales(slope, stresses)))
    elif len(points) < 2 or np.ptp(stresses) <= 1e-9 * stresses[0]:
        raise InputError("a slope needs lives at two different stresses. Give each as --point STRESS:LIFE.")
    else:
        line = least_squares(law.x(stresses)[0], np.log(lives) - law.log_scales(np.zeros(1), stresses))
        slope, intercept = np.array([line.slope]), line.intercept
    at_last, at_use = law.log_scales(slope, np.array([stresses[-1], use])).tolist()
    low, high = float(stresses.min()), float(stresses.max())
    warnings = law.warnings(slope, low, high)
    if law.slope is not None and np.ptp(np.log(lives) - law.log_scales(slope, stresses)) > math.log(_FAR_APART):
        warnings.append(f"The points do not follow a slope of {law.slope:g}, so the life is only their average.")
    if law.slope is None and not low <= use <= high:
        warnings.append(f"Extrapolation: {use:g} is outside {low:g} to {high:g}. The law is taken to hold there.")
    return Factor(
        float(slope[0]) if law.slope is None else law.slope,
        intercept,
        exp(at_use - at_last),
        exp(intercept + at_use),
        tuple(warnings),
    )


def carry(lives: Sequence[Life], law: Law, slope: float, use: float) -> list[Life]:
    """The lives that the specimens would have had at the use stress."""
    _require_known(law, use)
    require_usage_slope(law.name, slope)
    sample, slopes = Sample.of_lives(tuple(lives)), np.array([slope] if law.slope is None else [])
    if sample.stress is None:
        raise InputError("the lives have no stresses to be carried from. Add a 'stress' column.")
    if sample.unused_second_stress():
        raise InputError("the second stress varies, and one slope cannot carry it. Fit --law eyring without --slope.")
    if not math.isfinite(slope):
        raise InputError(f"the slope is {slope:g}. Give a number.")
    with np.errstate(all="ignore"):
        at_use, at_double = law.log_scales(slopes, np.array([use, 2 * use]))
        if at_double > at_use:
            raise InputError(f"a slope of {slope:g} makes life longer at a higher stress. Write {-slope:g}.")
        carried = carried_by(sample, at_use - law.log_scales(slopes, sample.stress))
    return carried.lives([life.specimen for life in lives], use)


def _require_known(law: Law, use: float) -> None:
    require_one_of("a life law", law.name, LAW_NAMES)
    require_positive("use stress", use)
    if law.name in FURTHER_STRESSES:
        raise InputError(f"the {law.name} law has several slopes, so it must be fitted. For one, use --law arrhenius.")
    if len(law.slope_names) > 1:
        raise InputError("without a fit, Eyring's power cannot be estimated. Give a number in --power.")
