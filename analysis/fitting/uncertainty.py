"""Standard errors by the delta method, and intervals of either kind."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import ndtri

from analysis.distributions import Floats
from analysis.fitting.estimate import Estimate
from analysis.fitting.model import Model
from analysis.fitting.region import Region


def exp(value: float) -> float:
    """Infinite where math.exp would raise."""
    return math.inf if value > 709 else math.exp(value)


def normal_deviate(confidence: float) -> float:
    """1.96 for 0.95."""
    return -float(ndtri((1 - confidence) / 2))


class Uncertainty:
    def __init__(self, model: Model, estimate: Estimate) -> None:
        self._estimate, self._deviate = estimate, normal_deviate(model.confidence)
        self.by_ratio = model.intervals == "likelihood"

    def standard_error(self, by_coefficients: Floats, by_sigma: float, by_location: float) -> float | None:
        if self._estimate.covariance is None:
            return None
        gradient = np.append(by_coefficients, [by_sigma, by_location])
        return math.sqrt(max(gradient @ self._estimate.covariance @ gradient, 0.0))

    def wald(self, value: float, error: float) -> tuple[float, float]:
        return value - self._deviate * error, value + self._deviate * error

    def wald_of_positive(self, value: float, error: float) -> tuple[float, float]:
        """Symmetric in the logarithm, so never below 0."""
        if not 0 < value < math.inf:
            return 0.0, math.inf
        factor = exp(self._deviate * error / value)
        return value / factor, value * factor

    def ratio(self, bound: Callable[..., float]) -> tuple[float, float]:
        """`bound(region, side)` is a quantity's bound at one minimum life."""
        low, high = (self.one_ratio(partial(bound, side=side), side) for side in (-1, 1))
        return low, high

    def one_ratio(self, bound: Callable[[Region], float], side: int) -> float:
        over_locations = self._estimate.ratio_bound
        assert over_locations
        with np.errstate(all="ignore"):
            return over_locations(self._deviate**2 / 2, side, bound)
