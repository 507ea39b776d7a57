"""The method of moments: the distribution with the lives' mean and variance, and their skewness for a minimum life."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln

from analysis.errors import NoEstimate
from analysis.fitting.estimate import Estimate
from analysis.fitting.families import FAMILIES, Family
from analysis.sample import Sample
from analysis.words import words


def by_moments(family: Family, sample: Sample, shape: float | None, location: bool) -> Estimate:
    if sample.failures < sample.n:
        raise NoEstimate(
            words("the method of moments needs every life, and some specimens are censored. Use --method mle.")
        )
    life, warnings = sample.midpoints()
    needed = 1 + (shape is None) + location
    if len(np.unique(life)) < needed:
        raise NoEstimate(
            words(
                "the method of moments needs {needed} different lives here. Test more, or give --shape.", needed=needed
            )
        )
    mean = float(np.average(life, weights=sample.count))
    deviations = life / mean - 1
    second, third = (float(np.average(deviations**power, weights=sample.count)) for power in (2, 3))
    variation = math.sqrt(second * sample.n / max(sample.n - 1, 1))
    if family.has_shape:
        skewness = third / second**1.5 if location and not shape else None
        centre, sigma, minimum = _of_weibulls(family, mean, variation, skewness, shape, location)
        if not 0 <= minimum < life.min():
            raise NoEstimate(
                words(
                    "the moments give a minimum life of {minimum:g}, which is not between 0 and the first failure "
                    "({first:g}). Try --method cohen, or leave out --location.",
                    minimum=minimum,
                    first=life.min(),
                )
            )
    elif family.of_logs:
        variance = math.log1p(variation**2)
        centre, sigma, minimum = math.log(mean) - variance / 2, math.sqrt(variance), 0.0
    else:
        centre, sigma, minimum = mean, mean * variation, 0.0
    return Estimate(np.array([centre]), sigma, minimum, warnings=tuple(warnings))


def _of_weibulls(
    family: Family, mean: float, variation: float, skewness: float | None, shape: float | None, location: bool
) -> tuple[float, float, float]:
    sign = 1 if family is FAMILIES["weibull"] else -1

    def excess(order: int, sigma: float) -> float:
        """The moment about 0 over the mean to that power, less 1."""
        return math.expm1(gammaln(1 + sign * order * sigma) - order * gammaln(1 + sign * sigma))

    def solved(mismatch: Callable[[float], float], order: int, smallest: float) -> float:
        largest = 50.0 if sign > 0 else (1 - 1e-12) / order
        if mismatch(smallest) * mismatch(largest) > 0:
            raise NoEstimate(
                words(
                    "no shape gives the lives' {moment}. Use --method mle.",
                    moment=words("skewness") if order == 3 else words("scatter"),
                )
            )
        return float(brentq(mismatch, smallest, largest, xtol=1e-14))

    if shape is not None:
        sigma = 1 / shape
        if sign < 0 and shape <= 1 + location:
            raise NoEstimate(
                words("an inverse Weibull of shape {shape:g} has no such moments. Use --method mle.", shape=shape)
            )
    elif skewness is None:
        sigma = solved(lambda each: excess(2, each) - variation**2, 2, 1e-6)
    else:
        sigma = solved(
            lambda each: (excess(3, each) - 3 * excess(2, each)) / excess(2, each) ** 1.5 - skewness, 3, 1e-3
        )
    beyond = mean * variation / math.sqrt(excess(2, sigma)) if location else mean
    return math.log(beyond) - float(gammaln(1 + sign * sigma)), sigma, mean - beyond
