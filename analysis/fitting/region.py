"""Likelihood-ratio bounds: how far a quantity can go before the likelihood has fallen by a given amount.

In theta, holding any of these quantities fixed is one linear constraint, so each profile is again a concave climb.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.distributions import Floats
from analysis.fitting.maximum import Maximum
from analysis.fitting.newton import climb

_MOST_WIDENINGS = 45
Constraint = Callable[[float], tuple[Floats, float]]  # for a value of the quantity: normal @ theta = level


@dataclass(frozen=True)
class Region:
    """The models within `drop` of the maximum, at one minimum life. A `side` is -1 or 1, for lower or upper."""

    maximum: Maximum
    drop: float
    location: float = 0.0

    def line(self, row: Floats, z: float, side: int) -> float:
        """Of row @ coefficients + z sigma: an intercept, a slope, or a percentile's y."""
        likelihood, theta = self.maximum.likelihood, self.maximum.theta
        along = row @ likelihood.to_coefficients
        estimate = float((along @ theta + z * likelihood.unit) / theta[0])

        def constraint(value: float) -> tuple[Floats, float]:
            return along - value * self._steepness, -z * likelihood.unit

        return self._bound(constraint, estimate, constraint(estimate)[0] / theta[0], side)

    def sigma(self, side: int) -> float:
        steepness, start = self._steepness, float(self.maximum.theta[0])
        log_bound = self._bound(lambda log: (steepness, float(np.exp(log))), math.log(start), steepness / start, -side)
        return float(self.maximum.likelihood.unit * np.exp(-log_bound))

    def standardised(self, row: Floats, y: float, side: int) -> float:
        """Of z = (y - row @ coefficients) / sigma."""
        likelihood = self.maximum.likelihood
        along = (y * self._steepness - row @ likelihood.to_coefficients) / likelihood.unit
        return self._bound(lambda z: (along, z), float(along @ self.maximum.theta), along, side)

    @property
    def _steepness(self) -> Floats:
        return np.asarray(np.eye(len(self.maximum.theta))[0])

    def _bound(self, constraint: Constraint, estimate: float, gradient: Floats, side: int) -> float:
        from scipy.optimize import brentq  # slow to import, and Wald's intervals do without

        maximum, wanted = self.maximum, math.sqrt(2 * max(self.drop, 0.0))
        error = math.sqrt(max(float(gradient @ maximum.theta_covariance @ gradient), 0.0))
        if wanted < 1e-4 or not error:
            return estimate
        inside, known = maximum.theta, {0.0: -wanted}

        def excess(distance: float) -> float:
            nonlocal inside
            if distance not in known:
                theta, value = self._best_on(*constraint(estimate + side * distance * error), inside)
                known[distance] = math.sqrt(2 * min(max(maximum.value - value, 0.0), 1e6)) - wanted
                inside = theta if known[distance] < 0 else inside
            return known[distance]

        near, far = 0.0, 0.8 * wanted
        for _ in range(_MOST_WIDENINGS):
            if excess(far) >= 0:
                return estimate + side * error * float(brentq(excess, near, far, xtol=1e-7, rtol=1e-8))
            near, far = far, 1.5 * far
        return side * math.inf

    def _best_on(self, normal: Floats, level: float, near: Floats) -> tuple[Floats, float]:
        maximum, likelihood = self.maximum, self.maximum.likelihood
        first = int(maximum.known_shape)
        free = np.zeros((len(near), len(near) - first - 1))
        free[first:] = np.linalg.svd(normal[None, first:])[2][1:].T
        covariance = maximum.theta_covariance
        ways = [covariance @ normal]
        if not maximum.known_shape:  # the likeliest way may cross sigma = infinity: also keep sigma, or change only it
            ways += [ways[0] - covariance[0] * ways[0][0] / covariance[0, 0], near]
        starts = [near + way * (level - normal @ near) / (normal @ way) for way in ways]
        starts = [each for each in starts if abs(normal @ each - level) <= 1e-9 * (np.abs(normal) @ np.abs(each))]
        start = max(starts, key=lambda each: h.value if (h := likelihood.at(each)) else -math.inf, default=None)
        return (near, -math.inf) if start is None else climb(likelihood, start, free)[:2]
