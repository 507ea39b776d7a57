"""Bartlett's correction of a likelihood ratio: divide it by its mean for complete normal samples of the same size."""

import math

from scipy.special import chdtrc, digamma


def shortfall(n: float, coefficients: int) -> float:
    """The mean of -n ln(estimated variance / true variance). A ratio's mean is the wider model's less the other's."""
    return -n * (float(digamma(max(n - coefficients, 0.5) / 2)) + math.log(2 / n))


def corrected_p_value(statistic: float, freedom: int, mean: float) -> float:
    return float(chdtrc(freedom, statistic * freedom / max(mean, freedom)))
