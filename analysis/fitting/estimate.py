"""What every method of estimation gives."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.distributions import Floats
from analysis.fitting.maximum import Maximum
from analysis.fitting.region import Region

# Given the drop in log-likelihood, a side, and a quantity's bound at one minimum life: its bound over them all.
RatioBound = Callable[[float, int, Callable[[Region], float]], float]


@dataclass(frozen=True, eq=False)
class Estimate:
    coefficients: Floats  # the centre, or the intercept and slopes
    sigma: float
    location: float = 0.0
    log_likelihood: float | None = None  # where the method has worked it out
    covariance: Floats | None = None  # of the coefficients, sigma and the location; 0 for what was not free
    ratio_bound: RatioBound | None = None
    r_squared: float | None = None
    warnings: tuple[str, ...] = ()


def with_fixed_location(covariance: Floats) -> Floats:
    padded = np.zeros((len(covariance) + 1,) * 2)
    padded[:-1, :-1] = covariance
    return padded


@dataclass(frozen=True)
class AroundMaximum:
    """The ratio bound of a model with no minimum life to estimate."""

    maximum: Maximum

    def __call__(self, drop: float, side: int, bound: Callable[[Region], float]) -> float:
        return bound(Region(self.maximum, drop))
