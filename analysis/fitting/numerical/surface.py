"""The log-likelihood of a straight law with one more parameter: a minimum life, or a damage exponent."""

import math
from typing import NamedTuple

import numpy as np

from analysis.distributions import Floats, log_chance_between
from analysis.fitting.families import FAMILIES
from analysis.fitting.model import MOST_DAMAGE_EXPONENT
from analysis.fitting.numerical import order
from analysis.fitting.prediction import Fitted

_LARGEST_SHARE = 0.9999
_NEAREST = 20.0


class Natural(NamedTuple):
    """A life at one stress is the scale times ratio + exp(sigma z)."""

    coefficients: Floats
    sigma: float
    ratio: float
    exponent: float

    def log_life(self, z: float) -> float:
        """Over the scale."""
        return float(np.log(self.ratio + np.exp(self.sigma * z))) if self.ratio else self.sigma * z

    def z(self, log_exposure: Floats) -> Floats:
        """Minus infinity up to the minimum life."""
        if not self.ratio:
            return log_exposure / self.sigma
        return np.asarray(log_exposure + np.log(np.maximum(1 - self.ratio * np.exp(-log_exposure), 0.0))) / self.sigma


class Surface:
    """Its coordinates are 0 at the `plain` fit, which has neither, and the last is the further parameter.

    With a minimum life they hold the scale plus that life, and the scatter of the whole life, and the last is the
    minimum's share of that sum. The others then hardly move along the ridge that the usual parameters have.
    """

    def __init__(self, plain: Fitted) -> None:
        sample, self.plain, self.model = plain.sample, plain, plain.model
        assert plain.law and sample.stress is not None and plain.estimate.covariance is not None
        self._size = size = len(plain.estimate.coefficients)
        self._root = np.linalg.cholesky(plain.estimate.covariance[:size, :size] * sample.failures)
        self._rows = np.vstack([np.ones(len(sample.life)), plain.law.x_of(sample)])
        offset = plain.law.offset(sample.stress)
        self._offset = 0.0 if offset is None else offset
        self._places = order.step_places(sample)
        self._log_cycles = np.where(self._places < 0, -np.inf, np.log(sample.life)[self._places])
        intact = np.full(sample.rows, np.nan) if sample.last_intact is None else sample.last_intact
        self._between = ~np.isnan(intact)
        self._exact = sample.failed & ~self._between
        self._log_intact = np.vstack([self._log_cycles[:-1], np.log(intact)])[:, self._between]

    @property
    def ranges(self) -> list[tuple[float, float]]:
        model = self.model
        last = (0.0, _LARGEST_SHARE) if model.location else (-MOST_DAMAGE_EXPONENT, MOST_DAMAGE_EXPONENT)
        return [(-math.inf, math.inf)] * (self._size + (model.known_shape is None)) + [last] * (
            model.damage_exponent is None
        )

    def start(self, further: float) -> Floats:
        start = np.zeros(len(self.ranges))
        start[-1] = further if self.model.damage_exponent is None else 0.0
        return start

    def natural(self, at: Floats) -> Natural:
        model, estimate = self.model, self.plain.estimate
        coefficients = estimate.coefficients + self._root @ at[: self._size]
        share = float(at[-1]) if model.location else 0.0
        coefficients[0] += np.log1p(-share)
        sigma = estimate.sigma * (float(np.exp(at[self._size])) / (1 - share) if model.known_shape is None else 1.0)
        exponent = float(at[-1]) if model.damage_exponent is None else model.damage_exponent
        return Natural(coefficients, sigma, share / (1 - share), 0.0 if model.location else exponent)

    def by_nearness(self, at: Floats) -> Floats:
        """With the last coordinate as -ln of the gap from the minimum life to the first failure, and ln(sigma) before.

        The likelihood's cliffs, at that failure and at a shape of 1, are then a gentle slope and the end of a range.
        """
        near = np.append(at[:-1], -np.log1p(-at[-1] / self._most_share(at)))
        near[self._size : -1] += np.log(self.plain.estimate.sigma / (1 - at[-1]))
        return near

    def from_nearness(self, near: Floats) -> Floats:
        at = np.append(near[:-1], -np.expm1(-near[-1]) * self._most_share(near))
        at[self._size : -1] -= np.log(self.plain.estimate.sigma / (1 - at[-1]))
        return at

    @property
    def ranges_by_nearness(self) -> list[tuple[float, float]]:
        of_sigma = (-math.inf, -1e-5 if self.model.family is FAMILIES["weibull"] else math.inf)
        return [*self.ranges[: self._size], *[of_sigma] * (self.model.known_shape is None), (0.0, _NEAREST)]

    def _most_share(self, at: Floats) -> float:
        exposures = self.log_exposures(self.natural(np.append(at[:-1], 0.0)))[0]
        return min(float(np.exp(exposures[self.plain.sample.failed].min())), _LARGEST_SHARE)

    def log_exposures(self, natural: Natural, *, intact: bool = False) -> tuple[Floats, Floats]:
        """Of each specimen, with ln of its rate of rise; or of the failures between two counts, at the first."""
        log_scales = (natural.coefficients @ self._rows + self._offset)[self._places]
        log_cycles = self._log_intact if intact else self._log_cycles
        log_scales = log_scales[:, self._between] if intact else log_scales
        miners = np.logaddexp.reduce(log_cycles - log_scales, axis=0)
        if not natural.exponent or len(log_scales) == 1:
            return miners, -miners - log_scales[-1]
        exposure, rate = order.log_exposure(log_cycles, log_scales, natural.exponent)
        return np.where(np.isneginf(miners), miners, exposure), rate

    def __call__(self, at: Floats) -> float:
        natural, standard = self.natural(at), self.model.family.standard
        # Below a shape of 1 the likelihood has no bound at the first failure, and no peak.
        if self.model.location and self.model.family is FAMILIES["weibull"] and natural.sigma >= 1:
            return -math.inf
        exposure, rate = self.log_exposures(natural)
        z, exact = natural.z(exposure), self._exact
        terms = standard.log_surviving(z)
        by_cycles = rate + exposure - natural.sigma * z - np.log(natural.sigma)
        terms[exact] = standard.density(z[exact])[0] + by_cycles[exact]
        if self._between.any():
            ends = np.array([natural.z(self.log_exposures(natural, intact=True)[0]), z[self._between]])
            terms[self._between] = log_chance_between(*standard.log_failed_by(ends), *standard.log_surviving(ends))
        value = float(terms @ self.plain.sample.weights)
        return value if math.isfinite(value) else -math.inf
