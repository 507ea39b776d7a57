"""Finds the highest peak of a likelihood, or says why there is none."""

import itertools
import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg.lapack import dgesv, dposv

from analysis.distributions import Floats
from analysis.errors import NoEstimate
from analysis.fitting.existence import NO_PEAK, why_no_maximum
from analysis.fitting.likelihood import Likelihood
from analysis.fitting.newton import TOLERANCE, Climb, climb
from analysis.words import words

# Variance inflation: how many times less is known of a parameter for not knowing the others.
_DOUBTFUL_INFLATION = 1e7
_HOPELESS_INFLATION_OF_STEPS = 1e10
_HOPELESS_INFLATION = 1e13
# The search covers laws whose lives differ up to e^20 times across the stresses tested, and climbs on from there.
_WIDEST_LOG_FACTOR = 20.0
_GRID_POINTS = {1: 61, 2: 13, 3: 7}
_MOST_CLIMBS = 12
_NO_STEP_PEAK: str = words(
    "the step-stress likelihood has no highest point: it keeps rising, or is level, as the slope runs off or the "
    "scatter vanishes. These steps do not pin the law down. Add specimens that fail at other stresses or run other "
    "profiles."
)


@dataclass(frozen=True, eq=False)
class Maximum:
    likelihood: Likelihood
    theta: Floats
    value: float
    theta_covariance: Floats
    known_shape: bool
    runner_up: float = -math.inf  # the height of the next peak, which only steps can have

    @property
    def natural(self) -> tuple[Floats, float]:
        return self.likelihood.natural(self.theta)

    @property
    def covariance(self) -> Floats:
        """Of the intercept, the slopes and sigma."""
        coefficients, sigma = self.natural
        by_theta = np.zeros_like(self.theta_covariance)
        by_theta[:-1] = self.likelihood.to_coefficients
        by_theta[:-1, 0] -= coefficients
        by_theta[-1, 0] = -sigma
        by_theta /= self.theta[0]
        return by_theta @ self.theta_covariance @ by_theta.T


def maximise(
    likelihood: Likelihood, shape: float | None = None, start: Floats | None = None, tolerance: float = TOLERANCE
) -> Maximum:
    """From a `start`, such as a narrower model's maximum, steps are not searched for other peaks."""
    free, others = _free(likelihood, shape), list[Climb]()
    if start is not None:
        best = climb(likelihood, start, free, tolerance)
    elif likelihood.stepped:
        best, *others = _peaks_over_slopes(likelihood, shape)
    else:
        best = climb(likelihood, _first_guess(likelihood, shape), free, tolerance)
    covariance, inflation = _inverse(best.information)
    if inflation > _DOUBTFUL_INFLATION:
        if likelihood.stepped:
            reason = _NO_STEP_PEAK if inflation > _HOPELESS_INFLATION_OF_STEPS else None
        else:
            reason = why_no_maximum(likelihood, shape is not None)
        if reason or inflation > _HOPELESS_INFLATION:
            raise NoEstimate(reason or NO_PEAK)
    lower = [each.value for each in others if not np.allclose(each.theta, best.theta, rtol=1e-4, atol=1e-4)]
    covariance = covariance if free is None else free @ covariance @ free.T
    return Maximum(likelihood, best.theta, best.value, covariance, shape is not None, max(lower, default=-math.inf))


def _free(likelihood: Likelihood, shape: float | None) -> Floats | None:
    return None if shape is None else np.eye(likelihood.size)[:, 1:]


def _inverse(information: Floats | None) -> tuple[Floats, float]:
    """The covariance, and the worst variance inflation."""
    if information is not None:
        *_, covariance, is_singular = dgesv(information, _identity(len(information)))
        inflations = (covariance.diagonal() * information.diagonal()).tolist()
        if not is_singular and all(each > 0 for each in inflations):
            return covariance, max(inflations)
    return np.zeros((0, 0)), math.inf


@cache
def _identity(size: int) -> Floats:
    return np.eye(size)


def _first_guess(likelihood: Likelihood, shape: float | None) -> Floats:
    """Least squares, as if every point were a failure."""
    y, theta = likelihood.design[0], np.ones(likelihood.size)
    if likelihood.size > 2:
        x = likelihood.design[2:] - likelihood.design[2:].sum(axis=1, keepdims=True) / len(y)
        _, slopes, is_singular = dposv(x @ x.T, x @ y)
        theta[2:] = 0.0 if is_singular else -slopes
        y = y + theta[2:] @ likelihood.design[2:]
    # Run-outs bunch the lives up, and an outlier must not start far up a tail.
    scatter = max(math.sqrt(max(y @ y / len(y) - (y.sum() / len(y)) ** 2, 0.0)), (y.max() - y.min()) / 20, 1e-9)
    theta *= (
        shape * likelihood.unit if shape else math.sqrt(np.count_nonzero(likelihood.sample.failed) / len(y)) / scatter
    )
    z = theta[0] * y
    failures = z[: likelihood.exact]
    if likelihood.intervals:
        upper, lower = z[likelihood.single :].reshape(2, -1)
        failures, z = np.concatenate([failures, upper]), np.concatenate([z[: likelihood.single], lower])
    theta[1] = likelihood.family.standard.balancing_shift(z, failures)
    return theta


def _peaks_over_slopes(likelihood: Likelihood, shape: float | None) -> list[Climb]:
    """Highest first. At fixed slopes the problem is concave, so only the slopes need a search."""
    if not (count := likelihood.size - 2):
        return [climb(likelihood, _best_at(likelihood, np.zeros(0), shape).theta, _free(likelihood, shape))]
    axis = np.sinh(np.linspace(-1, 1, _GRID_POINTS[count]) * math.asinh(_WIDEST_LOG_FACTOR))
    grid = [_best_at(likelihood, np.array(slopes), shape) for slopes in itertools.product(axis, repeat=count)]
    heights = np.array([each.value for each in grid]).reshape([len(axis)] * count)
    padded, tops = np.pad(heights, 1, constant_values=-np.inf), np.ones_like(heights, dtype=bool)
    for direction, shift in itertools.product(range(count), (-1, 1)):
        tops &= heights >= np.roll(padded, shift, direction)[(slice(1, -1),) * count]
    starts = sorted((grid[index] for index in np.flatnonzero(tops)), key=lambda each: -each.value)
    climbs = [climb(likelihood, each.theta, _free(likelihood, shape)) for each in starts[:_MOST_CLIMBS]]
    # A climb that stalled just short of a peak must not outrank it by rounding.
    return sorted(climbs, key=lambda each: -each.value - (0.0 if each.information is None else 1e-6))


def _best_at(likelihood: Likelihood, scaled_slopes: Floats, shape: float | None) -> Climb:
    """The best centre and sigma for these slopes: a plain fit of the lives carried to one stress."""
    assert likelihood.x is not None
    slopes = likelihood.to_coefficients[1:, 2:] @ scaled_slopes
    log_scales = slopes @ likelihood.x + (0.0 if likelihood.offset is None else likelihood.offset)
    middle = log_scales.mean()
    carried = Likelihood(likelihood.family, likelihood.sample.carried(np.exp(middle - log_scales)))
    centre, sigma = carried.natural(climb(carried, _first_guess(carried, shape), _free(carried, shape)).theta)
    theta = likelihood.theta(np.concatenate([centre - middle, slopes]), sigma)
    height = likelihood.at(theta)
    return Climb(theta, height.value if height else -math.inf, None)
