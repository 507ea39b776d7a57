"""A normal fatigue strength by maximum likelihood, from which specimens failed at which stress."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import log_ndtr, ndtri

from analysis.distributions import Floats
from analysis.sample import Bools

# Stresses are scaled to a range of 1. Past these, a bound is as good as none.
_FARTHEST, _STEEPEST = 100.0, 1000.0

Interval = tuple[float, float]


@dataclass(frozen=True)
class Strength:
    """The intervals are likelihood-ratio ones, and infinite on a side that the results do not bound."""

    mean: float
    sd: float
    mean_interval: Interval
    sd_interval: Interval
    confidence: float
    log_likelihood: float


def fit_strength(stress: Floats, failed: Bools, confidence: float) -> Strength:
    """Some failure must lie below some run-out, and the failures higher on average, or there is no maximum."""
    centre, width = float(stress.mean()), float(np.ptp(stress))
    (x, sign), counts = np.unique([(stress - centre) / width, np.where(failed, 1.0, -1.0)], axis=1, return_counts=True)

    def log_likelihood(slope: float, offset: float) -> float:
        return float(counts @ log_ndtr(sign * (slope * x - offset)))

    def best_offset(slope: float) -> tuple[float, float]:
        return _peak(lambda offset: log_likelihood(slope, offset), -slope - 10, slope + 10)

    def at_slope(slope: float) -> float:
        return best_offset(slope)[1]

    def at_mean(mean: float) -> float:
        return _peak(lambda slope: log_likelihood(slope, slope * mean), 0, _STEEPEST)[1]

    slope, highest = _peak(at_slope, 0, _STEEPEST)
    mean, floor = best_offset(slope)[0] / slope, highest - float(ndtri((1 + confidence) / 2)) ** 2 / 2
    low, high = (_crossing(at_mean, floor, mean, mean + side * _FARTHEST) for side in (-1, 1))
    steep, flat = (_crossing(at_slope, floor, slope, end) for end in (_STEEPEST, 0.0))
    return Strength(
        centre + width * mean,
        width / slope,
        (-math.inf if low is None else centre + width * low, math.inf if high is None else centre + width * high),
        (width / steep if steep else 0.0, width / flat if flat else math.inf),
        confidence,
        highest,
    )


def _peak(concave: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    found = minimize_scalar(lambda at: -concave(at), bounds=(low, high), method="bounded", options={"xatol": 1e-9})
    return float(found.x), -float(found.fun)


def _crossing(profile: Callable[[float], float], floor: float, inside: float, outside: float) -> float | None:
    return float(brentq(lambda at: profile(at) - floor, inside, outside)) if profile(outside) < floor else None
